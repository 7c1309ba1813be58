"""Node–edge incidence tables: a row for each membership, or a matrix of 0 and 1."""

from __future__ import annotations

from .._foreign import DIRECTED, INCIDENCE_WEIGHTS
from .._hypergraph import Hypergraph
from .numbers import to_floats
from .source import Source, option
from .table import EDGE, NODE, WEIGHT, Table, read_table, tidy_integers

_MARKS = {
    "": False,
    "0": False,
    "0.0": False,
    "false": False,
    "1": True,
    "1.0": True,
    "true": True,
    "x": True,
}


def named_columns(table: Table) -> tuple[int, int] | None:
    """The columns that the header calls the node and the edge."""
    names = table.header or []
    nodes, edges = ([at for at, name in enumerate(names) if kind.fullmatch(name)] for kind in (NODE, EDGE))
    if len(nodes) == len(edges) == 1 and not names[nodes[0]].lower().endswith("s"):
        return nodes[0], edges[0]
    return None


def is_matrix(table: Table) -> bool:
    """Whether all but the first row and column are marks, as no list of edges would be."""
    cells = [[cell.lower() for cell in row[1:]] for row in table.rows[0 if table.header else 1 :]]
    return (
        len(cells) > 1
        and max(map(len, cells)) > 1
        and all(cell in _MARKS for row in cells for cell in row)
        and any(not _MARKS[cell] or row.count(cell) > 1 for row in cells for cell in row)
    )


def read(source: Source) -> Hypergraph:
    table = read_table(source)
    if not table.rows:
        raise source.error("the file is empty: it holds no incidences")
    columns = named_columns(table)
    if columns is None and source.options.weights is None and is_matrix(table):
        hypergraph = _from_matrix(table)
    else:
        hypergraph = _from_pairs(source, table, *(columns or (0, 1)))
    source.check_labels(hypergraph._labels)
    return hypergraph


def _from_matrix(table: Table) -> Hypergraph:
    """A row for each node, unless the corner calls the rows edges."""
    header, rows = table.header, table.rows
    if (
        header is None
        and not all(cell in _MARKS for cell in rows[0])
        and not all(cell in _MARKS for cell in rows[0][1:])
    ):
        header, rows = rows[0], rows[1:]
    named = not all(row[0] in _MARKS for row in rows) or bool(header and not header[0])
    names = [row[0] for row in rows] if named else list(range(1, len(rows) + 1))
    marked = [[at for at, cell in enumerate(row[named:]) if _MARKS[cell.lower()]] for row in rows]
    if header and named and EDGE.fullmatch(header[0]) and len(header) >= max(map(len, rows)):
        return Hypergraph([[header[at + 1] for at in row] for row in marked], nodes=header[1:])
    edges: list[list[object]] = [[] for _ in range(max(map(len, rows)))]
    for name, row in zip(names, marked, strict=True):
        for at in row:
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
    return Hypergraph(tidy_integers(list(members.values())), weights)
