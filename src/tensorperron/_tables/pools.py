"""The measures of an edge's columns, which should be alike and draw on one pool of labels."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .columns import Column, Columns, Kind, listing, pools_of, recurrence_in
from .names import Role, stem_of
from .plan import CLEAR, HINT, STRONG, WEAK, Fault, Signs, points_of

# Fewer cells than the first show nothing of a column, and from the second its labels begin to recur.
_LEAST_CELLS, _ENOUGH_CELLS = 3, 6
# The labels that columns of one pool would have shared. From the first, their absence is worth a word; from the
# second, it is no accident.
_SOME_SHARED, _MANY_SHARED = 4, 10
# Small weights equal a node of their own row at least this often.
_CLASHING = 0.01


def pool_faults(members: Columns) -> Iterator[Fault]:
    main, *strays = sorted(pools_of(members), key=_pool_size, reverse=True)
    reason = "the labels of {} are in no other column"
    apart = [Fault(_apart(pool, main, members), reason.format(listing(pool))) for pool in strays]
    yield from (fault for fault in apart if fault.points > WEAK)
    yield from [fault for fault in apart if fault.points == WEAK][:1]  # as in a k-partite hypergraph
    if len(main) > 1 and all(member.kind is Kind.INTEGER for member in main):
        yield from _unlike_names(main, is_whole_row=len(members) + main[0].table.has_index >= main[0].table.width - 1)
        for column in main:
            yield from _unlike_ids(column, tuple(member for member in main if member is not column))
    if not any(member.is_rest for member in members):
        cells = np.sort(np.column_stack([member.cells for member in members]), axis=1)
        if len(cells) > 1 and ((cells[:, 1:] == cells[:, :-1]) & (cells[:, 1:] != 0)).any(axis=1).mean() > 0.5:
            yield Fault(STRONG, "most rows repeat a label")


def _pool_size(pool: Columns) -> tuple[bool, int]:
    return len(pool) > 1 or pool[0].is_rest, sum(len(column.labels) for column in pool)


def _apart(stray: Columns, main: Columns, members: Columns) -> int:
    """For columns that share no label with the main pool. In few rows, or among rare labels, that can be chance."""
    column = stray[0]
    is_pair = len(members) == 2 and not members[1].is_rest
    is_short = min(len(column.filled), max(len(member.filled) for member in main)) < _LEAST_CELLS
    if column.is_sibling_of(main[0]) or (is_short and (is_pair or not column.is_full)):
        return 0
    looks_unlike = not is_short and not any(column.looks & other.looks for other in main)
    if column.kind is not main[0].kind or looks_unlike:
        return STRONG if is_pair else CLEAR
    if is_short or (column.is_unique and column in members[1:-1]):  # as the middle of the path 1 2 3, 3 4 5, 5 6 7
        return 0
    if column.has_few_categories and len(main) > 1 and recurrence_in(main) > 0:
        return STRONG
    if column.is_named and stem_of(column.name) != stem_of(main[0].name) and column.role is not Role.NODE:
        return CLEAR if len(column.filled) >= _ENOUGH_CELLS else WEAK
    others = tuple(member for member in members if member not in stray)
    expected = len(column.labels) * recurrence_in(others) + len(main[0].labels) * recurrence_in(stray)
    may_name_the_edges = column.position == 0 and column.is_unique and not column.is_numeric
    if expected >= _MANY_SHARED and (is_pair or may_name_the_edges):
        return CLEAR
    return WEAK if expected >= _SOME_SHARED else 0


def _unlike_names(pool: Columns, is_whole_row: bool) -> Iterator[Fault]:
    """The ids of two kinds of thing share values by chance, and the more columns there are, the likelier that is."""
    by_stem = {stem_of(column.name): column for column in pool if column.is_named and column.role is not Role.NODE}
    if len(by_stem) > 1:
        reason = f"{listing(tuple(by_stem.values()))} may number different kinds of thing"
        yield Fault(HINT if is_whole_row else CLEAR, reason)


def _unlike_ids(column: Column, others: Columns) -> Iterator[Fault]:
    """Small whole numbers share values by chance, so weights, layers and counters must show in other ways."""
    if column.position == 0 and column.counts_rows and _pool_size(others)[0]:
        if not (others[0].ascends and others[0].is_unique):  # as in a path
            yield Fault(HINT, f"{column} may number the rows")
        return
    is_at_an_end = not others[0].position < column.position < others[-1].position
    if len(others) < 2 or not is_at_an_end or column.role is Role.NODE or not all(c.is_full for c in (column, *others)):
        return
    own, rest = column.numbers[:, None], np.column_stack([other.numbers for other in others])
    steps = np.diff(np.hstack([own, rest] if column.position < others[0].position else [rest, own]))
    are_rows_sorted = (steps > 0).all() or (steps < 0).all()
    rows = len(rest)
    # The values that it has, as a share of those that a column of nodes could have had in so many rows.
    share = column.holds.sum() / min(int((others[0].holds | others[1].holds).sum()), rows)
    signs: Signs = {
        "it alone is written as 2.0": (STRONG, column.has_points and not any(other.has_points for other in others)),
        "it alone repeats a node of its row": (WEAK, (rest == own).mean() > _CLASHING and np.diff(np.sort(rest)).all()),
        "it alone is out of order": (WEAK, not are_rows_sorted and rows > _LEAST_CELLS and (np.diff(rest) >= 0).all()),
        "it has few values": (WEAK, not are_rows_sorted and rows >= _ENOUGH_CELLS and share <= 1 / 2),
        "it has very few values": (WEAK, not are_rows_sorted and rows >= _ENOUGH_CELLS and share <= 1 / 4),
    }
    if points := points_of(signs):
        yield Fault(points, f"the numbers in {column} are unlike those of the other columns")
