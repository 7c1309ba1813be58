"""Names that the first release's pickles hold. The classes themselves are in `_hypergraph/adjacency.py`."""

from .._base.pickling import Retired

Adjacency = Retired
SignlessLaplacian = Retired
