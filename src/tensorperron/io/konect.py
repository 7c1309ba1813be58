"""KONECT's networks. The first comment gives the kind; each line has two nodes, and maybe a weight and a time."""

from __future__ import annotations

import re

import numpy as np

from .._adapters.tables import incoming_matrix
from .._base.errors import note
from .._hypergraph.hypergraph import Hypergraph, hypergraph_from
from .._tables.edges import gathered, read_edges, read_memberships
from .._tables.text import text_table
from .._tables.weights import read_weights
from ..tensors.tensor import Tensor
from .source import Source

FIRST_LINE = re.compile(r"\A\s*%\W*(sym|asym|bip)\W+(\w+)")


def read(source: Source) -> Tensor | Hypergraph:
    found = FIRST_LINE.match(source.start)
    if not found:
        raise source.error("the first line should be KONECT's, such as '% sym unweighted'", 1)
    kind, weighting = found.groups()
    if weighting == "dynamic":
        raise source.error("a dynamic KONECT network adds and removes edges in time; keep those of one moment", 1)
    table = text_table(source, source.utf8)
    if not len(table) or table.widths[0] < 2:
        raise table.error("a line needs two nodes", int(np.diff(table.offsets).argmin()) if len(table) else None)
    weighted = table.width > 2 and source.options.weights not in ("ignore", "none")
    source.with_options(columns=(0, 1), weights=2 if weighted else "none")
    if kind == "bip":
        note("bipartite, so nodes on the left and edges on the right")
        return hypergraph_from(read_memberships(table, transposed=source.options.layout == "memberships-transposed"))
    if kind == "sym" or source.options.layout == "edges":
        return hypergraph_from(read_edges(table))
    weights, pairs = read_weights(table, 2 if weighted else None), table.grid()[:, :2].ravel()
    members, _, _, labels = gathered(table, pairs, np.arange(len(pairs) + 1), None)
    return incoming_matrix(members.reshape(-1, 2), np.ones(len(table)) if weights is None else weights, labels)
