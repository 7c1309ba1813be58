"""Rows of cells, whether they come from text, a workbook or a data frame."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._base.checks import require_memory
from .._base.errors import InvalidInputError
from .._base.types import Floats, Ints
from .names import TAIL_HEAD, side_columns
from .numerals import loose_number, with_points
from .options import Origin, ReadOptions, option
from .words import NUMERAL, Words

# The rows that evidence is first sought in.
SAMPLE = 1000


class Doubt(NamedTuple):
    """A choice that was made before the columns were looked at, and that could have gone the other way."""

    reason: str
    kept: dict[str, Any]  # the options that confirm it
    other: dict[str, Any]
    other_meaning: str = ""  # if the other reader has been tried already


@dataclass(frozen=True, eq=False)
class Table:
    """Row i is codes[offsets[i]:offsets[i + 1]], with no empty cells at its end."""

    origin: Origin
    words: Words
    codes: Ints
    offsets: Ints
    lines: Ints | None = None  # of each row, in a file
    header: list[Any] | None = None
    has_index: bool = False  # whether the first column names the rows
    delimiter: str | None = None  # of text; " " stands for runs of white space
    preamble: tuple[str, ...] = ()  # the comments above the rows
    split_again: Callable[[Origin], Table] | None = None  # the same text with other options, if a comment may be a row
    missing_marks: tuple[int, ...] = ()  # the codes of words such as NA
    doubts: tuple[Doubt, ...] = ()
    padded: bool = False  # whether the text gives every row the same number of cells
    facts: dict[Any, Any] = field(default_factory=dict)  # shared by the tables that are made from this one

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @property
    def options(self) -> ReadOptions:
        return self.origin.options

    @cached_property
    def names(self) -> list[str]:
        return ["" if name is None else str(name) for name in self.header or []]

    @cached_property
    def sides(self) -> tuple[int, ...]:
        """The two columns that the header calls the ends of an edge, such as "from" and "to", if there are such."""
        return side_columns(self.names)

    @cached_property
    def has_tail_and_head(self) -> bool:
        return bool(side_columns(self.names, TAIL_HEAD))

    @property
    def cells(self) -> Ints:
        return self.codes[self.offsets[0] : self.offsets[-1]]

    @property
    def sizes(self) -> Ints:
        return self.offsets[1:] - self.offsets[:-1]

    @cached_property
    def widths(self) -> tuple[int, int]:
        """Of the shortest row and the longest."""
        return self.once("widths", lambda: _extremes(self.sizes))

    def once(self, name: Any, find: Callable[[], Any]) -> Any:
        """A fact that takes a pass over these rows, and that each trial of the table would find again."""
        address = self.offsets.__array_interface__["data"][0]
        key = name, address, len(self)
        if key not in self.facts:
            self.facts[key] = find(), self.offsets  # held, so that no other rows can get this address
        return self.facts[key][0]

    @property
    def width(self) -> int:
        return max(self.widths[1], len(self.header or []))

    @property
    def has_row_names(self) -> bool:
        first = self.column(0)
        return bool(first.all()) and len(set(first.tolist())) == len(first)

    def error(self, message: str, row: int | None = None) -> InvalidInputError:
        if row is not None and self.lines is None:
            return self.origin.error(f"in row {row}, {message}")
        return self.origin.error(message, None if row is None else self.line(row))

    def doubting(self, reason: str, name: str, kept: Any, other: Any) -> Table:
        return replace(self, doubts=(*self.doubts, Doubt(reason, {name: kept}, {name: other})))

    def line(self, row: int) -> int:
        return row + 1 if self.lines is None else int(self.lines[row])

    def between(self, start: int, stop: int) -> Table:
        lines = None if self.lines is None else self.lines[start:stop]
        return replace(self, offsets=self.offsets[start : stop + 1], lines=lines)

    def sample(self, count: int = SAMPLE) -> Table:
        return self.between(0, count)

    def row(self, row: int) -> Ints:
        return self.codes[self.offsets[row] : self.offsets[row + 1]]

    def texts(self, row: int) -> list[str]:
        return self.words.texts(self.row(row)) if row < len(self) else []

    def _places(self, column: int) -> tuple[Any, Any]:
        """(where a column lies among the cells, the rows that reach it). Column -1 is each row's last cell."""
        shortest, longest = self.widths
        if shortest == longest > max(column, 0):
            return slice(self.offsets[0] + column % longest, self.offsets[-1], longest), slice(None)
        places = self.offsets[1:] - 1 if column < 0 else self.offsets[:-1] + column
        reached = (places >= self.offsets[:-1]) & (places < self.offsets[1:])
        return places[reached], reached

    def column(self, column: int) -> Ints:
        places, rows = self._places(column)
        codes = np.zeros(len(self), np.int32)
        codes[rows] = self.codes[places]
        return codes

    def erase(self, column: int) -> None:
        self.codes[self._places(column)[0]] = 0

    def grid(self) -> Ints:
        """The cells as a matrix."""
        require_memory(12 * len(self) * self.width, "the table")
        grid = np.zeros((len(self), self.width), np.int32)
        grid[np.arange(self.width, dtype=np.int64) < self.sizes[:, None]] = self.cells
        return grid

    def span(self, column: Any) -> range:
        """The positions that the caller means by a name, by a position from 0, or by "2:" for all from there on."""
        if isinstance(column, str) and column in self.names:
            column = self.names.index(column)
        start = str(column).removesuffix(":")
        if start.isdecimal() and int(start) < self.width:
            return range(int(start), self.width if str(column).endswith(":") else int(start) + 1)
        known = f"they are {', '.join(self.names[:20])}" if self.header else f"give {option('header', True)} for names"
        raise self.error(f"there is no column {column!r} among the {self.width}; {known}")

    def name(self, column: int) -> str:
        """A column, for a message."""
        if column < 0:
            return "the last column"
        return repr(self.names[column]) if any(self.names[column : column + 1]) else f"column {column}"

    def numbers(self, codes: Ints, what: str) -> Floats:
        """Finite nonnegative numbers, from a column of cells or a matrix of them."""
        values, per_row = self._exact_numbers(codes)[codes], codes.size // max(len(codes), 1)
        if len(bad := np.flatnonzero(~(values >= 0) | np.isinf(values))):
            value, text = values.flat[bad[0]], self.words.text(codes.flat[bad[0]])
            if np.isnan(value):
                fault = f"{text!r} is not a number" if text else "is missing"
            else:
                fault = "is negative" if value < 0 else "is infinite"
            raise self.error(f"{what} {fault}; it must be finite and nonnegative", int(bad[0]) // per_row)
        return values

    def _exact_numbers(self, codes: Ints) -> Floats:
        """The words' values, where commas and points are read as these cells together show them to be meant."""
        words = self.words
        if self.delimiter is None or not (self.options.decimal or words.has_commas):
            return words.numbers
        used, numbers = np.unique(codes), words.numbers.copy()
        used = used[words.have(used, NUMERAL)]
        plain = with_points(self.origin, "\n".join(words.texts(used)), self.delimiter == ";")
        numbers[used] = [loose_number(word.replace(",", "?")) for word in plain.split("\n")][: len(used)]
        return numbers


def _extremes(sizes: Ints) -> tuple[int, int]:
    return (int(sizes.min()), int(sizes.max())) if len(sizes) else (0, 0)
