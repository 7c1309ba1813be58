"""SimpleHypergraphs.jl's HGF: "nodes edges", and then a line for each edge, with "node=weight" for each member."""

from __future__ import annotations

import re

import numpy as np

from .._base.errors import note
from .._base.types import Floats
from .._foreign.hypergraphs import INCIDENCE_WEIGHTS
from .._hypergraph.edges import Edges
from .._hypergraph.hypergraph import Hypergraph, hypergraph_of
from .._tables.options import option
from .._tables.table import Table
from .fields import cell_weights, literal_table, places_in_rows, row_of_cell, take_cells
from .numbered_graphs import COUNT, check_weights_option, count_fault, numbered_nodes
from .source import Source

# One comment in triple quotes may come first.
_HEADER = re.compile(rf'\s*+(?:"""(?s:.*?)"""\s*+)?+({COUNT})[ \t]+({COUNT})[ \t]*(?:\n|\Z)'.encode())
_FIRST_MEMBER = re.compile(rb"[\s|]*+[0-9]+=\S")


def has_header(source: Source) -> bool:
    header = _HEADER.match(source.utf8)
    return header is not None and _FIRST_MEMBER.match(source.utf8, header.end()) is not None


def read(source: Source) -> Hypergraph:
    check_weights_option(source, "last", "ignore")
    header = _HEADER.match(source.utf8)
    if header is None:
        raise source.error("an HGF file begins with the numbers of its nodes and its edges")
    body = source.utf8[header.end() :]
    if b"||" in body:
        raise source.error("this is the directed form of HGF (EHGF), which is not read here: save it as HIF")

    header_line = source.utf8.count(b"\n", 0, header.end(2)) + 1
    body = body.replace(b"=true", b"=1").replace(b"=false", b"=0").replace(b"=", b" = ")
    table = literal_table(source, b"\n" * header_line + body)
    nodes, values = _nodes_and_values(table)
    _check_edge_count(source, table, header_line, int(header[2]))
    members, labels = numbered_nodes(nodes, int(header[1]))
    weights = _edge_weights(source, values)
    note("no weights" if weights is None else "weights from the members' values")
    return hypergraph_of(Edges.tidied(members, nodes.sizes, weights, labels))


def _nodes_and_values(table: Table) -> tuple[Table, Table]:
    """From rows in which each member is three cells: its node, "=" and its value."""
    fault = "each member should be written as NODE=WEIGHT"
    roles = places_in_rows(table) % 3
    is_misplaced = (table.cells == table.words.find("=")) != (roles == 1)
    if is_misplaced.any():
        raise table.error(fault, row_of_cell(table, int(is_misplaced.argmax())))
    is_cut_short = table.sizes % 3 != 0
    if is_cut_short.any():
        raise table.error(fault, int(is_cut_short.argmax()))
    return take_cells(table, roles == 0), take_cells(table, roles == 2)


def _check_edge_count(source: Source, table: Table, header_line: int, promised: int) -> None:
    """An empty edge is a blank line."""
    last_filled = table.line(len(table) - 1) - header_line if len(table) else 0
    found = max(source.utf8.count(b"\n") - header_line, last_filled)
    if last_filled > promised:
        raise source.error(count_fault(promised, last_filled, "edges") + ", counting blank lines")
    if found < promised:  # SimpleHypergraphs.jl takes the rest as empty, and an editor may strip blank lines
        source.warn(count_fault(promised, found, "edges"))


def _edge_weights(source: Source, values: Table) -> Floats | None:
    """The value that each edge's members share, if they all do."""
    if source.options.weights == "ignore":
        return None
    numbers = values.words.numbers[values.cells]
    if (numbers == 1).all():
        return None
    firsts = values.offsets[:-1]
    if (numbers != np.repeat(numbers[firsts], values.sizes)).any():
        source.warn(f"the hypergraph {INCIDENCE_WEIGHTS}")
        return None
    if source.options.weights is None:
        source.warn(
            "the members of each edge have one weight, which was taken as the edge's: settle it with "
            f"{option('weights', 'last')} or {option('weights', 'ignore')}"
        )
    return cell_weights(values)[firsts]
