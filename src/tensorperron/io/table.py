"""Delimited text whose fields are labels: its delimiter, comments, title and header."""

from __future__ import annotations

import csv
import itertools
import re
from typing import NamedTuple

from .._base.errors import InvalidInputError
from .numbers import is_number
from .source import Source, once_per_source, option

_COMMENT = re.compile(r"\s*(?:[#%]|//)")
_PLAIN_COMMENT = re.compile(r"\s*(?:[#%]+|//)(?:\s|$|[-=*#%!])")
_TRAILING_COMMENT = re.compile(r'\s+#\s[^"]*$')
_QUOTED = re.compile(r'"[^"]*"')
_INTEGER = re.compile(r"[+-]?\d+(?:\.0*)?")
_WHOLE = re.compile(r"(?:0|[1-9]\d*)(?:[.,]0+)?|\d\.\d+e\+\d\d")

NODE = re.compile(r"(?i)(?:node|vertex|vertice|member|item)s?[ _-]?(?:id|label|name)?s?")
EDGE = re.compile(r"(?i)(?:(?:hyper)?edge|simplex|group|net)s?[ _-]?(?:id|label|name)?s?")
WEIGHT = re.compile(r"(?i)(?:edge[ _-]?)?(?:weights?|count|multiplicity|val|values?)")
_NUMBERED = re.compile(r"(?i)(?:node|vertex|member|item|tag|column|col|field)[ _.-]?(?:\d+|[a-z])")
_ROLES = re.compile(r"(?i)source|target|from|to|src|dst|direction")


class Table(NamedTuple):
    header: list[str] | None
    rows: list[list[str]]
    lines: list[int]
    delimiter: str | None  # None for runs of white space


def is_integer(word: str) -> bool:
    return word.isdecimal() or bool(_INTEGER.fullmatch(word))


@once_per_source
def read_table(source: Source) -> Table:
    lines, texts, doubtful = _data_lines(source)
    delimiter = source.options.delimiter
    if texts and (declared := re.fullmatch(r'(?i)"?sep=(.)"?', texts[0])):
        lines, texts, delimiter = lines[1:], texts[1:], delimiter or declared[1]
    delimiter = _delimiter(source, lines, texts) if delimiter is None else _given_delimiter(delimiter)
    rows = [_split(source, text, delimiter, line) for line, text in zip(lines, texts, strict=True)]
    lines, rows = (
        [line for line, row in zip(lines, rows, strict=True) if any(row)],
        [row for row in rows if any(row)],
    )
    count = _leading_rows(source, rows, lines, delimiter)
    if doubtful and not all(all(map(_is_numeric, row)) for row in rows[count:][:100]):
        source.warn(f"line {doubtful} was taken as a comment; if it begins with a label, put that in quotes")
    return Table(rows[count - 1] if count else None, rows[count:], lines[count:], delimiter)


def _data_lines(source: Source) -> tuple[list[int], list[str], int | None]:
    """The lines that hold data, with their numbers; and the first comment that may not be one."""
    lines: list[int] = []
    texts: list[str] = []
    doubtful, pending = None, False
    commented = any(mark in source.text for mark in "#%/")
    for line, text in enumerate(source.text.replace("\xa0", " ").replace("\u200b", "").split("\n"), 1):
        if pending:  # inside a quoted label that spans lines
            texts[-1] += "\n" + text
            pending = text.count('"') % 2 == 0
        elif commented and _COMMENT.match(text):
            doubtful = doubtful or (None if _PLAIN_COMMENT.match(text) else line)
        elif text.strip():
            lines.append(line)
            texts.append(_TRAILING_COMMENT.sub("", text) if commented else text)
            pending = text.count('"') % 2 == 1 and bool(re.search(r'(?:^|[\s,;|])"(?:[^"]|"")*$', text))
    if pending:
        raise source.error("a quote is never closed; is the file truncated?", lines[-1])
    return lines, texts, doubtful


def _given_delimiter(delimiter: str) -> str | None:
    delimiter = {"tab": "\t", "\\t": "\t", "space": " "}.get(delimiter, delimiter)
    if delimiter != "any" and len(delimiter) != 1:
        raise InvalidInputError(f"delimiter must be one character, 'tab', 'space' or 'any', not {delimiter!r}")
    return None if delimiter == " " else delimiter


