"""Data frames, and lists of rows, as tables."""

from __future__ import annotations

import itertools
from typing import Any, NamedTuple

import numpy as np

from .._foreign.frames import Index, frame_parts, record_columns
from .names import is_known, names_a_weight
from .options import Origin
from .table import Table
from .words import ObjectWords


def is_frame(thing: Any) -> bool:
    if not hasattr(type(thing), "columns"):
        return False
    from narwhals import dependencies

    return bool(dependencies.is_into_dataframe(thing) or hasattr(thing, "collect") or hasattr(thing, "npartitions"))


class Frame(NamedTuple):
    """A frame's contents, whichever package it is from."""

    names: list[Any]
    columns: list[Any]  # arrays of numbers, or sequences
    row_labels: list[Any] | None  # unless they are only their positions

    @staticmethod
    def of(thing: Any) -> Frame:
        return thing if isinstance(thing, Frame) else Frame.with_index(*frame_parts(thing))

    @staticmethod
    def of_records(records: list[Any]) -> Frame:
        """Each record is a row, as a dict by column."""
        return Frame(*record_columns(records), None)

    @staticmethod
    def with_index(names: list[Any], columns: list[Any], index: Index) -> Frame:
        """A level of the index that has a name is data, unless it labels a matrix. The others label the rows."""
        if len(index.levels) > 1 and not any(index.names) and all(names_a_weight(str(name)) for name in names):
            index = index._replace(names=[f"level_{at}" for at in range(len(index.levels))])  # a stacked matrix
        named = [at for at, name in enumerate(index.names) if name is not None and name not in names]
        may_be_matrix = not any(is_known(str(name)) for name in names)
        if named and not index.only_labels_rows(names, columns, may_be_matrix):
            return Frame([index.names[at] for at in named] + names, [index.levels[at] for at in named] + columns, None)
        labels = index.labels()
        return Frame(names if labels is None else [index.names[0] if named else None, *names], columns, labels)


def frame_table(origin: Origin, frame: Frame) -> Table:
    words, columns = ObjectWords(), frame.columns if frame.row_labels is None else [frame.row_labels, *frame.columns]
    grid = np.column_stack([words.encode(column) for column in columns]) if columns else np.empty((0, 0), np.int32)
    if grid.size and grid[:, -1].all():  # no row ends early
        codes, offsets = grid.ravel(), np.arange(0, grid.size + 1, len(columns), dtype=np.int64)
    else:
        filled = np.logical_or.accumulate(grid[:, ::-1] != 0, axis=1)[:, ::-1]
        sizes = filled.sum(axis=1)
        codes, offsets = grid[filled], np.r_[0, np.cumsum(sizes[sizes > 0], dtype=np.int64)]
    words.count(codes)
    return Table(origin, words, codes, offsets, header=frame.names, has_index=frame.row_labels is not None)


def rows_table(origin: Origin, rows: list[Any], header: list[Any] | None = None) -> Table:
    words, rows = ObjectWords(), [row for row in rows if len(row)]
    words.count(codes := words.encode(itertools.chain.from_iterable(rows)))
    return Table(origin, words, codes, np.cumsum([0, *map(len, rows)], dtype=np.int64), header=header)
