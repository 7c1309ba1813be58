"""The forms in which pandas writes a frame as JSON.

Only "table" keeps the name of the index, and "columns" and "index" differ only in which keys are the outer ones.
"""

from __future__ import annotations

import ast
import itertools
import re
from typing import Any

from .._base.errors import note
from .._foreign.frames import Index, holds_marks, record_keys
from .._tables.frames import Frame
from .._tables.names import is_known, names_a_weight, names_two_sides
from .._tables.options import either, option
from .source import Source

# A column with one of these names is half of a pair. If the other half is absent, it was the index.
_PAIRS = [("source", "target"), ("from", "to"), ("src", "dst"), ("tail", "head"), ("node", "edge")]
_PARTNERS = dict(_PAIRS) | {second: first for first, second in _PAIRS}
_UNNAMED_LEVEL = re.compile(r"index|level_\d+")
# In doubt, a dict is a column, as pandas writes by default, unless that would make the table wider than this.
_MOST_COLUMNS_PER_ROW = 3
_SAMPLED_KEYS = 1000  # more than most tables have columns, and quick to match
_INTEGER = re.compile(r"0|-?[1-9]\d{0,17}")


def table_frame(document: dict[str, Any]) -> Frame:
    """orient="table": a schema, whose primary key is the index, and records."""
    names, columns, _ = Frame.of_records(document["data"])
    keys = document["schema"].get("primaryKey", [])
    keys = [key for key in (keys if isinstance(keys, list) else [keys]) if key in names]
    levels = [columns[names.index(key)] for key in keys]
    index = Index([None if _UNNAMED_LEVEL.fullmatch(key) else key for key in keys], levels)
    rest = [at for at, name in enumerate(names) if name not in keys]
    return Frame.with_index([names[at] for at in rest], [columns[at] for at in rest], index)


def split_frame(source: Source, document: dict[str, Any]) -> Frame:
    """orient="split": the columns' names, the index, and the rows."""
    names, labels, rows = document["columns"], document["index"], document["data"]
    if not isinstance(labels, list) or len(labels) != len(rows) or any(len(row) != len(names) for row in rows):
        raise source.error("the JSON's 'data' should have a row for each of 'index', and a cell for each of 'columns'")
    return _with_nameless_index(source, names, [[row[at] for row in rows] for at in range(len(names))], labels)


def keyed_frame(source: Source, document: dict[str, dict[str, Any]]) -> Frame:
    """orient="columns" or "index": a dict for each column, or for each row."""
    outer, dicts = list(document), list(document.values())
    inner = record_keys(dicts)
    if not inner:
        raise source.error("the table is empty: it holds no rows of data")
    by_columns = source.options.by_columns
    if by_columns is None:
        by_columns = _is_by_columns(source, document, inner)
    note(f"a dict for each {'column' if by_columns else 'row'}")
    if by_columns:
        return _with_nameless_index(source, outer, [list(map(column.get, inner)) for column in dicts], inner)
    return _with_nameless_index(source, inner, [[row.get(name) for row in dicts] for name in inner], outer)


def _is_by_columns(source: Source, document: dict[str, dict[str, Any]], inner: list[str]) -> bool:
    outer = list(document)
    if len(outer) == len(inner) and set(outer) == set(inner):
        matrix = [tuple(map(part.get, outer)) for part in document.values()]
        is_clear = matrix == list(zip(*matrix, strict=True))  # either way gives the same
    elif (outer_share := _share_of_names(outer)) != (inner_share := _share_of_names(inner)):
        return outer_share > inner_share
    elif all(holds_marks(part.values()) for part in document.values()):
        return True  # a crosstab, whose sides are told apart later
    elif _are_row_keys(outer) != _are_row_keys(inner):
        # The numbers may instead be a frame's default names for its columns, which are then the fewer.
        if _are_row_keys(outer) and len(outer) > len(inner):
            return False
        is_clear = len(outer) < len(inner) or (_are_row_keys(inner) and len(outer) == len(inner))
    else:
        is_clear = len(outer) < len(inner)  # few tables are wider than they are long
    by_columns = len(outer) <= _MOST_COLUMNS_PER_ROW * len(inner)
    if not is_clear:
        taken, other = ("column", "row") if by_columns else ("row", "column")
        source.warn(f"each dict was taken as a {taken}, but may be a {other}: settle it with {either('by_columns')}")
    return by_columns


