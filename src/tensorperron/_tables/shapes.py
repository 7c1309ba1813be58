"""The plans that take numbers from the cells, each with its faults: a matrix, an incidence matrix, or entries."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from .columns import Column, Kind, look_of
from .faults import CLEAR, FATAL, HINT, STRONG, WEAK, Fault, score
from .grid import Grid
from .names import Role, is_known, role_of, stem_of
from .plan import Plan
from .table import Table

Scored = tuple[Plan, list[Fault]]
# An incidence matrix with a few other cells is flawed. With more, it is a table that has some columns of flags.
_MOST_FLAWS = 0.1
_BARE = "a table of 0 and 1 with no labels does not say what its rows and columns stand for"
_EDGE_NAME = re.compile(r"(?i)(?:e|h|(?:hyper)?edge|group)[ _.-]?\d+")


def numeric_plans(columns: list[Column], expects_matrix: bool) -> tuple[list[Scored], list[Fault]]:
    """(the plans, the faults that they find with every plan that takes the same cells as labels)"""
    table = columns[0].table
    grid = Grid(table)
    reason = "the cells look like a matrix's or a tensor's"
    plans = list(_matrix_plans(table, grid, expects_matrix))
    if incidences := list(_incidence_plans(table, grid)):
        return plans + incidences, [Fault(FATAL + WEAK, reason)]
    plans += _entries_plans(columns)
    return plans, [Fault(2 * STRONG, reason)] if any(score(faults) <= WEAK for _, faults in plans) else []


def _matrix_plans(table: Table, grid: Grid, expected: bool) -> Iterator[Scored]:
    """`expected` says that the caller asked for a tensor."""
    if not (grid.square and grid.numeric):
        if grid.mostly_numeric and not grid.marks_memberships and _has_header_down_a_side(table):
            yield Plan("matrix"), []  # reading it then names the flaw
        return
    size = len(grid.values)
    has_fractions = bool((grid.values[:, :-1] % 1 != 0).any())
    is_adjacency = (
        np.array_equal(corner := grid.values[:, :size], corner.T)
        and (grid.repeats or not grid.values.diagonal().any())
        and size > 2
    )
    if grid.labels_match and (has_fractions or is_adjacency or not all(map(str.isdecimal, table.names[1:]))):
        yield Plan("matrix"), []
    elif any(map(is_known, table.names)):
        return
    elif grid.binary and not (expected or table.header or grid.labelled):
        yield Plan("matrix"), [Fault(FATAL + (not is_adjacency), _BARE)]
    elif grid.binary and (grid.labelled or not expected):
        has_no_loops = size > 4 and not grid.values.diagonal().any()
        points = HINT if is_adjacency or has_no_loops or expected else STRONG
        yield Plan("matrix"), [Fault(points, "its sides are not labelled alike")]
    elif expected or (table.header and is_adjacency) or (has_fractions and (size > 2 or grid.values.max() <= 1)):
        yield Plan("matrix"), []
    elif has_fractions or is_adjacency or (grid.labels_match and grid.repeats):
        yield Plan("matrix"), [Fault(HINT, "it has no labels that show it to be a matrix")]
    elif size > 2 and table.widths[0] == table.width:
        yield Plan("matrix"), [Fault(STRONG)]


def _has_header_down_a_side(table: Table) -> bool:
    if not table.width / 2 <= len(table) <= 2 * table.width:
        return False
    tops = {name for name in table.names or table.texts(0) if name and not name[0].isdigit()}
    sides = (set(map(table.words.text, table.sample().column(at).tolist())) for at in (0, -1))
    return len(tops) > 2 and any(4 * len(tops & side) >= 3 * max(len(tops), len(side) - 1) for side in sides)


def _is_numbered(name: str) -> bool:
    return name.isdecimal() or bool(_EDGE_NAME.fullmatch(name))


def _incidence_plans(table: Table, grid: Grid) -> Iterator[Scored]:
    if (
        not grid.marks_memberships
        or np.isnan(grid.values).mean() > _MOST_FLAWS
        or Role.WEIGHT in map(role_of, table.names)
    ):
        return
    corner = role_of(table.names[0]) if table.header and grid.labelled else None
    first = table.words.text(table.row(0)[0]) if grid.labelled else ""
    tops = table.names[grid.labelled :]
    # Edges are often only numbered, where nodes have names.
    tops_are_numbered = all(len(top) == 1 or _is_numbered(top) for top in tops)
    rows_are_numbered = "0" in look_of(first) and not tops_are_numbered
    rows_are_edges = corner in (Role.EDGE, Role.GROUP) or rows_are_numbered or bool(_EDGE_NAME.fullmatch(first))
    rows_are_edges = (rows_are_edges or not (grid.labelled or all(map(_is_numbered, tops)))) and corner is not Role.NODE
    if not table.header and not grid.labelled:
        doubts = [Fault(FATAL, _BARE)]
    elif corner in (Role.NODE, Role.EDGE) or (
        tops_are_numbered and grid.labelled and not (rows_are_edges or grid.square)
    ):
        doubts = []
    else:
        doubts = [Fault(WEAK, "the table does not say which side has the nodes")]
    if grid.labels_match and not all(map(str.isdecimal, tops)):
        doubts.append(Fault(STRONG, "its rows and columns have the same labels"))
    likelier, other = ("incidence", "incidence-transposed")[:: -1 if rows_are_edges else 1]
    yield Plan(likelier), doubts
    yield Plan(other), [*doubts, Fault(HINT, "the labels point the other way")]


def _entries_plans(columns: list[Column]) -> Iterator[Scored]:
    """Rows of indices and a value. The indices of an entry may repeat, as the nodes of an edge do not."""
    *indices, values = [column for column in columns if not column.is_index] or columns
    if len(indices) < 2 or not values.is_numeric or values.is_rest or values.position < 0:
        return
    if any(index.kind is not Kind.INTEGER or index.role or not index.cells.all() for index in indices):
        return
    ordered = np.sort(np.column_stack([index.cells for index in indices]), axis=1)
    repeating = (ordered[:, 1:] == ordered[:, :-1]).any(axis=1).mean()
    numbers = [values.table.words.numbers[index.holds] for index in indices]
    largest = [int(column.max(initial=0)) for column in numbers]
    is_cubical = min(largest) == max(largest)
    plan = Plan("entries", dim=None if is_cubical else max(largest) + any(0 in column for column in numbers))
    is_headed = values.name.lower() in ("val", "value", "values", "data")
    has_decimals = values.kind is Kind.NUMBER or values.has_points
    reason = "its rows may be a tensor's entries, or edges"
    if not is_cubical:
        yield plan, [Fault(STRONG + CLEAR, reason)]
    elif (is_headed and all(len(stem_of(index.name)) < 4 for index in indices)) or (
        repeating and has_decimals and len(indices) > 2
    ):
        yield plan, []
    elif (repeating and has_decimals) or repeating > 0.5:
        yield plan, [Fault(HINT, reason)]
    else:
        yield plan, [Fault(STRONG, reason)]
