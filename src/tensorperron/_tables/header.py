"""Whether one of a table's first rows names its columns. Each row gets points for the signs that it does."""

from __future__ import annotations

import dataclasses
import math
import re
from functools import cached_property
from itertools import takewhile

import numpy as np

from .._base.errors import note
from .._base.text import counted
from .._base.types import Mask
from .columns import Column, Kind, look_of, pools_of
from .grid import Grid
from .names import INDEX, NUMBERED, TAIL_HEAD, are_known, is_known, role_of, side_columns, stem_of
from .options import column_list
from .plan import Signs, points_of
from .table import Table
from .words import HAS_DIGIT, QUOTED

# A header is sought below a few lines of titles, and compared with this many of the rows and columns under it.
_MOST_TITLES, _ROWS, _COLUMNS = 4, 200, 30
# A longer row is one large edge, and would be slow to spell out.
_MOST_NAMES = 40_000
# Among this many names, one may be a label too by chance.
_MANY_NAMES = 4
# Data whose labels are all new with a lower chance than this are likelier to be a header.
_UNLIKELY = 0.1
# The share of the rows that must touch another, for a first row that touches none to stand out.
_MOSTLY = 0.75
# What the signs of a header add up to. A row that is only possibly one is taken as data; either doubt is told.
_POSSIBLE, _LIKELY, _SURE = 1, 2, 4


def with_header(table: Table) -> Table:
    rows = [_Row(table, at) for at in range(min(len(table), _MOST_TITLES + 1))]
    heading = _heading(rows)
    row = max(heading, key=lambda row: row.fullness) if len(heading) > 1 else heading[0]
    commented = re.split(r"[\s,;]+", "".join(table.preamble[-1:]))
    if row.points < _SURE and len(commented) == table.width > 1 and are_known(commented):
        return dataclasses.replace(table, header=commented)

    is_taken = table.options.header or row.points >= _LIKELY
    skipped = [other for other in rows[: heading[-1].at + 1] if other is not row]
    could_be_edges = table.delimiter != " " and any(len(other.codes) > 1 for other in skipped)
    if not table.options.header and (0 < row.points < _SURE or could_be_edges or heading[-1] is not row):
        verdict = "was taken as a title or header" if is_taken else "was taken as data, but may be a header"
        reason = f"line {table.line(heading[-1].at)}, {' '.join(heading[-1].names)[:60]!r}, {verdict}"
        table = table.doubting(reason, "header", is_taken, not is_taken)
    if not is_taken:
        return table
    if skipped:
        note(f"{counted(len(skipped), 'title line')} skipped")
    body = table.between(heading[-1].at + 1, len(table))
    names = [""] * row.lacks_a_corner + row.names
    if table.padded and len(names) > 1:
        names += [""] * (body.width - len(names))
    is_only_a_title = len(names) == 1 < body.width or (len(names) < body.widths[0] and not are_known(names))
    return body if is_only_a_title else dataclasses.replace(body, header=names)


def _heading(rows: list[_Row]) -> list[_Row]:
    """The first run of rows that are sure to be no data. Failing that, the last title or else the first row."""
    if first := next((row for row in rows if row.points >= _SURE), None):
        return [first, *takewhile(lambda below: below.continues(first), rows[first.at + 1 :])]
    titles = list(takewhile(lambda row: row.is_title, rows))
    return titles[-1:] or rows[:1]


