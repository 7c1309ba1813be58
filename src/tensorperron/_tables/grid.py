"""Whether a table looks like a matrix: numbers or marks that recur within a row, as no edge's nodes would."""

from __future__ import annotations

from itertools import takewhile

import numpy as np

from .._base.types import Floats, Mask
from .table import Table

# The rows that are looked at, and fewer of a table so wide that they would hold more cells than this.
_ROWS, _CELLS = 200, 10**6
# The columns of text that may follow a matrix's labels. Looking at more would make a very wide row slow.
_MOST_DESCRIPTIONS = 3
# A matrix has at least this many columns for each of those. A narrower table is likelier to hold nodes and some flags.
_COLUMNS_PER_DESCRIPTION = 10


class Grid:
    """The look of a table's first rows. `values` and what follows leave out the columns of labels, before `start`."""

    def __init__(self, table: Table) -> None:
        sample = table.sample(max(2, min(_ROWS, _CELLS // max(table.width, 1))))
        values = table.words.entries[sample.grid()]
        is_mark = (values == 0) | (values == 1)
        tops = table.names[1:]
        self.labels_match = len(table) == len(tops) and set(tops) == set(table.words.texts(table.column(0)))
        has_text = table.has_index or np.isnan(values[:, 0]).any()
        has_ids = table.header and sample.has_row_names and _is_beside_marks(values, is_mark, len(table))
        self.labelled = bool(has_text or has_ids or self.labels_match) and table.options.index is not False
        self.start = start = 1 + _descriptions(values[:, 1:], is_mark[:, 1:]) if self.labelled else 0

        self.values = values = values[:, start:]
        is_written = np.arange(start, sample.width, dtype=np.int64) < sample.sizes[:, None]
        ordered = np.sort(np.where(is_written, values, np.nan), axis=1)
        marks = (is_mark[:, start:] & is_written).sum(axis=1)
        self.numeric = bool(values.size) and not np.isnan(values).any()
        self.mostly_numeric = 2 * np.isnan(values).sum() < is_written.sum()
        self.binary = bool(is_mark[:, start:].all())
        self.square = values.shape[1] == len(table) == table.width - start and bool(table.header or is_written.all())
        self.repeats = (ordered[:, 1:] == ordered[:, :-1]).any(axis=1).mean() >= 0.5  # some value twice in a row
        is_mostly_binary = self.binary or (2 * marks > is_written.sum(axis=1)).mean() > 0.5
        has_marks = (self.repeats and is_mostly_binary) or (self.binary and self.labelled)
        self.marks_memberships = bool(has_marks) and min(values.shape) > 1


def _is_beside_marks(values: Floats, is_mark: Mask, rows: int) -> bool:
    """Whether the first column has other numbers than the rest, which are all 0 and 1, or else mostly 0."""
    is_sparse = rows != values.shape[1] and 2 * np.count_nonzero(values[:, 1:]) < values[:, 1:].size
    return bool((is_sparse or is_mark[:, 1:].all()) and not is_mark[:, 0].all())


def _descriptions(values: Floats, is_mark: Mask) -> int:
    """The columns of text that come before a wide matrix of marks, as a title may after each row's code."""
    count = len(list(takewhile(lambda column: np.isnan(column).all(), values.T[:_MOST_DESCRIPTIONS])))
    is_wide = _COLUMNS_PER_DESCRIPTION * count <= values.shape[1] + 1
    return count if is_wide and is_mark[:, count:].all() else 0
