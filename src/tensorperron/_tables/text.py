"""Delimited text as a table: its delimiter and its comments."""

from __future__ import annotations

import dataclasses
import itertools
import re
from functools import partial
from typing import Any

from .._base.errors import InvalidInputError, note
from .._base.text import counted
from .._kernels import kernels
from .names import is_known, side_columns
from .numerals import is_number
from .options import Origin, option
from .table import Table
from .words import TextWords

_COMMENT = re.compile(r"[ \t]*(?:[#%]|//)")
_PLAIN_COMMENT = re.compile(r"[ \t]*(?:[#%]|//)(?:\s|$|[-=*#%!])")
_QUOTED = re.compile(r'"[^"]*"')
# As in "179,2310 1": members, then white space and a number.
_NUMBER_APART = re.compile(r"((?:[^\s,;]*[,;] ?)*[^\s,;]+)\s+([-+.\deE]+)")
# NetworkX's attributes after a pair of nodes, and a line that is one list.
_ATTRIBUTES = re.compile(r"[^{]*[^\s{][\s,;]+\{(?:['\"].*)?\}\s*")
_LIST = re.compile(r"\s*([\[({])[^\[\]{}]*[\])}],?\s*")
_MOVIELENS = re.compile(r"\d+::[^\t]+::[^\t]+$")
_NAMED_LINES = (r" *([^,;:\n]+): ([^:\n]*)", r" *([^,;()\n]+)\(([^()\n]*)\)[,.]? *")
# The splitter's codes for delimiters that are no single byte, and for how much to take as a comment.
_SPECIAL_DELIMITERS = {" ": 0, "any": 256}
_NO_COMMENTS, _PLAIN_COMMENTS, _ALL_COMMENTS = 0, 1, 2
# A header is sought below a few lines of titles, and no further.
_MOST_LINES_TO_A_HEADER = 5


def text_table(origin: Origin, data: bytes) -> Table:
    """data is UTF-8, with "\\n" at its line ends."""
    given = data
    if not data.isascii():
        data = data.replace("\xa0".encode(), b" ").replace("\u200b".encode(), b"")
    if data.startswith(b"```"):  # pasted from Markdown
        data = re.sub(rb"(?m)^```.*", b"", data)
    delimiter = origin.options.delimiter
    if declared := re.match(rb'(?i)\s*"?sep=(.)"?(?=\n)', data):  # Excel's hint
        data, delimiter = b"\n" * declared[0].count(b"\n") + data[declared.end() :], delimiter or declared[1].decode()
    lines = _first_lines(data)
    comments = _comment_rule(origin, lines)
    comment = _PLAIN_COMMENT if comments == _PLAIN_COMMENTS else _COMMENT
    data_lines = {number: line for number, line in lines.items() if not (comments and comment.match(line))}
    sample = {at: (_QUOTED.sub("q", line) if '"' in line else line).strip(" ") for at, line in data_lines.items()}
    opener = _opener(list(sample.values()))
    if opener:
        sample = {number: line.partition(opener)[0].strip(" ") for number, line in sample.items()}
    preamble = tuple(line.strip("#%/ \t") for number, line in lines.items() if number < next(iter(sample), 1))
    if delimiter is None:
        delimiter = _delimiter_between_sides("".join(preamble[-1:]), list(data_lines.values()))
    if delimiter is None:
        delimiter, data = _find_delimiter(origin, sample, data)
        data = _with_names_apart(origin, data, list(sample.values()), delimiter)
    else:
        delimiter = _given_delimiter(delimiter)
    table, skipped = _split(origin, data, delimiter, comments, opener)
    names = {" ": "white space", "any": "commas, semicolons and white space"}
    note(f"fields split at {names.get(delimiter, repr(delimiter))}")
    note(f"{counted(skipped, 'comment line')} skipped")
    if skipped and len(table) and comments == _ALL_COMMENTS and origin.options.comments is None:
        table = _doubting_comments(table, given)
    padded = len({line.count(delimiter) for line in sample.values()}) == 1
    return dataclasses.replace(table, preamble=preamble, padded=padded)


