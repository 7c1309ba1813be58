"""References for ext/text/fields and vocabulary, on regular expressions. Those files explain the arguments."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from .._base.types import Floats, Ints

# Delimiters that are no single byte.
_WHITE_SPACE = 0
_ANY = 256

# A word's flags.
_DIGITS = 1
_NUMERAL = 2
_HAS_DIGIT = 4
_NON_ASCII = 8
_QUOTED = 16

_NEVER = "(?!)"
_COMMENT_LINES = {0: _NEVER, 1: r"[ \t]*(?:[#%]|//)(?![^ \t\n\-=*#%!]).*", 2: r"[ \t]*(?:[#%]|//).*"}
_TRAILING_COMMENT = r'(?<=[ \t])#[ \t][^"\n]*(?![^\n])'
_IN_QUOTES = re.compile(r'"((?:[^"]|"")*+)"')
_REST_OF_LINE = re.compile(".*")
_SPACES_AT_THE_END = re.compile(r"[^\S\xa0]+\Z")

# (the words, each with a zero byte after it; where each starts; their kinds; how often each was met)
_Vocabulary = tuple[bytes, Ints, Ints, Ints]


class _Field(NamedTuple):
    word: str
    is_quoted: bool


class _Splitter:
    """A cursor over the text."""

    def __init__(self, text: str, delimiter: int, comments: int, opener: str) -> None:
        self.text = text
        self.at = 0
        self.line = 1
        self._opener = opener
        self._by_spaces = delimiter in (_WHITE_SPACE, _ANY)
        self._delimiter = "\0" if self._by_spaces else chr(delimiter)

        # The no-break space, \xa0, is part of a word.
        mark = re.escape(self._delimiter)
        space = rf"[^\S\n\xa0{mark}]"
        if delimiter == _ANY:
            space += "|[,;]"
            character = r"[^\s,;]|\xa0"
        elif delimiter == _WHITE_SPACE:
            character = r"\S|\xa0"
        else:
            character = rf"[^\n{mark}]"
        ending = _TRAILING_COMMENT if comments and self._delimiter != "#" else _NEVER
        self._spaces = re.compile(f"(?:{space})*")
        self._bare_field = re.compile(f"((?:(?!{ending})(?:{character}))*)(?:{ending})?")
        self._comment_line = re.compile(_COMMENT_LINES[comments])

    def _take(self, pattern: re.Pattern[str], group: int = 0) -> str | None:
        """Move past the pattern and return its group, if it matches here."""
        found = pattern.match(self.text, self.at)
        if found is None:
            return None
        self.at = found.end()
        return found[group]

    def skip_comment_line(self) -> bool:
        return self._take(self._comment_line) is not None

    def read_row(self) -> list[_Field]:
        """Read up to the line's end, and return the fields up to the last that is not empty."""
        row = []
        self._take(self._spaces)
        while self.at < len(self.text) and self.text[self.at] != "\n":
            row.append(self._read_field())
            if not self._by_spaces and self.text.startswith(self._delimiter, self.at):
                self.at += 1
            self._take(self._spaces)
        while row and not row[-1].word:
            row.pop()
        return row

    def _read_field(self) -> _Field:
        first = self.text[self.at]
        if first == '"':
            return _Field(self._read_quoted(), is_quoted=True)
        if first == self._opener:
            rest = self._take(_REST_OF_LINE) or ""
            return _Field(rest.rstrip(" \t"), is_quoted=False)
        return _Field(_SPACES_AT_THE_END.sub("", self._read_bare()), is_quoted=False)

    def _read_bare(self) -> str:
        return self._take(self._bare_field, group=1) or ""

    def _read_quoted(self) -> str:
        inside = self._take(_IN_QUOTES, group=1)
        if inside is None:
            raise EOFError(self.line)
        self.line += inside.count("\n")
        word = inside.replace('""', '"')
        if self._by_spaces:
            return word
        return (word + self._read_bare()).strip()


def split_fields(text: bytes, delimiter: int, comments: int, opener: int) -> tuple[Ints, Ints, Ints, _Vocabulary, int]:
    splitter = _Splitter(text.decode(), delimiter, comments=comments, opener=chr(opener))
    fields: list[_Field] = []
    offsets = [0]
    lines = []
    skipped = 0
    while splitter.at < len(splitter.text):
        first_line = splitter.line
        if splitter.skip_comment_line():
            skipped += 1
        elif row := splitter.read_row():
            fields += row
            offsets.append(len(fields))
            lines.append(first_line)
        splitter.at += 1
        splitter.line += 1
    codes, vocabulary = _number_words(fields)
    return codes, np.array(offsets, np.int64), np.array(lines, np.uint32), vocabulary, skipped


def _number_words(fields: list[_Field]) -> tuple[Ints, _Vocabulary]:
    """Each field's number, and the words as they first appear, after the empty one."""
    kinds = {"": 0}
    for field in fields:
        if field.word not in kinds:
            kinds[field.word] = _kind(field)
    numbers = {word: number for number, word in enumerate(kinds)}
    counts = Counter(field.word for field in fields if field.word)
    encoded = [word.encode() + b"\0" for word in kinds]
    vocabulary = (
        b"".join(encoded),
        np.cumsum([0, *map(len, encoded)], dtype=np.int64),
        np.array(list(kinds.values()), np.uint8),
        np.array([counts[word] for word in kinds], np.uint32),
    )
    return np.array([numbers[field.word] for field in fields], np.int32), vocabulary


def _kind(field: _Field) -> int:
    kind = _QUOTED if field.is_quoted else 0
    if not field.word.isascii():
        kind |= _NON_ASCII
    if re.search("[0-9]", field.word):
        kind |= _HAS_DIGIT
        if re.fullmatch("[-+.,eEdDqQ0-9]+", field.word):
            kind |= _NUMERAL
        if re.fullmatch("[0-9]+", field.word):
            kind |= _DIGITS
    return kind


def parse_numerals(text: bytes, starts: Ints, kinds: Ints) -> Floats:
    number = re.compile(rb"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?")
    words = text.split(b"\0")[:-1]
    return np.array([float(word) if number.fullmatch(word) else np.nan for word in words])


def gather_members(codes: Ints, offsets: Ints, bound: int) -> tuple[Ints, Ints, Ints]:
    node_of: dict[int, int] = {}
    members = []
    sizes = []
    for start, stop in itertools.pairwise(offsets.tolist()):
        distinct = dict.fromkeys(code for code in codes[start:stop].tolist() if code != 0)
        for code in distinct:
            members.append(node_of.setdefault(code, len(node_of)))
        sizes.append(len(distinct))
    return np.array(members, np.int32), np.array(sizes, np.int32), np.array(list(node_of), np.int32)


def group_rows(keys: Ints, bound: int) -> tuple[Ints, Ints]:
    groups: dict[int, list[int]] = {}
    for row in np.flatnonzero(keys).tolist():
        groups.setdefault(int(keys[row]), []).append(row)
    rows = np.array(list(itertools.chain.from_iterable(groups.values())), np.int64)
    return rows, np.cumsum([0, *map(len, groups.values())], dtype=np.int64)


def decode_words(text: bytes, starts: Ints, codes: Ints) -> list[str]:
    words = text.decode().split("\0")
    return [words[code] for code in codes.tolist()]