class _Row:
    """A row that may be the header, and some of the rows under it."""

    def __init__(self, table: Table, at: int) -> None:
        self.table = table
        self.at = at
        self.words = table.words
        self.codes = table.row(at)
        self.body = table.between(at + 1, at + 1 + _ROWS)

    @cached_property
    def names(self) -> list[str]:
        names = self.table.texts(self.at)
        parts = " ".join(names).replace(",", " ").split()  # as in "from, to" above rows with only spaces
        return parts if self.table.delimiter == " " and len(parts) == self.body.width else names

    @cached_property
    def is_new(self) -> Mask:
        """For each word down to this row, whether it is absent from the rest, as a label seldom would be."""
        cells = self.table.sample(self.at + 1).cells
        words, counts = np.unique(cells[(cells != 0) & ~self.words.are_numbers(cells)], return_counts=True)
        return self.words.counts[words] == counts

    @property
    def fullness(self) -> tuple[bool, int]:
        """Of several rows above the data, the header names a tail and a head, or else has the most names."""
        return bool(side_columns(self.names, TAIL_HEAD)), len(set(self.names) - {""})

    def continues(self, first: _Row) -> bool:
        """Whether this is the true header, below a row that groups the columns; or else gives the units of numbers."""
        if self.words.are_numbers(self.codes).any() or not self.is_new.all() or self.points < _SURE:
            return False
        worded = [at for at, name in enumerate(self.names) if any(map(str.isalnum, name))]
        gives_units = all(self.words.are_numbers(self.body.column(at)).any() for at in worded)
        return gives_units or self.fullness > first.fullness

    @cached_property
    def points(self) -> int:
        if len(self.codes) > _MOST_NAMES:
            return 0
        options = self.table.options
        said = [*column_list(options.columns), *column_list(options.group_by), options.weights]
        if any(isinstance(name, str) and not name.isdecimal() and name in self.names for name in said):
            return _SURE
        if self.at and 2 * self.is_new.sum() <= len(self.is_new):
            return 0  # the rows above hold labels, and so are no titles
        points = points_of(self._signs_of_words())
        return points if points >= _SURE else points + points_of(self._signs_of_any_row())

    def _signs_of_any_row(self) -> Signs:
        body, count = self.body, len(self.codes)
        spans_the_rows = 1 < body.widths[1] <= count
        has_row_labels = spans_the_rows and (body.has_row_names or self.words.are_numbers(body.column(0)).all())
        is_counted = spans_the_rows and self.names == list(map(str, range(count)))
        is_exported = body.padded and body.delimiter != " "
        return {
            "a title": (_LIKELY, self.is_title),
            "no name for the row names": (_SURE, self.lacks_a_corner),
            "an index's name": (_SURE, has_row_labels and INDEX.fullmatch(self.names[0])),
            "0, 1, 2 above text": (_SURE, is_counted and not self.words.are_numbers(body.cells).any()),
            "0, 1, 2 in a CSV file": (_POSSIBLE, is_counted and len(body) > 1 and is_exported),
            "a matrix's labels": (_SURE, spans_the_rows and self._tops_a_matrix),
        }

    def _signs_of_words(self) -> Signs:
        body, names, words = self.body, self.names, self.words
        if not self.is_new.any() or (all(map(NUMBERED.fullmatch, names)) and self._has_numbered_labels):
            return {}  # it has no new word, or is an edge such as "node1,node2" above "node2,node3"
        columns = tuple(Column(body, at, body.column(at)) for at in range(min(len(self.codes), _COLUMNS)))
        if any(code in column.labels for code, column in zip(self.codes, columns, strict=False)):
            return {}
        all_are_new = self.is_new.all()
        if are_known(names) and self.is_new.mean() >= 0.5:
            return {"known names": (_SURE if all_are_new or len(names) > 2 else _LIKELY, True)}
        roles = sum(map(bool, map(role_of, names)))
        if not len(body):
            return {"the usual words, alone": (_LIKELY, not self.at and roles > max(len(names) / 2, 1))}
        is_pool = len(pools_of(columns)) < len(columns)
        could_be_an_edge = (is_pool and len(names) < _MANY_NAMES) or len(names) < body.widths[1]
        if len(names) < body.widths[0] or words.are_numbers(self.codes).any() or (could_be_an_edge and not all_are_new):
            return {}

        pairs = list(zip(names, columns, strict=False))
        is_wide = len(names) > 1
        rows = len(body)
        worded = [c for code, c in zip(self.codes, columns, strict=False) if code and code not in body.missing_marks]
        numbers = [c for c in worded if (c.is_numeric or c.kind is Kind.TIME) and len(c.filled) > 2]
        codes = [c for c in worded if words.have(c.labels, HAS_DIGIT).all() and not re.search(r"\d", names[c.position])]
        stems = [stem_of(name) for name in names if stem_of(name) not in ("", name.lower())]
        looks_unlike = not any(look_of(name) in column.looks for name, column in pairs if stem_of(name) in stems)
        # In one pool, the row may just be an edge apart from the rest.
        is_novel = not is_pool and math.prod(1 - column.recurrence for column in columns) < _UNLIKELY
        is_isolated = all_are_new and is_wide and len(names) >= body.widths[1] and rows > 1 and _is_connected(body)
        return {
            "words above numbers": (_SURE, is_wide and numbers),
            "words above codes": (_LIKELY, rows > 2 and any(len(column.filled) > 1 for column in codes)),
            "the usual words": (_LIKELY, rows > 1 and roles >= len(names) / 2),
            "a word above lists": (_LIKELY, any(c.holds_lists and c.separator not in name for name, c in pairs)),
            "numbered names": (_LIKELY, len(set(stems)) < len(stems) and looks_unlike),
            "new words above old": (_LIKELY, is_wide and rows > 3 and is_novel),
            "the only isolated edge": (_POSSIBLE, is_isolated and (body.padded or body.widths[0] == len(names))),
            "and it has a usual word": (_POSSIBLE, is_isolated and roles),
        }

    @property
    def _has_numbered_labels(self) -> bool:
        return not len(self.body) or any(map(NUMBERED.fullmatch, self.body.texts(0)))

    @cached_property
    def is_title(self) -> bool:
        """A phrase alone on its line, or prose above numbers. A line of numbers with a slip in it is no prose."""
        is_number, body = self.words.are_numbers(self.codes), self.body
        if len(self.codes) == 1 and " " in self.names[0] and body.delimiter != " " and self.is_new.all() and len(body):
            return not self.at and body.widths[0] > 1
        if len(body) < 2 or is_number.all() or (is_number[0] and is_number.mean() >= 0.5):
            return False
        below = body.between(min(_MOST_TITLES - 1, len(body) - 2), len(body)).cells
        return bool(self.words.are_numbers(below[below != 0]).all())

    @cached_property
    def lacks_a_corner(self) -> bool:
        """R's write.table gives the column of row names no header."""
        body, words = self.body, self.words
        if len(self.codes) < 2 or body.widths != (len(self.codes) + 1,) * 2 or not body.has_row_names:
            return False
        is_quoted = words.have(self.codes, QUOTED).all()
        if words.numbers[body.column(0)].tolist() == list(range(1, len(body) + 1)):
            return bool(is_quoted or are_known(self.names))
        is_matrix = words.are_numbers(body.grid()[:, 1:]).all() and len(body) > 1
        return bool(is_matrix and (is_quoted or not words.are_numbers(np.r_[self.codes, body.column(0)]).any()))

    @property
    def _tops_a_matrix(self) -> bool:
        names = self.names
        if len(set(names)) < max(len(names), 3) or len(self.body) < 2:
            return False
        rows = self.table.between(self.at + 1, self.at + 1 + _ROWS + len(names))  # enough to show if it is square
        grid = Grid(dataclasses.replace(rows, header=names))
        if grid.labelled:
            may_be_data = set(names[1:]) <= {"0", "1"} and not is_known(names[0])
            has_labels = grid.labels_match or (grid.marks_memberships and not may_be_data)
            return grid.numeric and has_labels and not self.words.are_numbers(self.codes[0])
        is_adjacency = grid.square and not grid.values.diagonal().any()
        return grid.numeric and grid.repeats and (grid.binary or is_adjacency)


def _is_connected(body: Table) -> bool:
    """Whether most rows have a label that another row has too."""
    recurs = body.words.counts[body.cells] > 1
    return bool((np.add.reduceat(recurs, body.offsets[:-1] - body.offsets[0]) > 0).mean() > _MOSTLY)