def _first_lines(data: bytes) -> dict[int, str]:
    """By number, without the blank ones."""
    lines = data[: 1 << 17].decode(errors="ignore").split("\n", 400)[:400]
    if len(data) > 1 << 17 and len(lines) > 1:
        lines.pop()  # it may be cut short
    return {number: line for number, line in enumerate(lines, 1) if line.strip()}


def _comment_rule(origin: Origin, lines: dict[int, str]) -> int:
    """A mark with a word straight after it may begin a comment, or a label such as a hashtag."""
    if origin.options.comments is not None:
        return _ALL_COMMENTS if origin.options.comments else _NO_COMMENTS
    doubtful = [line for line in lines.values() if _COMMENT.match(line) and not _PLAIN_COMMENT.match(line)]
    if not doubtful and not next(iter(lines.values()), "").startswith((",", '"",')):
        return _ALL_COMMENTS
    rows = [line for line in lines.values() if not _COMMENT.match(line)]
    is_export = bool(rows) and rows[0].startswith((",", '"",', ";", "\t"))  # no writer of those writes comments
    only_header = len(rows) <= 1 < len(doubtful) and (not rows or rows[0] == next(iter(lines.values())))
    has_hashtags = any(re.search(r"[^#][\s,;]#\w", line) for line in rows)
    return _PLAIN_COMMENTS if is_export or only_header or (doubtful and (has_hashtags or not rows)) else _ALL_COMMENTS


def _doubting_comments(table: Table, data: bytes) -> Table:
    body = table.sample(100).between(1, 100).cells
    is_numeric = (table.words.are_numbers(body) | (body == 0)).all() and len(table) > 1
    if is_numeric or not (found := re.search(rb"(?m)^[ \t]*(?:[#%]|//)[^\s\-=*#%!]", data)):
        return table
    line = data.count(b"\n", 0, found.start()) + 1
    table = table.doubting(f"line {line} was taken as a comment, but may begin with a label", "comments", True, False)
    return dataclasses.replace(table, split_again=partial(text_table, data=data))


def _opener(sample: list[str]) -> str:
    """The bracket, if any, from which a field runs to the line's end."""
    if sample and all(map(_ATTRIBUTES.fullmatch, sample)):
        return "{"
    if sample and all(map(_LIST.fullmatch, sample)) and not any(re.search(r"\)[\s,;]*\(", line) for line in sample):
        return sample[0].lstrip()[0]
    return ""


def _given_delimiter(delimiter: Any) -> str:
    delimiter = {"tab": "\t", "\\t": "\t", "space": " "}.get(delimiter, delimiter)
    if not isinstance(delimiter, str) or (delimiter != "any" and len(delimiter) != 1) or delimiter in '\0\n"':
        raise InvalidInputError(f"delimiter must be one character, 'tab', 'space' or 'any', not {delimiter!r}")
    return delimiter


def _delimiter_between_sides(comment: str, lines: list[str]) -> str | None:
    """The delimiter of a header that names a tail and a head, whose cells may hold more of some other mark."""
    for (at, header), mark in itertools.product(enumerate([comment, *lines[:_MOST_LINES_TO_A_HEADER]]), "\t;,| "):
        names = header.split(None if mark == " " else mark)
        if len(names) > 1 and side_columns([name.strip(" \"'") for name in names]):
            rows = (_QUOTED.sub("q", line).split(None if mark == " " else mark) for line in lines[at:])
            if any(len(row) == len(names) for row in rows):
                return mark
    return None


