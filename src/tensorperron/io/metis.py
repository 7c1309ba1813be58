"""METIS graphs: "nodes edges [fmt [ncon]]", and then a line of neighbours for each node, which is blank if it has none.

The three digits of fmt say whether a line begins with the node's size, whether ncon weights of the node come next, and
whether each neighbour is followed by the edge's weight. Every edge is listed from both its ends.
"""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from .._base.errors import InvalidInputError, note
from .._base.types import Floats, Ints
from .._hypergraph.hypergraph import Hypergraph
from .._tables.options import option
from .._tables.table import Table
from .fields import (
    begins_with,
    cell_weights,
    line_numbers,
    literal_table,
    places_in_rows,
    row_of_cell,
    take_cells,
    take_rows,
)
from .numbered_graphs import (
    COUNT,
    NODE_WEIGHTS,
    check_weights_option,
    count_fault,
    graph_of,
    numbered_nodes,
    one_way,
    unmatched_pair,
)
from .source import Source, once_per_source

_HEADER = re.compile(
    rf"(?:[ \t]*+(?:[%#].*)?\n)*+[ \t]*({COUNT})[ \t]+({COUNT})"
    rf"(?:[ \t]+([01]{{1,3}})(?:[ \t]+([0-9]{{1,9}}))?)?[ \t]*(?:\n|\Z)".encode()
)
# Bounds that tell most other files from a METIS graph with no need to split them. Each is far above what writers use.
_MOST_BYTES_PER_FIELD = 32
_MOST_SPARE_BYTES = 1 << 16
_MOST_SPARE_LINES = 100
# Enough for hundreds of numbers.
_SAMPLE_BYTES = 4096


class _Header(NamedTuple):
    nodes: int
    edges: int
    has_node_sizes: bool
    node_weights: int
    has_edge_weights: bool
    end: int  # where the nodes' lines begin

    @property
    def leading_fields(self) -> int:
        return self.has_node_sizes + self.node_weights

    @property
    def fields_per_neighbour(self) -> int:
        return 1 + self.has_edge_weights


class _Graph(NamedTuple):
    pairs: Ints  # both ways
    weights: Floats | None
    labels: Ints
    has_node_weights: bool


def read(source: Source) -> Hypergraph:
    check_weights_option(source, "ignore")
    if source.options.directed:
        raise source.error(f"a METIS graph is undirected, so {option('directed', True)} does not apply")
    graph = _parse(source)
    if graph.has_node_weights:
        source.warn(NODE_WEIGHTS)
    weights = None if source.options.weights == "ignore" else graph.weights
    note("no weights" if weights is None else "weights from the number after each neighbour")
    return graph_of(*one_way(graph.pairs, weights), graph.labels)


def is_graph(source: Source) -> bool:
    """Whether the text is a METIS graph with no fault, which other lines of numbers hardly ever are by chance."""
    header = _header(source)
    if header is None or header.nodes < 3 or not header.edges or not _has_fitting_size(source, header):
        return False
    try:
        _parse(source)
    except InvalidInputError:
        return False
    return True


def resembles_graph(source: Source) -> bool:
    """Whether there is a header, above lines that are not all pairs or all triples, as an edge list's would be."""
    header = _header(source)
    if header is None:
        return False
    widths = {len(fields) for fields in _first_rows(source, header)}
    return not (widths <= {2} or widths == {3})


def _header(source: Source) -> _Header | None:
    found = _HEADER.match(source.utf8)
    if found is None:
        return None
    sizes, node_weights, edge_weights = (digit == "1" for digit in (found[3] or b"").decode().zfill(3))
    return _Header(
        nodes=int(found[1]),
        edges=int(found[2]),
        has_node_sizes=sizes,
        node_weights=max(int(found[4] or 1), 1) if node_weights else 0,
        has_edge_weights=edge_weights,
        end=found.end(),
    )


def _first_rows(source: Source, header: _Header) -> list[list[bytes]]:
    sample = source.utf8[header.end : header.end + _SAMPLE_BYTES]
    lines = sample.split(b"\n")
    if len(sample) == _SAMPLE_BYTES and len(lines) > 1:
        lines.pop()  # it may be cut short
    return [line.split() for line in lines if line.strip() and not line.lstrip().startswith((b"%", b"#"))]


