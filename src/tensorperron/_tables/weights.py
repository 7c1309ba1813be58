"""Which column of a table, if any, holds the edges' weights."""

from __future__ import annotations

import os

import numpy as np

from .._base.errors import note
from .._base.types import Floats, Ints
from .names import WEIGHTS, matching
from .options import offer, option
from .table import Table
from .words import DIGITS

_CHOICES = ("last", "ignore", "none")


def weight_column(table: Table) -> int | None:
    """The column that the caller or the header names; -1 for the last cell of each row."""
    choice, names = table.options.weights, table.names
    if choice is None:
        column = next((at for pattern in WEIGHTS for at in matching(pattern, names)), None)
        # With no delimiter to keep empty cells, a short edge's weight is still its last field.
        return -1 if column == len(names) - 1 and table.delimiter in (" ", "any") else column
    if choice in _CHOICES:
        return None if choice == "none" else -1
    return None if _names_a_file(table) else table.position(choice)


def _names_a_file(table: Table) -> bool:
    choice = table.options.weights
    if not isinstance(choice, str | os.PathLike) or choice in (*_CHOICES, *table.names):
        return False
    if isinstance(choice, str) and choice.isdecimal():
        return False
    if not os.path.isfile(choice):
        raise table.error(
            f"weights must be 'last', 'ignore', 'none', a column or a file, and {choice!r} is none of them"
        )
    return True


def read_weights(table: Table, column: int | None) -> Floats | None:
    if _names_a_file(table):
        weights = table.origin.read_numbers(table.options.weights)
        if len(weights) != len(table):
            raise table.error(f"there are {len(table):,} rows, but {len(weights):,} weights in {table.options.weights}")
        note(f"weights from {table.options.weights}")
        return weights
    if column is None or table.options.weights == "ignore":
        note("no weights" if column is None else "no weights, and the last column left out")
        return None
    note(f"weights from {table.name(column)}")
    return table.numbers(table.column(column), "the weight")


def doubt_last_column(table: Table) -> None:
    """For edges with no column of weights so far: stop or warn if the last one does not look like nodes."""
    words, first = table.words, int(table.has_index)
    if table.widths[0] - first < 2 or not words.are_numbers(table.sample().column(-1)).all():
        return
    last = table.column(-1)
    if not words.are_numbers(last).all():
        return
    ways = f"{option('weights', 'last')}, {option('weights', 'ignore')} or {option('weights', 'none')}"
    row = _first_unlike_the_others(table, last)
    if row is not None:
        others = ["entries"] + ["matrix"] * (len(table) == table.width)
        raise table.error(
            f"the last field, {words.text(last[row])!r}, is ambiguous: it may be a weight, a category or a node; "
            f"give {ways}; or {offer(*others)}",
            row,
        )
    if table.widths == (first + 3,) * 2 and _looks_like_weighted_pairs(words.numbers[table.sample().grid()[:, first:]]):
        table.origin.warn(
            f"the third column was taken as nodes, but may be the weights of pairs: settle it with {ways}"
        )


def _first_unlike_the_others(table: Table, last: Ints) -> int | None:
    """The row that shows the last column to be numbers of a kind that the other cells are not."""
    words, sample = table.words, table.sample()
    is_other = np.ones(len(sample.cells), bool)
    is_other[sample.offsets[1:] - sample.offsets[0] - 1] = False
    is_other[sample.offsets[:-1] - sample.offsets[0]] &= not table.has_index
    others = sample.cells[is_other & (sample.cells != 0)]
    if words.have(others, DIGITS).all():
        unlike = ~words.have(last, DIGITS)
        if table.widths[0] < table.widths[1]:  # pandas writes 3.0 in a column that has gaps
            unlike &= words.numbers[last] % 1 != 0
    elif (words.numbers[others] % 1 == 0).all():
        unlike = words.numbers[last] % 1 != 0
    elif 10 * words.are_numbers(others).sum() < len(others):
        # Among text labels a column of numbers stands out; but pairs of a name and an integer are common.
        unlike = ~words.have(last, DIGITS) | (table.widths[1] - table.has_index > 2)
    else:
        return None
    unlike &= ~np.isin(last, [words.find("-1"), words.find("-1.0")])  # padding, maybe
    return int(np.argmax(unlike)) if unlike.any() else None


def _looks_like_weighted_pairs(rows: Floats) -> bool:
    """Integer weights look like nodes. But then no pair recurs, and the third is out of step with the first two."""
    pairs, third = rows[:, :2], rows[:, 2]
    if len(rows) < 2 or np.isnan(rows).any() or len(np.unique(np.sort(pairs), axis=0)) < len(rows):
        return False
    if (np.diff(rows) > 0).all() or (np.diff(rows) < 0).all():
        return False
    repeats_a_node = (pairs == third[:, None]).any() and not (pairs[:, 0] == pairs[:, 1]).any()
    only_pairs_ascend = len(rows) > 3 and (pairs[:, 0] <= pairs[:, 1]).all()
    has_few_values = len(rows) > 5 and 2 * len(np.unique(third)) <= min(len(np.unique(pairs)), len(rows))
    return bool(repeats_a_node or only_pairs_ascend or has_few_values or not np.isin(third, pairs).any())