def _share_of_names(keys: list[str]) -> float:
    """Of keys that are what people call their columns. "node1" may as well be a label, so it does not count."""
    keys = keys[:_SAMPLED_KEYS]
    if names_two_sides(keys):
        return 1
    return sum(key.isalpha() and is_known(key) for key in keys) / max(len(keys), 1)


def _are_row_keys(keys: list[str]) -> bool:
    """Row numbers, or the labels of several levels."""
    return all(_INTEGER.fullmatch(key) or key.startswith("(") for key in keys)


def _with_nameless_index(source: Source, names: list[Any], columns: list[Any], labels: list[Any]) -> Frame:
    """The index labels the rows, unless the columns are incomplete without it."""
    as_row_labels = Frame([None, *names], columns, labels)
    texts = list(map(str, names))
    if len(labels) == len(names) and set(map(str, labels)) == set(texts):
        return as_row_labels
    positions = range(len(labels))
    is_default = labels == list(positions) or labels == list(map(str, positions))
    members = [at for at, text in enumerate(texts) if not names_a_weight(text)]
    has_lists = any(isinstance(columns[at][0], list) for at in members if columns[at])
    is_complete = has_lists or names_two_sides(texts) or sum(is_known(texts[at]) for at in members) > 1
    if source.options.index or is_complete or (len(columns) > 1 and all(map(holds_marks, columns))):
        return Frame(names, columns, None) if is_default and is_complete and not source.options.index else as_row_labels

    cells = set(itertools.chain.from_iterable(_scalars(columns[at]) for at in members))
    levels = _levels(labels, has_integers=any(type(cell) is int for cell in cells))
    if len(levels) > 1 and members:  # as from set_index(..., append=True), which keeps the rows' positions
        levels = [level for level in levels if level != list(range(len(level)))] or levels
    partner = _PARTNERS.get(texts[members[0]].lower()) if len(members) == len(levels) == 1 else None
    if partner or len(levels) > 1 or (len(members) < 2 and not is_default):
        level_names = [partner] if partner else [f"level_{at}" for at in range(len(levels))]
        note(f"the index taken as the column{'s' * (len(levels) > 1)} {', '.join(level_names)}")
        return Frame([*level_names, *names], [*levels, *columns], None)
    (level,) = levels
    is_numbered = all(type(label) is int for label in level) or _are_row_keys(list(map(str, level)))
    repeats = len(set(_scalars(level))) < len(level)
    if source.options.index is None and (repeats or (not is_numbered and not cells.isdisjoint(_scalars(level)))):
        source.warn(
            f"the index was taken as row labels, but may be data: settle it with {option('index', True)} "
            f"or {option('index', False)}"
        )
    return Frame([None, *names], columns, level)


def _scalars(values: list[Any]) -> list[Any]:
    return [value for value in values if not isinstance(value, list | dict)]


def _levels(labels: list[Any], has_integers: bool) -> list[list[Any]]:
    """As a key, a label of several levels is a tuple's text, and a number is text too."""
    rows = [_tuple_in(label) if isinstance(label, str) and label.startswith("(") else label for label in labels]
    if rows and all(isinstance(row, list | tuple) and len(row) == len(rows[0]) > 1 for row in rows):
        return list(map(list, zip(*rows, strict=True)))
    if has_integers and all(isinstance(label, str) and _INTEGER.fullmatch(label) for label in labels):
        return [list(map(int, labels))]
    return [labels]


def _tuple_in(text: str) -> Any:
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        return text