def _delimiter(source: Source, lines: list[int], texts: list[str]) -> str | None:
    sample = [_QUOTED.sub("q", text).strip(" ") for text in texts[:2000]]
    # The first line may be a title, with punctuation of its own.
    body = sample[1:] if len(sample) > 2 else sample
    counts = {mark: sum(mark in text.strip("\t") for text in body) for mark in "\t;,|"}
    mark = max(counts, key=lambda mark: counts[mark])
    if not counts[mark]:
        if any(" " in text for text in sample):
            return None
        return next((mark for mark in "\t;," if any(mark in text.strip() for text in texts)), None)  # mostly lone nodes
    # As in "179,2310 1": members, then white space and a number.
    tails = [re.fullmatch(r"((?:[^\s,;]*[,;] ?)*[^\s,;]+)\s+([-+.\deE]+)", text) for text in body]
    if all(tail and is_number(tail[2]) for tail in tails) and (
        inner := next((mark for mark in ",;" if any(tail and mark in tail[1] for tail in tails)), None)
    ):
        if source.options.weights in ("last", "ignore"):
            texts[:] = [re.sub(r"\s+(\S+)\s*$", inner + r"\1", text) for text in texts]
            return inner
        at = next(at for at, text in enumerate(sample) if inner in text and text in body)
        raise source.error(
            f"{texts[at].strip()[:60]!r} is ambiguous: the last number may be a weight, a category or a further "
            f"node; give {option('weights', 'last')}, {option('weights', 'ignore')} or {option('delimiter', 'any')}",
            lines[at],
        )
    # Numbers are no labels with spaces in them, so among numbers every kind of separator separates.
    if all(re.fullmatch(r"[\d\s,;]*", text) for text in body) and any(re.search(r"\d +\d", text) for text in body):
        return None if source.options.weights == "last" else "any"
    return mark


def _split(source: Source, text: str, delimiter: str | None, line: int) -> list[str]:
    if delimiter is None or delimiter == "any":
        if '"' not in text:
            return (text if delimiter is None else text.replace(",", " ").replace(";", " ")).split()
        found = re.findall(r'"((?:[^"]|"")*)"|([^\s%s]+)' % (",;" if delimiter else ""), text)
        return [bare or quoted.replace('""', '"') for quoted, bare in found]
    if '"' not in text:
        fields = text.split(delimiter)
    else:
        try:
            fields = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise source.error(str(error), line) from None
    fields = [field.strip() for field in fields]
    while fields and not fields[-1]:  # spreadsheets pad short rows
        fields.pop()
    return fields


def _is_numeric(field: str) -> bool:
    return not field or field.isdecimal() or is_number(field.replace(",", "."))


def names_a_node(name: str) -> bool:
    return any(kind.fullmatch(name) for kind in (NODE, _NUMBERED, _ROLES))


def _names_columns(row: list[str], earlier: list[list[str]], following: list[str]) -> bool:
    names = list(filter(None, row))
    if all(map(_NUMBERED.fullmatch, names)):  # unless the labels are of that kind too
        return bool(following) and not any(map(_NUMBERED.fullmatch, itertools.chain(following, *earlier)))
    nodes, edges, weights = (
        sum(1 for name in names if test(name)) for test in (names_a_node, EDGE.fullmatch, WEIGHT.fullmatch)
    )
    return nodes + edges + weights >= min(len(names), 2) or (weights > 0 and any(map(_is_numeric, following)))


def _leading_rows(source: Source, rows: list[list[str]], lines: list[int], delimiter: str | None) -> int:
    """How many rows are titles or the header."""
    if source.options.header is False or not rows:
        return 0

    def never_recur(count: int) -> bool:
        """Whether the words of the first rows are absent from the rest, as labels seldom would be."""
        words = {field for row in rows[:count] for field in row if not _is_numeric(field)}
        return bool(words) and all(words.isdisjoint(row) for row in rows[count:])

    def doubted(count: int) -> int:
        source.warn(
            f"line {lines[count - 1]}, {' '.join(rows[count - 1])[:60]!r}, was taken as a title or header: "
            f"settle it with {option('header', True)} or {option('header', False)}"
        )
        return count

    for at, (row, following) in enumerate(itertools.pairwise([*rows[:6], []][:6])):
        if _names_columns(row, rows[:at], following) and never_recur(at + 1):
            could_be_edges = delimiter is not None and any(len(title) > 1 for title in rows[:at])
            return doubted(at + 1) if could_be_edges and not source.options.header else at + 1
    if source.options.header:
        return 1
    count = next((at for at, row in enumerate(rows[:6]) if all(map(_is_numeric, row))), 0)
    if count and len(rows) > count + 1 and all(all(map(_is_numeric, row)) for row in rows[count:]):
        # Prose above numbers, but not a line of numbers with a slip in it.
        is_slip = any(row[0].isdecimal() and 2 * sum(map(_is_numeric, row)) >= len(row) for row in rows[:count])
        return 0 if is_slip else doubted(count)
    # Among labels, only a lone field with spaces in it looks like a title.
    is_title = delimiter is not None and len(rows) > 1 == len(rows[0]) and " " in rows[0][0] and never_recur(1)
    return doubted(1) if is_title else 0


def tidy_labels(rows: list[list[str]]) -> list[list[str]]:
    """Labels are text; but if all are integers, 1.0 is 1, and if all are in single quotes, those go."""
    fields = {field for row in rows for field in row}
    if all(len(field) > 1 and field[0] == field[-1] == "'" for field in fields):
        return [[field[1:-1] for field in row] for row in rows]
    if not all(map(_WHOLE.fullmatch, fields)):
        return rows
    numbers = {field: float(field.replace(",", ".")) for field in fields if not field.isdecimal()}
    if not (numbers and all(map(float.is_integer, numbers.values()))):
        return rows
    return [[str(int(numbers[field])) if field in numbers else field for field in row] for row in rows]
