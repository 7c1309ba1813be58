"""One edge per line; or per row of a `.npy` array."""

from __future__ import annotations

from .._base.errors import InvalidInputError
from .._foreign.hypergraphs import DIRECTED
from .._hypergraph.hypergraph import Hypergraph
from . import npy
from .numbers import is_number, to_floats
from .source import Source, option
from .table import EDGE, NODE, WEIGHT, Table, is_integer, names_a_node, read_table, tidy_labels


def read(source: Source) -> Hypergraph:
    if source.head.startswith(npy.MAGIC):
        return Hypergraph(npy.read_array(source))
    table = read_table(source)
    if not table.rows:
        raise source.error("the file is empty: it holds no edges")
    names, weights, column = table.header or [], None, weight_column(source, table)
    rows = [row.copy() for row in table.rows]
    if column is not None:
        for row, line in zip(rows, table.lines, strict=True):
            if len(row) <= max(column, 1):
                raise source.error("the line has no weight, or no nodes beside it", line)
        if source.options.weights != "ignore":
            words = [row[column] for row in rows]
            weights = to_floats(source, words, table.lines, "the weight", table.delimiter == ";")
        for row in rows:
            row[column] = ""
    for unused in _other_columns(source, names):
        for row in rows:
            row[unused : unused + 1] = [""]
    rows = [list(filter(None, row)) for row in rows]
    if any(NODE.fullmatch(name) and name.lower().endswith("s") for name in names) and len(rows[0]) == 1:
        rows = [" ".join(row).replace(",", " ").replace(";", " ").split() for row in rows]  # one field lists them
    hypergraph = Hypergraph(tidy_labels(rows), weights)
    source.check_labels(hypergraph.nodes)
    return hypergraph


def _other_columns(source: Source, names: list[str]) -> list[int]:
    """The columns that the header shows to hold neither nodes nor weights."""
    if "direction" in map(str.lower, names):
        raise source.error(f"the hypergraph {DIRECTED}")
    if not any(map(names_a_node, names)):
        return [0] if len(names) > 1 and EDGE.fullmatch(names[0]) else []
    others = [at for at, name in enumerate(names) if not (names_a_node(name) or WEIGHT.fullmatch(name))]
    if ignored := [names[at] for at in others if names[at] and not EDGE.fullmatch(names[at])]:
        source.warn(f"the column {ignored[0]!r} is ignored, since the header does not call it a node or a weight")
    return others


def weight_column(source: Source, table: Table) -> int | None:
    """The column that is no node: -1 for the last field of each row."""
    choice = source.options.weights
    if choice not in (None, "last", "ignore", "none"):
        raise InvalidInputError(f"weights must be 'last', 'ignore' or 'none', not {choice!r}")
    if choice is not None:
        return None if choice == "none" else -1
    for column, name in enumerate(table.header or []):
        if WEIGHT.fullmatch(name):
            return -1 if column == len(table.header or []) - 1 and table.delimiter in (None, "any") else column
    if at := _first_doubtful_weight(table):
        raise source.error(
            f"the last field, {table.rows[at - 1][-1]!r}, is ambiguous: it may be a weight, a category or a node; "
            f"give {option('weights', 'last')}, {option('weights', 'ignore')} or {option('weights', 'none')}; "
            f"or {option('format', 'tns')} if the lines are a tensor's entries",
            table.lines[at - 1],
        )
    return None


def _first_doubtful_weight(table: Table) -> int:
    """The row, from 1, that shows the last column to be numbers of a kind that the others are not; or 0."""
    rows = table.rows
    if not all(len(row) > 1 and (row[-1].isdecimal() or is_number(row[-1].replace(",", "."))) for row in rows):
        return 0
    others = [field for row in rows for field in row[:-1] if field]
    if all(map(str.isdecimal, others)):
        return next((at for at, row in enumerate(rows, 1) if not row[-1].isdecimal()), 0)
    if all(map(is_integer, others)):
        return next((at for at, row in enumerate(rows, 1) if not is_integer(row[-1])), 0)
    # Among text labels, a column of numbers stands out; but pairs of a name and an integer are common.
    mostly_text = 10 * sum(map(is_number, others)) < len(others)
    return int(mostly_text and (max(map(len, rows)) > 2 or not all(row[-1].isdecimal() for row in rows)))
