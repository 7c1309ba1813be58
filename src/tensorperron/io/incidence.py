"""Node–edge incidence tables: a row for each membership, or a matrix of 0 and 1."""

from __future__ import annotations

import re

from .._foreign.hypergraphs import DIRECTED, INCIDENCE_WEIGHTS
from .._hypergraph.hypergraph import Hypergraph
from .numbers import to_floats
from .source import Source, option
from .table import EDGE, NODE, WEIGHT, Table, read_table, tidy_labels

_PLAIN_NUMBER = r"(?a)\d+\.?\d*(?:[eE][+-]?\d+)?"
_WORDS = {"": False, "false": False, "true": True, "x": True}


def _mark(cell: str) -> bool | None:
    """Whether a cell of a matrix says yes or no, if it says either."""
    number = cell.replace(",", ".")
    return (
        {0.0: False, 1.0: True}.get(float(number)) if re.fullmatch(_PLAIN_NUMBER, number) else _WORDS.get(cell.lower())
    )


def named_columns(table: Table) -> tuple[int, int] | None:
    """The columns that the header calls the node and the edge."""
    names = table.header or []
    nodes, edges = ([at for at, name in enumerate(names) if kind.fullmatch(name)] for kind in (NODE, EDGE))
    if len(nodes) == len(edges) == 1 and not names[nodes[0]].lower().endswith("s"):
        return nodes[0], edges[0]
    return None


def is_matrix(table: Table) -> bool:
    """Whether the rows are mostly marks, which recur within a row as no edge's nodes would."""
    rows = [list(map(_mark, row)) for row in table.rows[:200]]
    marked = [row for row in rows if 2 * row.count(None) <= len(row) and len(row) > 1]
    repeats = sum(max(row.count(True), row.count(False)) > 1 for row in marked)
    # Names down the side and along the top leave no doubt, however few the columns.
    framed = len(rows[0]) > 2 and set(rows[0][1:]) == {None} and not any(None in row[1:] for row in rows[1:])
    return len(marked) > 1 and 2 * len(marked) > len(rows) and (2 * repeats >= len(marked) or framed)


def read(source: Source) -> Hypergraph:
    table = read_table(source)
    if not table.rows:
        raise source.error("the file is empty: it holds no incidences")
    columns = named_columns(table)
    if columns is None and source.options.weights is None and is_matrix(table):
        hypergraph = _from_matrix(source, table)
    else:
        hypergraph = _from_pairs(source, table, *(columns or (0, 1)))
    source.check_labels(hypergraph.nodes)
    return hypergraph


def _from_matrix(source: Source, table: Table) -> Hypergraph:
    """A row for each node, unless the corner calls the rows edges."""
    first = next(at for at, row in enumerate(table.rows) if any(cell and _mark(cell) is not None for cell in row[1:]))
    header, rows = table.rows[first - 1] if first else table.header, table.rows[first:]
    named = any(_mark(row[0]) is None for row in rows) or bool(header and not header[0])
    names = [row[0] for row in rows] if named else list(range(1, len(rows) + 1))
    for row, line in zip(rows, table.lines[first:], strict=True):
        if odd := [cell for cell in row[named:] if _mark(cell) is None]:
            raise source.error(f"the cell {odd[0]!r} of the incidence matrix is neither 0 nor 1", line)
    marked = [[at for at, cell in enumerate(row[named:]) if _mark(cell)] for row in rows]
    if header and named and EDGE.fullmatch(header[0]) and len(header) >= max(map(len, rows)):
        return Hypergraph([[header[at + 1] for at in row] for row in marked], nodes=header[1:])
    edges: list[list[object]] = [[] for _ in range(max(map(len, rows)))]
    for name, columns in zip(names, marked, strict=True):
        for at in columns:
            edges[at].append(name)
    return Hypergraph(edges, nodes=names)


def _from_pairs(source: Source, table: Table, node: int, edge: int) -> Hypergraph:
    names, choice = table.header or [], source.options.weights
    column = next((at for at, name in enumerate(names) if WEIGHT.fullmatch(name)), -1 if choice == "last" else None)
    if "direction" in map(str.lower, names):
        raise source.error(f"the hypergraph {DIRECTED}")
    needed = max(node, edge, 0 if column is None else 2 if column < 0 else column) + 1
    for row, line in zip(table.rows, table.lines, strict=True):
        if len(row) < needed or not (row[node] and row[edge]):
            raise source.error(f"an incidence needs a node and an edge{' and a weight' * (column is not None)}", line)
        if len(row) > needed and not names and choice is None:
            raise source.error(
                f"the third field is ambiguous: give {option('weights', 'last')} if it is the edge's weight, "
                f"or {option('weights', 'ignore')}",
                line,
            )
    members: dict[str, list[str]] = {}
    for row in table.rows:
        members.setdefault(row[edge], []).append(row[node])
    weights = None
    if column is not None and choice in (None, "last"):
        values = to_floats(
            source, [row[column] for row in table.rows], table.lines, "the weight", table.delimiter == ";"
        )
        by_edge = {row[edge]: value for row, value in zip(table.rows, values, strict=True)}
        if all(by_edge[row[edge]] == value for row, value in zip(table.rows, values, strict=True)):
            weights = list(by_edge.values())
            if choice is None and (values != 1).any() and not names[column].lower().startswith("edge"):
                source.warn(
                    "the incidences of each edge have one weight, which was taken as the edge's: settle it with "
                    f"{option('weights', 'last')} or {option('weights', 'ignore')}"
                )
        else:
            source.warn(f"the table {INCIDENCE_WEIGHTS}")
    return Hypergraph(tidy_labels(list(members.values())), weights)
