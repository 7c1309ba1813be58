"""What each column of a table is like. This is evidence only: no reading is chosen here."""

from __future__ import annotations

import dataclasses
import re
from enum import Enum
from functools import cached_property
from typing import Any

import numpy as np

from .._base.text import abridged
from .._base.types import Ints, Mask
from .lists import ATTRIBUTES, is_enclosed, labels_mix, separators_in
from .names import DEFAULT, ENDPOINT, NODE, Role, is_plural, role_of, stem_of
from .options import column_list
from .table import Table
from .words import DIGITS

# The evidence comes from the first rows. More cells slow the reading of small files, and fewer miss repeats.
_SAMPLE_CELLS = 15_000
# The labels of a column that Python looks at one by one.
_SAMPLE_LABELS = 200
# Later columns are described as one. Exports have up to a hundred named columns, and unnamed ones are nearly all nodes.
_MOST_NAMED, _MOST_UNNAMED = 100, 12
# Roles, layers and kinds of edge come in a handful. A column with more labels is as likely to hold nodes.
_MOST_CATEGORIES = 9
# Two kinds of thing share a name by accident now and then, but not one name in ten.
_SHARED = 0.1
# A prime above every code.
_HASH_BASE = 2**31 + 11


class Kind(Enum):
    EMPTY = "nothing"
    INTEGER = "whole numbers"
    NUMBER = "numbers"
    TEXT = "text"
    TIME = "times"
    ATTRIBUTES = "attributes"
    EQUATIONS = "equations"
    RECORDS = "lists of records"


_SPELLINGS = {
    Kind.TIME: re.compile(r"(?:\d{1,4}[-/.](?:\d\d?|[A-Z][a-z]{2})[-/.]\d{2,4}|\d{4}-\d\d-\d\d|\d\d?:\d\d)([T :].*)?"),
    Kind.ATTRIBUTES: ATTRIBUTES,
    Kind.EQUATIONS: re.compile(r".* (?:<?[-=]+>|[→↔⇌])(?: .*)?"),
    Kind.RECORDS: re.compile(r"""\(['"]\{['"\\].*"""),
}


