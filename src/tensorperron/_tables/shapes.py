"""The plans that take numbers from the cells, each with its faults: a matrix, an incidence matrix, or entries."""

from __future__ import annotations

import re

import numpy as np

from .columns import Columns, Kind
from .grid import Grid
from .names import Role, is_known, role_of, stem_of
from .plan import CLEAR, FATAL, HINT, STRONG, WEAK, Fault, Plan
from .request import Request
from .table import Table

# An incidence matrix with a few other cells is flawed. With more, it is a table that has some columns of flags.
_MOST_FLAWS = 0.1
# A matrix of this many rows seldom has an empty diagonal by chance.
_LOOPLESS_ROWS = 5
# As "row" and "col". Longer names beside a value are those of nodes.
_LONGEST_INDEX_NAME = 3
_BARE = "a table of 0 and 1 with no labels does not say what its rows and columns stand for"
_EDGE_NAME = re.compile(r"(?i)(?:e|h|(?:hyper)?edge|group)[ _.-]?\d+")


def numeric_plans(request: Request, expects_matrix: bool) -> tuple[list[Plan], tuple[Fault, ...]]:
    """(the plans, the faults that they find with every plan that takes the same cells as labels)"""
    table, options = request.table, request.options
    takes_labels = any(option is not None for option in (options.columns, options.split, options.weights))
    if takes_labels or request.is_layout_said or table.has_tail_and_head:
        return [], ()
    grid = Grid(table)
    reason = "the cells look like a matrix's or a tensor's"
    fault = _matrix_fault(table, grid, expects_matrix)
    plans = [Plan("matrix", (fault,))] if fault else []
    is_incidence = grid.marks_memberships and np.isnan(grid.values).mean() <= _MOST_FLAWS
    if is_incidence and Role.WEIGHT not in map(role_of, table.names):
        return plans + _incidence_plans(table, grid), (Fault(FATAL + WEAK, reason),)
    plans += _entries_plans(request.columns)
    return plans, (Fault(2 * STRONG, reason),) if any(plan.score <= WEAK for plan in plans) else ()


def _matrix_fault(table: Table, grid: Grid, expected: bool) -> Fault | None:
    """None if it can be no matrix. `expected` says that the caller asked for a tensor."""
    values, size = grid.values, len(grid.values)
    if not (grid.square and grid.numeric):
        is_flawed = grid.mostly_numeric and not grid.marks_memberships and _has_header_down_a_side(table)
        return Fault(0) if is_flawed else None  # reading it then names the flaw
    has_fractions = bool((values[:, :-1] % 1 != 0).any())
    has_no_loops = not values.diagonal().any()
    is_graph = np.array_equal(values[:, :size], values[:, :size].T) and (grid.repeats or has_no_loops)
    is_adjacency = is_graph and size > 2
    if grid.labels_match and (has_fractions or is_graph or not all(map(str.isdecimal, table.names[1:]))):
        return Fault(0)
    if any(map(is_known, table.names)):
        return None
    if grid.binary and not (expected or table.header or grid.labelled):
        return Fault(FATAL + (not is_adjacency), _BARE)
    if grid.binary and (grid.labelled or not expected):
        looks_like_a_graph = is_adjacency or (has_no_loops and size >= _LOOPLESS_ROWS)
        is_likely = expected or (looks_like_a_graph and not (table.header and grid.labelled))
        return Fault(HINT if is_likely else STRONG, "its sides are not labelled alike")
    if expected or (table.header and is_adjacency) or (has_fractions and (size > 2 or values.max() <= 1)):
        return Fault(0)
    if has_fractions or is_adjacency or (grid.labels_match and grid.repeats):
        return Fault(HINT, "it has no labels that show it to be a matrix")
    return Fault(STRONG) if size > 2 and table.widths[0] == table.width else None


def _has_header_down_a_side(table: Table) -> bool:
    if not table.width / 2 <= len(table) <= 2 * table.width:
        return False
    tops = {name for name in table.names or table.texts(0) if name and not name[0].isdigit()}
    sides = (set(table.words.texts(table.sample().column(at))) for at in (0, -1))
    return len(tops) > 2 and any(4 * len(tops & side) >= 3 * max(len(tops), len(side) - 1) for side in sides)


def _incidence_plans(table: Table, grid: Grid) -> list[Plan]:
    corner = role_of(table.names[0]) if table.header and grid.labelled else None
    first = table.words.text(table.row(0)[0]) if grid.labelled else ""
    # Edges are often only numbered, where nodes have names.
    tops = table.names[grid.start :]
    tops_are_numbered = all(len(top) == 1 or top.isdecimal() or _EDGE_NAME.fullmatch(top) for top in tops)
    rows_are_unnamed = first in ("", "0")  # the latter is pandas' index
    has_edge_names = corner in (Role.EDGE, Role.GROUP) or _EDGE_NAME.fullmatch(first)
    rows_are_edges = corner is not Role.NODE and (has_edge_names or (rows_are_unnamed and not tops_are_numbered))
    is_plain = tops_are_numbered and grid.labelled and not (rows_are_edges or grid.square)
    doubt = Fault(WEAK, "the table does not say which side has the nodes")
    if grid.labels_match and not all(map(str.isdecimal, tops)):
        doubt = Fault(STRONG, "its rows and columns have the same labels")
    elif corner in (Role.NODE, Role.EDGE) or is_plain:
        doubt = Fault(0)
    elif not table.header and not grid.labelled:
        doubt = Fault(FATAL, _BARE)
    likelier, other = ("incidence", "incidence-transposed")[:: -1 if rows_are_edges else 1]
    return [Plan(likelier, (doubt,)), Plan(other, (doubt, Fault(HINT, "the labels point the other way")))]


def _entries_plans(columns: Columns) -> list[Plan]:
    """Rows of indices and a value. The indices of an entry may repeat, as the nodes of an edge do not."""
    *indices, values = [column for column in columns if not column.is_index] or columns
    if len(indices) < 2 or not values.is_numeric or values.is_rest or values.position < 0:
        return []
    if any(index.kind is not Kind.INTEGER or index.role or not index.cells.all() for index in indices):
        return []
    ordered = np.sort(np.column_stack([index.cells for index in indices]), axis=1)
    repeating = (ordered[:, 1:] == ordered[:, :-1]).any(axis=1).mean()
    numbers = [values.table.words.numbers[index.holds] for index in indices]
    largest = [int(column.max(initial=0)) for column in numbers]
    is_headed = values.name.lower() in ("val", "value", "values", "data")
    is_headed &= all(len(stem_of(index.name)) <= _LONGEST_INDEX_NAME for index in indices)
    repeats_beside_decimals = repeating and (values.kind is Kind.NUMBER or values.has_points)
    dim = None if min(largest) == max(largest) else max(largest) + any(0 in column for column in numbers)
    if is_headed or (repeats_beside_decimals and len(indices) > 2 and not dim):
        return [Plan("entries", dim=dim)]
    points = HINT if repeats_beside_decimals or repeating > 0.5 else STRONG
    if dim:  # the indices have different ranges
        points = STRONG + CLEAR
    return [Plan("entries", (Fault(points, "its rows may be a tensor's entries, or edges"),), dim=dim)]