def _find_delimiter(origin: Origin, sample: dict[int, str], data: bytes) -> tuple[str, bytes]:
    """The delimiter, and the text, changed if need be so that one delimiter serves."""
    lines = list(sample.values())
    body = lines[1:] if len(lines) > 2 else lines  # the first line may be a title, with punctuation of its own
    if all(map(_MOVIELENS.match, body or [""])):
        return "\t", data.replace(b"::", b"\t")
    text = "".join(body)
    counts = {mark: sum(mark in line.strip("\t") for line in body) for mark in "\t;,|" if mark in text}
    if not any(counts.values()):
        if " " in "".join(lines):
            return " ", data
        return next((mark for mark in "\t;," if mark.encode() in data), " "), data  # mostly lone nodes
    mark, *rivals = [mark for mark in counts if counts[mark] == max(counts.values())]
    if rivals:
        mark = max(mark, *rivals, key=lambda mark: _signs_of_a_delimiter(mark, lines))
    if inner := _mark_before_a_lone_number(origin, lines, body, mark):
        if origin.options.weights in ("last", "ignore"):
            return inner, re.sub(rb"(?m)[ \t]+(\S+)[ \t]*$", inner.encode() + rb"\1", data)
        number, line = next((number, line) for number, line in sample.items() if inner in line and line in body)
        raise origin.error(
            f"{line[:60]!r} is ambiguous: the last number may be a weight, a category or a further node; "
            f"give {option('weights', 'last')}, {option('weights', 'ignore')} or {option('delimiter', 'any')}",
            number,
        )
    # Numbers are no labels with spaces in them, so among numbers every kind of separator separates.
    if " " in text and re.fullmatch(r"[\d\s,;]*", text) and re.search(r"\d +\d", "\n".join(body)):
        return " " if origin.options.weights == "last" else "any", data
    return mark, data


def _with_names_apart(origin: Origin, data: bytes, lines: list[str], delimiter: str) -> bytes:
    """If every line is "name: a, b" or "name(a, b)", the name gets a field of its own, apart from the first member."""
    for pattern in _NAMED_LINES if delimiter in ",;" and len(lines) > 1 else ():
        rows: list[Any] = list(itertools.takewhile(bool, map(re.compile(pattern).fullmatch, lines)))
        if len(rows) < len(lines):
            continue
        members = {member.strip() for row in rows for member in row[2].split(delimiter)}
        if sum(row[1].strip() in members for row in rows) > len(rows) / 2:
            raise origin.error(
                "the names that begin the lines are members too. Put a plain delimiter after each name, and then give "
                f"{option('format', 'adjlist')} for a node and its neighbours, or {option('layout', 'edges')}"
            )
        return re.sub(f"(?m)^{pattern}$".encode(), rb"\1" + delimiter.encode() + rb"\2", data)
    return data


def _signs_of_a_delimiter(mark: str, lines: list[str]) -> tuple[bool, ...]:
    """What decides between equally common marks, the strongest sign first. The other lies inside a field."""
    first = "".join(lines[:1])
    has_known_names = all(is_known(name.strip()) for name in first.split(mark))
    is_decimal_comma = mark == "," and all(re.search(r"\d,\d+$", line) for line in lines)
    has_even_rows = len({line.count(mark) for line in lines}) == 1 and not is_decimal_comma
    return mark in first, has_known_names, mark == "\t", has_even_rows


def _mark_before_a_lone_number(origin: Origin, lines: list[str], body: list[str], mark: str) -> str | None:
    """The separator of the members, if every line has members, then white space and a number."""
    rows = []
    for line in body:
        found = _NUMBER_APART.fullmatch(line)
        if not found or not is_number(found[2]):
            return None
        rows.append(found[1])
    # In "Aa,Scene 1" the number belongs to a label, as the header's fields or the one word before it show.
    words_before = {row.split(mark)[-1] for row in rows}
    has_header = lines[0] not in body and not _NUMBER_APART.fullmatch(lines[0]) and mark in lines[0]
    ends_a_label = not any(map(is_number, words_before)) and (has_header or len(words_before) == 1 < len(rows))
    if ends_a_label and origin.options.weights not in ("last", "ignore"):
        return None
    return next((inner for inner in ",;" if any(inner in row for row in rows)), None)


def _split(origin: Origin, data: bytes, delimiter: str, comments: int, opener: str) -> tuple[Table, int]:
    """(the table, the number of comment lines)"""
    mark = delimiter
    if not mark.isascii():
        data, mark = data.replace(mark.encode(errors="replace"), b"\1"), "\1"
    code = _SPECIAL_DELIMITERS[mark] if mark in _SPECIAL_DELIMITERS else ord(mark)
    try:
        codes, offsets, lines, vocabulary, skipped = kernels.split_fields(data, code, comments, ord(opener or "\0"))
    except EOFError as error:
        raise origin.error("a quote is never closed; is the file truncated?", error.args[0]) from None
    return Table(origin, TextWords(*vocabulary), codes, offsets, lines, delimiter=delimiter), skipped
