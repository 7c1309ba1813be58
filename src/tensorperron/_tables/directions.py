"""Whether a pair of columns has a direction, and what separates the labels within a tail or a head."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from .columns import Columns
from .lists import separators_in
from .names import REACTION, side_columns
from .plan import CLEAR, HINT, STRONG, WEAK, Fault, Plan
from .table import Table
from .words import DIGITS

_SAYS_DIRECTED = re.compile(r"(?i)\W*directed\b")


def stated_directions(columns: Columns) -> set[bool]:
    """Whether the edges are directed, as the header, SNAP's comment or Gephi's column "Type" has it."""
    types = {str(value).lower() for column in columns if column.name.lower() == "type" for value in column.values}
    if types & {"directed", "undirected"}:
        return {value == "directed" for value in types}
    table = columns[0].table
    return {True} if table.has_tail_and_head or any(map(_SAYS_DIRECTED.match, table.preamble)) else set()


def lists_both_ways(columns: Columns) -> bool:
    """Whether each row has its opposite, with the same cell in any third column."""
    table, positions = columns[0].table, tuple(column.position for column in columns)
    sums = [table.once(("sum", at), partial(_sum_of, table, at)) for at in positions[:2]]
    return sums[0] == sums[1] and table.once(("both ways", positions), lambda: _has_opposites(table, positions))


def _sum_of(table: Table, position: int) -> int:
    return int(table.column(position).sum(dtype=np.int64))


def _has_opposites(table: Table, positions: tuple[int, ...]) -> bool:
    tails, heads, *weights = map(table.column, positions)
    rows = np.minimum(tails, heads).astype(np.int64) * len(table.words) + np.maximum(tails, heads)
    if weights:
        rows = rows * len(table.words) + weights[0]
    rising, falling = np.sort(rows.compress(tails < heads)), np.sort(rows.compress(tails > heads))
    return len(rising) > 0 and np.array_equal(rising, falling)


def direction_faults(plan: Plan, stated: set[bool], is_mirrored: bool) -> Iterator[Fault]:
    """For a caller who has not said whether the edges are directed."""
    names = [column.name for column in plan.members]
    is_directed = plan.layout == "tail-head"
    if len(stated) > 1:
        yield Fault(HINT, "some edges are marked as directed, and others are not")
    if is_mirrored and not plan.members[0].table.has_tail_and_head:
        points = CLEAR if is_directed and not stated else WEAK
        yield Fault(HINT if plan.merges_opposites else points, "every pair is listed both ways")
    elif is_directed and plan.split and side_columns(names):
        if True not in stated and not side_columns(names, REACTION):
            yield Fault(0, "the two columns seem to list tails and heads")
    elif is_directed and True not in stated:
        yield Fault(STRONG + CLEAR, "nothing says that the edges are directed")
    elif not is_directed and True in stated and plan.is_pair:
        yield Fault(STRONG, "the file says that its edges are directed")


def side_separators(sides: Columns) -> list[str]:
    """Any cell of a tail or a head may be a list, however late it comes."""
    words = sides[0].table.words
    codes = np.flatnonzero((sides[0].holds | sides[1].holds) & (words.kinds & DIGITS == 0))
    return separators_in(list(words.labels(codes)), are_lists=True)