class Column:
    """Position -1 has the last cells of rows whose lengths differ. `is_rest` has all cells from its position on."""

    def __init__(self, table: Table, position: int, cells: Ints, is_rest: bool = False) -> None:
        self.table = table
        self.position = position
        self.is_rest = is_rest
        self.name = "" if is_rest else "".join(table.names[position:][:1])
        self.is_named = not DEFAULT.fullmatch(self.name)
        self.role = role_of(self.name)
        if position in table.sides:
            self.role = Role.NODE
        elif ENDPOINT.fullmatch(self.name):
            self.role = None  # a "source" with no target says where a record is from
        self.marks = [mark for mark in table.missing_marks if mark in cells]
        if self.marks and (position > 1 or self.is_named or table.padded):  # elsewhere, NA is likelier to be a label
            cells = np.where(np.isin(cells, self.marks), 0, cells)
        self.cells = cells
        self.filled = filled = cells[cells != 0]

        self.is_full = len(filled) == len(cells) and not is_rest
        self.labels, counts = np.unique(filled, return_counts=True)
        self.is_unique = len(counts) == len(filled)
        self.is_constant = len(counts) == 1 < len(filled)
        self.has_few_categories = len(counts) ** 2 < len(filled) and len(counts) <= _MOST_CATEGORIES
        self.recurrence = _recurrence(counts)
        # The key of a long table repeats, and mostly in consecutive rows.
        repeats = len(filled) - len(counts)
        by_chance = counts @ (counts - 1.0) / max(len(filled), 1)
        self.in_runs = bool(2 * np.count_nonzero(filled[1:] == filled[:-1]) > repeats + by_chance)

        self.numbers = numbers = table.words.numbers[filled]
        self.is_numeric = len(filled) > 0 and not np.isnan(numbers).any()
        self.has_fractions = self.is_numeric and bool((numbers != np.floor(numbers)).any())
        # Weights are written as 2.0, and so is a column with gaps that pandas has saved.
        self.has_points = self.is_numeric and not table.words.have(self.labels, DIGITS).any()
        self.never_falls = self.is_numeric and bool((numbers[1:] >= numbers[:-1]).all())
        self.ascends = self.never_falls and len(counts) > 2
        self.counts_rows = self.ascends and numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())
        self.is_index = position == 0 and table.has_index
        if not self.name and 0 <= position < len(table.names) and (position or table.options.index is None):
            self.is_index |= self.counts_rows  # a counter that has no name, among columns that have

    def __str__(self) -> str:
        return f"the columns from {self.position} on" if self.is_rest else self.table.name(self.position)

    @cached_property
    def values(self) -> list[Any]:
        """Some of the distinct labels."""
        return list(self.table.words.labels(self.labels[:: len(self.labels) // _SAMPLE_LABELS + 1]))

    @cached_property
    def kind(self) -> Kind:
        if self.is_numeric:
            return Kind.NUMBER if self.has_fractions or self.numbers.min() < 0 else Kind.INTEGER
        for kind, spelling in _SPELLINGS.items():
            matches = [value for value in self.values if spelling.fullmatch(str(value))]
            if len(matches) > len(self.values) / 2:
                return kind
        return Kind.TEXT if self.values else Kind.EMPTY

    @property
    def says_time(self) -> bool:
        return self.role is Role.TIME or self.kind is Kind.TIME

    @cached_property
    def looks(self) -> set[str]:
        return {look_of(str(value)) for value in self.values}

    @cached_property
    def holds(self) -> Mask:
        """For each word, whether this column has it, in any row of the whole table."""
        holds = np.zeros(len(self.table.words), bool)
        is_whole = self.is_rest or len(self.cells) == len(self.table)
        holds[self.labels if is_whole else self.table.column(self.position)] = True
        holds[0] = False
        return holds

    def shares_labels(self, other: Column) -> bool:
        """Whether the two draw on one pool of labels."""
        return {self.kind, other.kind} <= {Kind.INTEGER, Kind.TEXT} and (self._is_in(other) or other._is_in(self))

    def _is_in(self, other: Column) -> bool:
        are_spelled_alike = self.has_points == other.has_points or not (self.is_numeric and other.is_numeric)
        found = other.holds[self.labels[:_SAMPLE_CELLS]] if are_spelled_alike else np.isin(self.numbers, other.numbers)
        # Where labels seldom recur even within a column, few can be expected in another.
        return int(np.count_nonzero(found)) > len(found) * _SHARED * max(other.recurrence, _SHARED)

    def is_sibling_of(self, other: Column) -> bool:
        """Whether the header numbers them, as "gene1" and "gene2"."""
        return self.is_named and self.name != other.name and stem_of(self.name) == stem_of(other.name) != ""

    @cached_property
    def separator(self) -> str:
        """What separates the labels within a cell, if the cells may be lists."""
        if self.kind in (Kind.TIME, Kind.ATTRIBUTES) or self.table.words.have(self.labels, DIGITS).all():
            return ""
        is_said = bool(NODE.fullmatch(self.name)) and is_plural(self.name)
        if self.is_numeric and not is_said:
            return ""
        are_lists = is_said or all(map(is_enclosed, self.values))
        marks = separators_in(self.values, are_lists)
        return " " if are_lists and " " in marks else marks[0]

    @cached_property
    def holds_lists(self) -> bool:
        """Whether there is little doubt of it."""
        if not self.separator:
            return False
        is_said = self.role is Role.MEMBER and is_plural(self.name) and self.separator != " "
        return is_said or all(map(is_enclosed, self.values)) or labels_mix(self.values, self.separator)


Columns = tuple[Column, ...]


def describe(table: Table, by_position: bool) -> Columns:
    """`by_position` says that a short row lacks its last cells, and so does not end in its weight."""
    sample = table.sample(int(np.searchsorted(table.offsets, table.offsets[0] + _SAMPLE_CELLS)))
    sample = dataclasses.replace(sample, codes=table.codes[: sample.offsets[-1]].copy())
    last = [] if by_position or table.widths[0] == table.widths[1] else _last_cells(table, sample)
    if all(map(DEFAULT.fullmatch, table.names)):
        count = max(min(sample.widths[0] - len(last), _MOST_UNNAMED), min(1 + by_position, table.width))
    else:
        count = min(len(table.names) - len(last), _MOST_NAMED)
    options = table.options
    said = column_list(options.columns) + column_list(options.group_by)
    if options.weights in table.names or str(options.weights).isdecimal():
        said.append(options.weights)
    count = max([count, *(table.span(column).start + 1 for column in said)])

    columns = [Column(table, at, sample.column(at)) for at in range(count)]
    if table.width > count + len(last):
        places = np.arange(*sample.offsets[[0, -1]], dtype=np.int64) - np.repeat(sample.offsets[:-1], sample.sizes)
        columns.append(Column(table, count, sample.cells[places >= count], is_rest=True))
    return (*columns, *last)


def _last_cells(table: Table, sample: Table) -> list[Column]:
    """Each row's last cell as a column, if it is set apart from the others. It is then erased from the sample."""
    last = Column(table, -1, sample.column(-1))
    rest = dataclasses.replace(sample, codes=sample.codes.copy())
    rest.erase(-1)
    if table.has_index:
        rest.erase(0)
    others = Column(table, 0, rest.cells, is_rest=True)
    among_text = others.kind is Kind.TEXT and np.isnan(others.numbers).mean() > 1 - _SHARED
    among_integers = others.kind is Kind.INTEGER and (last.kind is Kind.NUMBER or last.has_points > others.has_points)
    stands_out = last.kind is Kind.ATTRIBUTES or (last.is_numeric and (among_text or among_integers))
    # With no delimiter to keep empty cells, a short edge's weight is still its last field.
    is_headed = last.role is Role.WEIGHT and table.delimiter in (" ", "any") and table.options.weights is None
    if not (is_headed or table.options.weights in ("last", "ignore") or (stands_out and not last.is_named)):
        return []
    sample.erase(-1)
    return [last]


def look_of(text: str) -> str:
    """The pattern of a label: "gene12" looks like "gene7", and "Ann" like "Bob"."""
    pattern, numbers = re.subn(r"\d+", "0", text)
    if numbers:
        return pattern
    if text.isupper() and len(text) > 1:
        return "AA"
    return "Aa" if text[:1].isupper() else "a"


def listing(columns: Columns) -> str:
    """Columns, for a message."""
    if columns[-1].is_rest and len(columns) == columns[-1].position - columns[0].position + 1:
        return f"the columns from {columns[0].position} on" if columns[0].position else "every column"
    return abridged(list(map(str, columns)))


def pools_of(columns: Columns) -> list[Columns]:
    """The columns, in sets that are connected by shared labels."""
    pools = []
    unplaced = list(columns)
    while unplaced:
        pool = [unplaced.pop(0)]
        for member in pool:  # which grows
            pool += filter(member.shares_labels, unplaced)
            unplaced = [column for column in unplaced if column not in pool]
        pools.append(tuple(sorted(pool, key=columns.index)))
    return pools


def _recurrence(counts: Ints) -> float:
    """The share of the cells whose label is in another cell too."""
    return float(counts[counts > 1].sum() / max(counts.sum(), 1))


def recurrence_in(columns: Columns) -> float:
    """A constant column, such as the centre of a star, says nothing of the rest."""
    cells = [column.filled for column in columns if not column.is_constant]
    return _recurrence(np.bincount(np.concatenate(cells))) if cells else 0


def combined(columns: list[Ints]) -> Ints:
    """One code for each distinct row of these cells. It is 0 where any cell is empty."""
    codes = columns[0]
    for cells in columns[1:]:
        pairs = codes.astype(np.int64) << 32 | cells
        codes = np.where((codes != 0) & (cells != 0), np.unique(pairs, return_inverse=True)[1] + 1, 0).astype(np.int32)
    return codes


def distinct_rows(*columns: Column) -> int:
    """In the sample. Different rows could share a hash, but too seldom to change any count that matters."""
    hashes = np.zeros(len(columns[0].cells), np.int64)
    for column in columns:
        hashes = hashes * _HASH_BASE + column.cells
    hashes.sort()
    return 1 + int(np.count_nonzero(hashes[1:] != hashes[:-1]))


def determines(keys: Columns, column: Column) -> bool:
    """Whether keys recur, and always with the same cell in this column."""
    if any(other.is_rest for other in (*keys, column)):
        return False
    return distinct_rows(*keys, column) == distinct_rows(*keys) < len(column.cells)
