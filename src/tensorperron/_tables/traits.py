"""What each column most plainly is, and what that costs a plan that takes it as nodes or weights, or leaves it out."""

from __future__ import annotations

from typing import NamedTuple

from .columns import Column, Columns, recurrence_in
from .names import Role
from .plan import CLEAR, HINT, STRONG, WEAK

# Seconds since 1970 reached this in 1989, and few lists of nodes are that long.
_EPOCH = 6e8
# Below this, numbers that rise are as likely to be the last nodes of a few sorted edges.
_LEAST_TIME = 30
# In so few rows, any column may be constant by chance.
_FEW_ROWS = 4


class Trait(NamedTuple):
    description: str
    as_nodes: int
    as_weights: int
    left_out: int


# Sorted weights look like this too.
RISING = Trait("may hold times", STRONG, STRONG, CLEAR)


def trait_of(column: Column, columns: Columns) -> Trait:
    role = column.role
    is_named = column.is_named
    is_first = column.position == 0
    last = columns[-1]
    is_one = column.is_constant and bool((column.table.words.numbers[column.cells] == 1).all())
    is_key = column.in_runs and not column.is_constant
    is_fixed = column.is_constant and is_named and not role and len(column.filled) > _FEW_ROWS
    below = _far_below(column, columns)
    is_rising = len(below) > 1 and column.ascends and recurrence_in(below) > 0
    is_time = column.says_time or (len(below) > 1 and column.numbers.min() > _EPOCH) or (is_rising and is_first)
    ends_in_weights = last.position > 2 and (last.has_points or last.is_constant)
    is_layer = is_first and column.never_falls and not is_named and ends_in_weights  # layer, node, node, weight
    may_name_rows = is_first or (is_named and not column.is_numeric)
    has_unique_names = may_name_rows and column.is_unique and len(column.labels) > 1
    # The first that holds is taken. Its points are for use as nodes, for use as weights, and for being left out.
    traits = (
        (column.is_rest or role is Role.NODE, Trait("holds nodes", 0, STRONG, STRONG)),
        (is_key and role in (Role.EDGE, Role.GROUP), Trait("is a key in runs", STRONG, STRONG, CLEAR)),
        (column.is_index, Trait("names the rows", STRONG, STRONG, 0)),
        (role in (Role.EDGE, Role.GROUP, Role.LABEL), Trait("is headed as a group or an id", STRONG, STRONG, 0)),
        (is_one and (is_named or column is last), Trait("is all ones", 0, 0, 0)),
        (is_time, Trait("holds times", STRONG, STRONG, 0)),
        (is_rising, RISING),
        (role in (Role.WEIGHT, Role.AMOUNT), Trait("holds amounts", STRONG, 0, HINT)),
        (is_fixed, Trait("is the same in every row", STRONG, 0, HINT if column.is_numeric else 0)),
        (column.has_fractions, Trait("holds fractions", STRONG, 0, HINT if is_named else CLEAR)),
        (column.holds_lists, Trait("holds lists", 0, STRONG, WEAK if role is Role.MEMBER else HINT)),
        (not is_named and (column.counts_rows or is_layer), Trait("may number rows or layers", 0, STRONG, WEAK)),
        (column.is_numeric and not is_named, Trait("holds numbers", 0, 0, CLEAR)),
        (has_unique_names or column.counts_rows, Trait("has unique labels", 0, STRONG, 0)),
        (column.is_constant and not column.is_numeric, Trait("is the same in every row", 0, STRONG, 0)),
        (role is Role.MEMBER, Trait("holds members", 0, STRONG, WEAK)),
    )
    return next((trait for holds, trait in traits if holds), Trait("holds labels or amounts", 0, 0, HINT))


def _far_below(column: Column, columns: Columns) -> Columns:
    """The columns that have no number as large as this one's usually are, as nodes have none beside times."""
    if not column.is_numeric or column.role or column.counts_rows or not column.is_full:
        return ()
    middle = column.numbers[len(column.numbers) // 2]
    below = (other for other in columns if not (other.numbers >= middle).any() and not other.counts_rows)
    return tuple(below) if middle > _LEAST_TIME else ()
