"""Labelled nodes, weighted edges, and their tensors."""

from .._base.pickling import Retired

# A name that the first release's pickles hold. The class itself is in `hypergraph.py`.
Hypergraph = Retired