def _has_fitting_size(source: Source, header: _Header) -> bool:
    """The cheapest tests come first, and only the last looks at the whole text."""
    text = source.utf8
    fields = header.nodes * header.leading_fields + 2 * header.edges * header.fields_per_neighbour
    if not fields <= len(text) <= _MOST_BYTES_PER_FIELD * (fields + header.nodes) + _MOST_SPARE_BYTES:
        return False
    for row in _first_rows(source, header):
        neighbours = row[header.leading_fields :: header.fields_per_neighbour]
        if not all(word.isdigit() and float(word) <= header.nodes for word in neighbours):
            return False
    spare_lines = text.count(b"\n", header.end) + 1 - header.nodes
    if spare_lines > _MOST_SPARE_LINES:
        return text.find(b"%", header.end) >= 0
    return spare_lines >= -_MOST_SPARE_LINES


@once_per_source
def _parse(source: Source) -> _Graph:
    otherwise = f"if this is no METIS graph but a list of edges, give {option('layout', 'edges')}"
    header = _header(source)
    if header is None:
        raise source.error(f"the header should be 'NODES EDGES', and then maybe fmt and ncon; {otherwise}")
    rows, owners = _node_lines(source, header, otherwise)
    neighbours, weights, has_node_weights = _parts_of_lines(rows, header)
    targets, labels = numbered_nodes(neighbours, header.nodes)
    pairs = np.column_stack([np.repeat(owners, neighbours.sizes), targets])

    unmatched = unmatched_pair(pairs, weights)
    if unmatched is not None:
        node, other = labels[pairs[unmatched]]
        alike = "" if weights is None else " with the same weight"
        raise rows.error(
            f"node {node} lists {other}, but {other} does not list {node}{alike}; {otherwise}",
            row_of_cell(neighbours, unmatched),
        )
    # METIS allows no loops. Writers that do list each once, and count it as an edge or as half of one.
    loops = int(np.count_nonzero(pairs[:, 0] == pairs[:, 1]))
    found = (len(pairs) + loops) // 2
    if header.edges not in (found, len(pairs) // 2):
        raise source.error(count_fault(header.edges, found, "edges"))
    return _Graph(pairs, weights, labels, has_node_weights)


def _node_lines(source: Source, header: _Header, otherwise: str) -> tuple[Table, Ints]:
    """(the nodes' lines that are not blank, the position of each one's node)"""
    table = literal_table(source, source.utf8)
    is_comment = begins_with(table, lambda word: word.startswith(("%", "#")))
    # A node is known by its line's place, among lines that are no comments.
    places = (line_numbers(table) - np.cumsum(is_comment, dtype=np.int64))[~is_comment]
    owners = places[1:] - places[0] - 1
    found = source.utf8.count(b"\n") + 1 - int(is_comment.sum()) - int(places[0])
    # An editor may strip the blank lines of the last nodes. A lost line that was not blank leaves an edge unmatched.
    if found < header.nodes - (0 if header.leading_fields else _MOST_SPARE_LINES):
        raise source.error(count_fault(header.nodes, found - source.utf8.endswith(b"\n"), "lines of nodes"))
    table = take_rows(table, ~is_comment)
    rows = table.between(1, len(table))
    if len(rows) and owners[-1] >= header.nodes:
        raise rows.error(
            f"the header promises {header.nodes:,} nodes, but more lines follow, counting blank ones; {otherwise}",
            int(np.argmax(owners >= header.nodes)),
        )
    return rows, owners.astype(np.int32)


def _parts_of_lines(rows: Table, header: _Header) -> tuple[Table, Floats | None, bool]:
    """(the neighbours, the edges' weights, whether any node has a weight other than 1)"""
    rest = rows.sizes - header.leading_fields
    is_misshapen = (rest < 0) | (rest % header.fields_per_neighbour != 0)
    if is_misshapen.any():
        raise rows.error(
            f"the line does not fit the header's fmt, which asks for {header.leading_fields} fields about the node, "
            f"and then {header.fields_per_neighbour} for each neighbour",
            int(is_misshapen.argmax()),
        )
    if header.leading_fields == 0 and not header.has_edge_weights:
        return rows, None, False
    places = places_in_rows(rows) - header.leading_fields
    node_weights = cell_weights(take_cells(rows, (-header.node_weights <= places) & (places < 0)))
    is_neighbour = (places >= 0) & (places % header.fields_per_neighbour == 0)
    weights = cell_weights(take_cells(rows, (places >= 0) & ~is_neighbour)) if header.has_edge_weights else None
    return take_cells(rows, is_neighbour), weights, bool((node_weights != 1).any())
