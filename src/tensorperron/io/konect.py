"""KONECT's networks. The first comment gives the kind; each line has two nodes, and maybe a weight and a time."""

from __future__ import annotations

import re

import numpy as np

from .._adapters.tables import incoming_matrix
from .._base.errors import note
from .._base.types import Floats
from .._foreign.hypergraphs import INCIDENCE_WEIGHTS
from .._hypergraph.hypergraph import Hypergraph, hypergraph_from
from .._kernels import kernels
from .._tables.edges import gathered
from .._tables.options import option
from .._tables.table import Table
from .._tables.text import text_table
from ..tensors.tensor import Tensor
from .numbered_graphs import check_weights_option, graph_of, undirected_graph
from .source import Source

# Someone may have put comments above it. It is then told from them by the words that KONECT has for weights.
_BELOW_COMMENTS = r"(?:\s*+[#%].*\n)+?(?=\s*+%[ \t]*\w+[ \t]+(?:\w*weighted|\w*signed|positive|dynamic)\b)"
FIRST_LINE = re.compile(rf"(?i)\A(?:{_BELOW_COMMENTS})??\s*%\W*(sym|asym|bip)\W+(\w+)")


def read(source: Source) -> Tensor | Hypergraph:
    found = FIRST_LINE.match(source.start)
    if not found:
        raise source.error("the first line should be KONECT's, such as '% sym unweighted'", 1)
    kind, weighting = map(str.lower, found.groups())
    if weighting == "dynamic":
        raise source.error("a dynamic KONECT network adds and removes edges in time; keep those of one moment", 1)
    _check_options(source, kind)
    source.with_options(comments=True)
    table = text_table(source, source.utf8)
    if not len(table):
        raise source.error("the file is empty: it holds no edges")
    ends = np.column_stack([table.column(0), table.column(1)])
    if not ends.all():
        raise table.error("a line needs two nodes", int(ends.all(axis=1).argmin()))
    weighted = table.widths[1] > 2 and source.options.weights not in ("ignore", "none")
    weights = table.numbers(table.column(2), "the weight") if weighted else None
    note("weights from column 2" if weighted else "no weights")
    if kind == "bip":
        return _bipartite(source, table, weights)

    members, _, _, labels = gathered(table, ends.ravel(), np.arange(ends.size + 1, dtype=np.int64), None)
    pairs = members.reshape(-1, 2)
    if source.options.directed is None and (kind == "sym" or source.options.layout == "edges"):
        return graph_of(pairs, weights, labels)
    if source.options.directed is False:
        return graph_of(pairs, weights, labels) if kind == "sym" else undirected_graph(pairs, weights, labels)
    return incoming_matrix(pairs, np.ones(len(table)) if weights is None else weights, labels)


def _check_options(source: Source, kind: str) -> None:
    options = source.options
    if kind == "bip" and options.directed:
        raise source.error(f"the network is bipartite, so {option('directed', True)} does not apply")
    layouts = ("memberships", "memberships-transposed") if kind == "bip" else ("edges",)
    if options.layout not in (None, *layouts):
        raise source.error(
            f"{option('layout', options.layout)} does not apply to a KONECT network of the kind {kind!r}; "
            f"to read it as a plain table, give {option('format', 'table')} too"
        )
    if str(options.weights) != "2":  # the column that holds them
        check_weights_option(source, "last", "ignore", "none")


def _bipartite(source: Source, table: Table, values: Floats | None) -> Hypergraph:
    nodes, edges = table.column(0), table.column(1)
    if source.options.layout == "memberships-transposed":
        nodes, edges = edges, nodes
        note("bipartite, with edges on the left and nodes on the right")
    else:
        note("bipartite, so nodes on the left and edges on the right")
    if values is not None:  # a count of 0 is no membership
        nodes, edges, values = nodes[values > 0], edges[values > 0], values[values > 0]
    rows, offsets = kernels.group_rows(edges, len(table.words))
    weights = None
    if values is not None:
        weights = values[rows[offsets[:-1]]]
        if (values[rows] != np.repeat(weights, np.diff(offsets))).any():
            source.warn(f"the table {INCIDENCE_WEIGHTS}")
            weights = None
    return hypergraph_from(gathered(table, nodes[rows], offsets, weights))
