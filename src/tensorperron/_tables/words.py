"""The distinct values in a table's cells. A cell holds its value's code, and code 0 is an empty cell."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from .._base.errors import InvalidInputError
from .._base.types import Floats, Ints, Labels, Mask
from .._foreign.columns import CodedColumn
from .._kernels import kernels
from .numerals import loose_number

# What a word's characters show, as in ext/text/vocabulary.pyx.
DIGITS, NUMERAL, HAS_DIGIT, NON_ASCII, QUOTED = 1, 2, 4, 8, 16


class Words:
    """For each code: its kind, the number of cells that hold it, and its value as a number or NaN."""

    kinds: Ints
    counts: Ints
    numbers: Floats
    has_commas = False

    def __len__(self) -> int:
        return len(self.kinds)

    def value(self, code: int) -> Any:
        raise NotImplementedError

    def labels(self, codes: Ints) -> Labels:
        return [self.value(code) for code in codes.tolist()]

    def text(self, code: int) -> str:
        return str(self.value(code)) if code else ""

    def texts(self, codes: Ints) -> list[str]:
        return list(map(self.text, codes.tolist()))

    def have(self, codes: Ints, kind: int) -> Mask:
        return self.kinds[codes] & kind != 0

    def are_numbers(self, codes: Ints) -> Mask:
        return ~np.isnan(self.numbers[codes])

    def find(self, text: str) -> int:
        """The code of a word, or 0."""
        raise NotImplementedError

    @cached_property
    def entries(self) -> Floats:
        """Each word as a matrix's entry, or NaN."""
        entries = self.numbers.copy()
        entries[list(map(self.find, ("true", "True", "TRUE", "x", "X")))] = 1
        entries[[0, *map(self.find, ("false", "False", "FALSE"))]] = 0
        return entries


class TextWords(Words):
    """Words as the splitter leaves them. They become Python strings only when they are asked for."""

    def __init__(self, data: bytes, starts: Ints, kinds: Ints, counts: Ints) -> None:
        self._data, self._starts, self.kinds, self.counts = data, starts, kinds, counts
        self.numbers, self.has_commas = kernels.parse_numerals(data, starts, kinds), b"," in data
        for code in np.flatnonzero(np.isnan(self.numbers) & (kinds & NUMERAL != 0)).tolist():
            self.numbers[code] = loose_number(self.value(code))

    def value(self, code: int) -> str:
        return self._data[self._starts[code] : self._starts[code + 1] - 1].decode()

    def labels(self, codes: Ints) -> Labels:
        return _TextLabels(self._data, self._starts, np.ascontiguousarray(codes, np.int32))

    def find(self, text: str) -> int:
        word = text.encode(errors="replace")
        alike = np.flatnonzero(self._outlines == _outline(len(word), word[0], word[-1])).tolist() if word else []
        return next((code for code in alike if self.value(code) == text), 0)

    @cached_property
    def _outlines(self) -> Ints:
        data, starts, ends = np.frombuffer(self._data, np.uint8), self._starts[:-1], self._starts[1:] - 1
        return _outline(ends - starts, data[starts], data[ends - 1])


def _outline(length: Any, first_byte: Any, last_byte: Any) -> Any:
    """A number that few other words share, so that a search need not spell them all."""
    return (length * 256 + first_byte) * 256 + last_byte


class _TextLabels(Sequence[str]):
    """Several times smaller than the list that it stands for."""

    def __init__(self, data: bytes, starts: Ints, codes: Ints) -> None:
        self._data, self._starts, self._codes = data, starts, codes

    @cached_property
    def _list(self) -> list[str]:
        return kernels.decode_words(self._data, self._starts, self._codes)

    def __len__(self) -> int:
        return len(self._codes)

    def __getitem__(self, at: Any) -> Any:
        return self._list[at]

    def __iter__(self) -> Iterator[str]:
        return iter(self._list)


class ObjectWords(Words):
    """Values that keep their Python types, as a data frame's do. `encode` adds to them, and `count` ends that."""

    def __init__(self) -> None:
        self._codes: dict[Any, int] = {None: 0}

    def encode(self, values: Any) -> Ints:
        column, codes = CodedColumn.of(values), self._codes
        try:
            value_codes = [codes.setdefault(_plain(value), len(codes)) for value in column.values]
        except TypeError as error:
            raise InvalidInputError(f"a label must be hashable: {error}") from None
        return np.array(value_codes, np.int32)[column.positions]

    def count(self, cells: Ints) -> None:
        self._values = list(self._codes)
        self.counts = np.bincount(cells, minlength=len(self._values))
        self.kinds = np.array(list(map(_kind, self._values)), np.uint8)
        self.numbers = np.array([_number(value) for value in self._values])

    def value(self, code: int) -> Any:
        return self._values[code]

    def find(self, text: str) -> int:
        return self._codes.get(text) or self._codes.get(loose_number(text), 0)


def _plain(value: Any) -> Any:
    """None for any mark of a missing value; and 2 for 2.0, which a column with gaps makes of it."""
    if type(value) is str:
        return value or None
    if isinstance(value, np.generic) and value.dtype.kind not in "mM":
        value = value.item()
    if isinstance(value, float):
        return None if math.isnan(value) else int(value) if value.is_integer() and abs(value) < 2**53 else value
    if isinstance(value, list | set | np.ndarray):
        return tuple(map(_plain, value))
    if isinstance(value, dict):
        return str(value)
    return None if type(value).__name__ in ("NAType", "NaTType", "MaskedConstant") else value


def _kind(value: Any) -> int:
    if isinstance(value, int | float):
        return NUMERAL | HAS_DIGIT | DIGITS * (isinstance(value, int) and value >= 0)
    return HAS_DIGIT * any(map(str.isdigit, value)) if isinstance(value, str) else 0


def _number(value: Any) -> float:
    try:
        return math.nan if isinstance(value, str | bytes) else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan
