"""Lines of numbers, however people and spreadsheets have spelled them."""

from __future__ import annotations

import itertools
import re
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._base.errors import InvalidInputError
from .._base.types import Floats, Ints
from .._kernels.scans import entry_range
from .._tables.numerals import FORTRAN_EXPONENT, is_number, with_points
from .source import Source

_BLOCK = 1 << 20
_MOST_TITLE_LINES = 20
_COMMENT = re.compile(r"(?:[#%!]|//).*")
_SPACES = str.maketrans({"\xa0": " ", "\u202f": " ", "\u200b": "", "\u2212": "-", '"': " ", "'": " ", ";": " "})


class NumberLines:
    """A cursor over a source's lines. Comments and blank lines are passed over, and lines keep their numbers."""

    def __init__(self, source: Source) -> None:
        self._source, self._text = source, source.text
        if not self._is_plain():
            self._text = self._plain_text()
        self._at = self.line = 0

    def _is_plain(self) -> bool:
        """Whether the text past its first lines has nothing but plain numbers and spaces."""
        start = max(0, self._text.rfind("\n", 0, 1 << 14))
        head, text = self._text[:start], self._text
        if len(text) < 1 << 16 or not text.isascii() or any(text.find(mark, start) >= 0 for mark in "#%!/,;\"'dDqQ"):
            return False
        if "," in (head := _COMMENT.sub("", head)) or ";" in head:
            return False
        if head != text[:start]:
            self._text = head + text[start:]
        return True

    def _plain_text(self) -> str:
        text = re.sub(r"(?im)\A\W?sep=.*", "", _COMMENT.sub("", self._text))
        if "," in text or self._source.options.decimal:
            # Titles are set aside, since their commas and spaces say nothing of the numbers'.
            start = found.start() if (found := re.search(r"(?m)^[^\n\w]*\d[^\na-cf-pr-zA-CF-PR-Z]*$", text)) else 0
            head, body = text[:start], text[start:]
            bare = re.sub(r'"[^"\n]*"', "0", body[: 1 << 16])
            spaced = re.search(r"\d[ \t]+[\d+-]", bare) and not re.search(r",\d*,(?!\d{3}\b)|,\s|,\d+\.\d+,", bare)
            if ";" not in bare and not spaced and "," in bare:  # commas separate, unless quoted
                body = (
                    re.sub(r'("[^"\n]*")|,', lambda found: found[1] or " ", body)
                    if '"' in body
                    else body.replace(",", " ")
                )
            text = head.replace(",", " ") + with_points(self._source, body, ";" in bare)
        return text.translate(_SPACES)

    def error(self, message: str, line: int | None = None) -> InvalidInputError:
        return self._source.error(message, line or self.line)

    def _rows(self) -> Iterator[tuple[int, int, list[str]]]:
        """(the position after it, its number, its words) for each line from the cursor on."""
        at, line = self._at, self.line
        while at < len(self._text):
            end = self._text.find("\n", at) + 1 or len(self._text)
            words, at, line = self._text[at:end].split(), end, line + 1
            if words:
                yield at, line, words

    def peek(self, count: int = 1) -> list[list[str]]:
        return [words for _, _, words in itertools.islice(self._rows(), count)]

    def words(self, what: str) -> list[str]:
        for self._at, self.line, words in self._rows():  # noqa: B020
            return words
        raise self.error(f"the file is truncated: it ends before {what}")

    def skip_titles(self, keywords: tuple[str, ...] = ()) -> None:
        """Pass over leading lines of prose, up to the numbers or to a keyword on a line of its own."""
        for _ in range(_MOST_TITLE_LINES):
            words = next(iter(self.peek()), None)
            if not words or (len(words) == 1 and words[0].lower() in keywords):
                return
            numbers = sum(map(is_number, words))
            if 2 * numbers > len(words) or (words[0][0] in "+-.0123456789" and len(words) - numbers < 2):
                return
            self.words("the data")

    def numbers(self, what: str) -> list[float]:
        return self._parse(self.words(what), self.line)

    def _parse(self, words: list[str], line: int) -> list[float]:
        for word in words:
            if not (word.isascii() and word.isdecimal()) and not is_number(word):
                raise self.error(f"{word[:40]!r} is not a number", line)
        return [float(word if word.isdecimal() else FORTRAN_EXPONENT.sub("e", word)) for word in words]

    def integers(self, what: str, count: int | None = None) -> list[int]:
        numbers = self.numbers(what)
        if count is not None and len(numbers) != count:
            raise self.error(f"{what} should be {count} number{'s' * (count > 1)}, but the line has {len(numbers)}")
        return self.whole(numbers, what)

    def whole(self, numbers: list[float], what: str) -> list[int]:
        for number in numbers:
            if not (number >= 0 and number.is_integer()):
                raise self.error(f"{number:g}, in {what}, is not a nonnegative integer")
        return list(map(int, numbers))

    def line_of(self, item: int, per_line: bool = True) -> int:
        """The line that holds a row, or else a word, counted from the cursor."""
        line = self.line
        for _, line, words in self._rows():  # noqa: B007
            if (item := item - (1 if per_line else len(words))) < 0:
                break
        return line

    def _blocks(self) -> Iterator[tuple[int, list[str]]]:
        at, line = self._at, self.line
        while at < len(self._text):
            end = self._text.find("\n", at + _BLOCK) + 1 or len(self._text)
            lines = self._text[at:end].split("\n")
            yield line + 1, lines
            at, line = end, line + len(lines) - 1

    def entries(self, order: int, valued: bool = True) -> tuple[Ints, Floats]:
        """The remaining lines, each of `order` indices and a value. The cursor stays, for `line_of`."""
        kind = np.dtype([("index", np.int32, (order,)), ("value", float, (int(valued),))])
        blocks = [np.empty(0, kind)]
        for first, lines in self._blocks():
            if (block := _load(lines, kind)) is None:
                block = self._careful_entries(first, lines, kind)
            blocks.append(block)
        indices = np.concatenate([block["index"] for block in blocks])
        values = np.concatenate([block["value"] for block in blocks]).ravel() if valued else np.ones(len(indices))
        entry_range(values, lambda row: f"{self._source.name}, line {self.line_of(row)}: the value")
        return indices, values

    def _careful_entries(self, first: int, lines: list[str], kind: np.dtype[Any]) -> Any:
        order = kind["index"].shape[0]
        width = order + kind["value"].shape[0]
        table = _load(FORTRAN_EXPONENT.sub("e", "\n".join(lines)).split("\n"), np.dtype([("all", float, (width,))]))
        if table is None or not _are_indices(table["all"][:, :order]).all():
            for line, words in enumerate(map(str.split, lines), first):
                numbers = self._parse(words, line)
                if words and len(words) != width:
                    raise self.error(
                        f"an entry of order {order} needs {width} numbers, but the line has {len(words)}"
                        + "; is the file truncated?" * (len(words) < width),
                        line,
                    )
                for word, good in zip(words, _are_indices(np.array(numbers[:order])), strict=False):
                    if not good:
                        raise self.error(f"the index {word} is not an integer below the limit of 2^31", line)
            raise self.error("the lines from here on cannot be read as numbers", first)
        block = np.empty(len(table), kind)
        block["index"], block["value"] = table["all"][:, :order], table["all"][:, order:]
        return block

    def remaining_values(self) -> Floats:
        """The remaining numbers, in any layout. The cursor stays, for `line_of`."""
        if (whole := _plain_integers(self._text[self._at :])) is not None:
            return whole
        blocks = [np.empty(0)]
        for first, lines in self._blocks():
            block = _load(" ".join(lines).split(), np.dtype(float))
            if block is None:
                block = [x for line, text in enumerate(lines, first) for x in self._parse(text.split(), line)]
            blocks.append(np.asarray(block, float))
        return np.concatenate(blocks)

    def entry_values(self, count: int) -> Floats:
        """The remaining numbers, which must be `count` entries of a tensor."""
        values = self.remaining_values()
        self.require_count(len(values), count, "values", per_line=False)
        entry_range(values, lambda at: f"{self._source.name}, line {self.line_of(at, False)}: the value")
        return values

    def require_count(self, found: int, promised: int, what: str, per_line: bool = True) -> None:
        if found != promised:
            raise self.error(
                f"the header promises {promised:,} {what}, but the file has {found:,}"
                + "; it is truncated" * (found < promised),
                self.line_of(promised, per_line),
            )


def _plain_integers(text: str) -> Floats | None:
    """A text of nothing but digits and white space needs no list of its words."""
    for part in (text[:1000], text):
        if not (part.isascii() and part.strip()) or part.encode().translate(None, b"0123456789 \t\n"):
            return None
    values = np.fromstring(text, np.int64, sep=" ")
    return values.astype(float) if values.min() >= 0 and values.max() < 2**53 else None


def _are_indices(numbers: Floats) -> Any:
    return (np.abs(numbers) < 2**31) & (numbers == np.rint(numbers))


def _load(lines: list[str], kind: np.dtype[Any]) -> Any:
    if not any(map(str.strip, lines)):
        return np.empty(0, kind)
    try:
        with warnings.catch_warnings():
            # Old NumPy truncates 1.5 to an integer, with this warning.
            warnings.simplefilter("error", DeprecationWarning)
            return np.loadtxt(lines, kind, comments=None, ndmin=1)
    except (ValueError, OverflowError, DeprecationWarning):
        return None
