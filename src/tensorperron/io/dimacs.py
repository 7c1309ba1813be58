"""DIMACS graphs, and those of the PACE challenges: "p PROBLEM nodes edges", and then a line for each edge.

A line's first letter says what it is: c a comment, e an edge, a a directed arc, and n a fact about a node. PACE's edges
have no letter, and may have any size.
"""

from __future__ import annotations

import re

import numpy as np

from .._adapters.tables import incoming_matrix
from .._base.errors import note
from .._base.types import Floats
from .._hypergraph.edges import Edges
from .._hypergraph.hypergraph import Hypergraph, edges_of, hypergraph_of
from .._tables.options import option
from .._tables.table import Table
from ..tensors.tensor import Tensor
from .fields import begins_with, cell_weights, literal_table, places_in_rows, take_cells, take_rows
from .numbered_graphs import (
    COUNT,
    NODE_WEIGHTS,
    check_weights_option,
    count_fault,
    lists_both_ways,
    numbered_nodes,
    undirected_graph,
)
from .source import Source

_PACE_GRAPHS = ("tw", "td", "tww", "ds", "cep", "vc")
_PACE_HYPERGRAPHS = ("hs", "htd")
_NOT_READ = {
    "cnf": "a Boolean formula (DIMACS CNF)",
    "wcnf": "a weighted Boolean formula (DIMACS WCNF)",
    "min": "a DIMACS minimum-cost flow problem, with three numbers on each arc",
    "ocr": "a PACE crossing problem",
}
_COMMENT_MARKS = ("c", "C", "#", "%")
# Lines that describe no edge: a node's weight or role, the dimension, a node's coordinates, and a parameter.
_OTHER_LETTERS = ("n", "d", "v", "x")
_HEADER = re.compile(
    rf"(?:[ \t]*+(?:[cC#%].*)?\n)*+[ \t]*p[ \t]+(\w+)[ \t]+({COUNT})[ \t]+({COUNT})(.*)".encode(),
)
_HEADER_ABOVE_EDGE = re.compile(r"(?m)^p\s(?:\w+\s+\d+\s+\d+|(?:edges?|col|sp)\b.*)\s*\n(?:[cn]\b.*\n)*[ae]\s\d+\s+\d")


def has_header(source: Source) -> bool:
    header = _HEADER.match(source.utf8)
    return header is not None and (not header[4].strip() or header[1].decode() in _NOT_READ)


def has_misplaced_header(source: Source) -> bool:
    """As below a title, or garbled. The lines would otherwise pass for a table, with their letters as nodes."""
    return _HEADER_ABOVE_EDGE.search(source.start) is not None


def read(source: Source) -> Tensor | Hypergraph:
    check_weights_option(source, "last", "ignore", "none")
    header = _HEADER.match(source.utf8)
    if header is None or not has_header(source):
        raise source.error(
            "after its comments, a DIMACS file begins with a line such as 'p edge NODES EDGES'; if this is a list of "
            f"edges, give {option('layout', 'edges')}"
        )
    problem = header[1].decode().lower()
    node_count = int(header[2])
    edge_count = int(header[3])
    if problem in _NOT_READ:
        raise source.error(f"this is {_NOT_READ[problem]}, which is not read here: export its edges as a list")

    table = literal_table(source, source.utf8)
    table = take_rows(table, ~begins_with(table, lambda word: word.startswith(_COMMENT_MARKS)))
    body = table.between(1, len(table))
    is_pace = problem in (*_PACE_GRAPHS, *_PACE_HYPERGRAPHS)
    letter, rows = ("", body) if is_pace and body.words.are_numbers(body.column(0)).all() else _edge_lines(body)
    if problem == "htd":
        rows = _without_edge_numbers(rows)

    # PACE's hypergraphs, whose files end in .hgr, may also be spelled with "p edge" and "e".
    holds_sets = problem in _PACE_HYPERGRAPHS or source.suffix == ".hgr" or source.options.weights == "none"
    if holds_sets and letter != "a" and rows.widths != (2, 2):
        _require_count(source, edge_count, len(rows))
        return _hypergraph(source, rows, node_count)

    ends, weights = _ends_and_weights(source, rows)
    if len(rows) != 2 * edge_count:
        _require_count(source, edge_count, len(rows))
    members, labels = numbered_nodes(ends, node_count)
    pairs = members.reshape(-1, 2)
    if not lists_both_ways(pairs, weights):  # if it does, the header may count edges or lines
        _require_count(source, edge_count, len(rows))

    if source.options.directed or (letter == "a" and source.options.directed is None):
        return incoming_matrix(pairs, np.ones(len(pairs)) if weights is None else weights, labels)
    if letter == "e":
        return _without_repeats(source, undirected_graph(pairs, weights, labels))
    return undirected_graph(pairs, weights, labels)


def _require_count(source: Source, promised: int, found: int) -> None:
    if found != promised:
        raise source.error(count_fault(promised, found, "edges"))


def _edge_lines(body: Table) -> tuple[str, Table]:
    """(the letter of the edges' lines, those lines without it)"""
    is_arc = begins_with(body, lambda word: word == "a")
    letter = "a" if is_arc.any() else "e"
    is_edge = is_arc if letter == "a" else begins_with(body, lambda word: word == "e")
    is_known = is_edge | begins_with(body, lambda word: word in _OTHER_LETTERS)
    if not is_known.all():
        row = int(is_known.argmin())
        raise body.error(f"a DIMACS line here begins with {letter}, n or c, not {body.texts(row)[0][:40]!r}", row)
    if letter == "e":
        nodes = take_rows(body, begins_with(body, lambda word: word == "n"))
        if (nodes.words.numbers[nodes.column(-1)] != 1).any():
            body.origin.warn(NODE_WEIGHTS)
    rows = take_rows(body, is_edge)
    return letter, take_cells(rows, places_in_rows(rows) > 0)


def _without_edge_numbers(rows: Table) -> Table:
    """In PACE's "htd", a line begins with its edge's own number. A draft of the format had none."""
    if len(np.unique(rows.column(0))) < len(rows):
        return rows
    note("each line begins with the number of its edge")
    return take_cells(rows, places_in_rows(rows) > 0)


def _hypergraph(source: Source, rows: Table, node_count: int) -> Hypergraph:
    if source.options.directed:
        raise source.error(f"the edges are sets of nodes, so {option('directed', True)} does not apply")
    note("every field is a node, no weights")
    members, labels = numbered_nodes(rows, node_count)
    return hypergraph_of(Edges.tidied(members, rows.sizes, None, labels))


def _ends_and_weights(source: Source, rows: Table) -> tuple[Table, Floats | None]:
    sizes = rows.sizes
    if (sizes < 2).any():
        raise rows.error("an edge needs two nodes; is the file truncated?", int(sizes.argmin()))
    is_end = places_in_rows(rows) < 2
    if is_end.all() or source.options.weights in ("ignore", "none"):
        note("no weights")
        return take_cells(rows, is_end), None
    if (sizes != 3).any():
        raise rows.error(
            f"every edge should have two nodes and a weight, or none a weight; {option('weights', 'ignore')} keeps "
            f"two nodes of each line, and {option('weights', 'none')} takes every field of an undirected one as a node",
            int(np.argmax(sizes != 3)),
        )
    note("weights from the number after each pair")
    return take_cells(rows, is_end), cell_weights(take_cells(rows, ~is_end))


def _without_repeats(source: Source, graph: Hypergraph) -> Hypergraph:
    """The format has each edge once, so a repeat is a slip and no parallel edge."""
    edges = edges_of(graph)
    distinct = edges.distinct()
    repeats = edges.rows.length - distinct.rows.length
    if not repeats:
        return graph
    outcome = "each counts once" if edges.weights is None else "their weights add up"
    source.warn(
        f"some edges are listed more than once, and {outcome}; if the lines are directed, give "
        f"{option('directed', True)}"
    )
    return hypergraph_of(distinct) if edges.weights is None else graph
