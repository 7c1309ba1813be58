"""One way to read a table, with the points that count against it. The plan with the fewest wins."""

from __future__ import annotations

from typing import NamedTuple

from .columns import Column, Columns
from .lists import is_enclosed, labels_in

# Each step is worth two of the one before. A plan with FATAL points is offered, but never taken unasked.
HINT, WEAK, CLEAR, STRONG, FATAL = 1, 2, 4, 8, 1000


# What is looked for, with its points and whether it is seen.
Signs = dict[str, tuple[int, object]]


def points_of(signs: Signs) -> int:
    return sum(points for points, is_seen in signs.values() if is_seen)


class Fault(NamedTuple):
    points: int
    reason: str = ""  # must be told to the user. A fault with none only says that a plan is less usual


class Plan(NamedTuple):
    layout: str  # "edges", "tail-head", "memberships", or one with a number in each cell
    faults: tuple[Fault, ...] = ()
    members: Columns = ()  # for "tail-head", the tail and then the head
    keys: Columns = ()  # for "memberships", the columns whose values make a group
    weight: Column | None = None
    split: str = ""
    merges_opposites: bool = False  # whether the rows a,b and b,a are one edge
    dim: int | None = None  # for "entries" whose indices have different ranges

    @property
    def score(self) -> int:
        return sum(fault.points for fault in self.faults)

    @property
    def reasons(self) -> list[str]:
        """The gravest first."""
        gravest_first = sorted(self.faults, key=lambda fault: -fault.points)
        return list(dict.fromkeys(fault.reason for fault in gravest_first if fault.reason))

    @property
    def is_pair(self) -> bool:
        """Whether each row has two cells of nodes."""
        return len(self.members) == 2 and not any(column.is_rest for column in self.members) and not self.keys

    @property
    def lists(self) -> list[Column]:
        """The members whose cells may be lists. Several columns of tuples of one length are a grid's coordinates."""
        lists = [column for column in self.members if column.separator]
        cells = [cell for column in lists for cell in column.values]
        are_tuples = len(lists) == len(self.members) > 1 and all(map(is_enclosed, cells))
        return [] if are_tuples and len({len(labels_in(cell, ",")) for cell in cells}) == 1 else lists
