"""Whether a table looks like a matrix: numbers or marks that recur within a row, as no edge's nodes would."""

from __future__ import annotations

import numpy as np

from .table import Table

# The rows that are looked at, and fewer of a table so wide that they would hold more cells than this.
_ROWS, _CELLS = 200, 10**6


class Grid:
    """The look of a table's first rows. `values` and what follows leave out any first column of labels."""

    def __init__(self, table: Table) -> None:
        sample = table.sample(max(2, min(_ROWS, _CELLS // max(table.width, 1))))
        values = table.words.entries[sample.grid()]
        is_mark = (values == 0) | (values == 1)
        tops = table.names[1:]
        self.labels_match = len(table) == len(tops) and set(tops) == set(table.words.texts(table.column(0)))
        # Text is a label. So are distinct numbers, if the header has them too or only marks are beside them.
        is_beside_marks = table.header and sample.has_row_names and is_mark[:, 1:].all() and not is_mark[:, 0].all()
        is_labelled = table.has_index or np.isnan(values[:, 0]).any() or self.labels_match or is_beside_marks
        self.labelled = bool(is_labelled) and table.options.index is not False

        start = int(self.labelled)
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
