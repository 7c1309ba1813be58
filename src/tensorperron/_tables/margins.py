"""What surrounds a table's data: its header, a column of row names, totals, and marks for missing cells."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from .._base.errors import note
from .header import with_header
from .names import INDEX, NODE, NUMBERED, TOTAL
from .plan import Plan
from .table import Table
from .words import QUOTED

_MISSING_MARKS = ("NA", "NaN", "nan", "None", "null", "NULL", "N/A", "n/a", "#N/A", "<NA>", "-1", "-1.0")
# A last row that is labelled as a total must really be the sum of one of the first so many columns.
_MOST_ADDED = 30


def framed(table: Table) -> Table:
    """The table's data, with its header, index and totals set apart."""
    if table.options.comments is False and table.split_again:
        table = table.split_again(table.origin)
    marks = _MISSING_MARKS if table.options.missing is None else [str(table.options.missing)]
    table = dataclasses.replace(table, missing_marks=tuple(filter(None, map(table.words.find, marks))))
    if table.header is None and table.delimiter is not None and table.options.header is not False and len(table):
        table = with_header(table)
    if not len(table):
        raise table.error("the table is empty: it holds no rows of data")
    has_index = table.options.index
    if has_index is None:
        has_index = table.has_index or bool(table.header and table.width > 1 and INDEX.fullmatch(table.names[0]))
    return _without_totals(dataclasses.replace(table, has_index=has_index))


def _without_totals(table: Table) -> Table:
    """A spreadsheet's last row may add up the others; and a last column likewise, if it is headed so."""
    choice, last = table.options.totals, len(table) - 1
    if choice is False or last < 1:
        return table
    if choice is None:
        label = table.row(last)[0]
        if not TOTAL.fullmatch(table.words.text(label)) or table.words.counts[label] > 2:
            return table
        if not any(_adds_up(table, column) for column in range(1, min(table.width, _MOST_ADDED))):
            return table
        reason = f"the last row, {table.words.text(label)!r}, was taken as totals and left out"
        table = table.doubting(reason, "totals", True, False)
    note("a last row of totals skipped")
    table = table.between(0, last)
    if table.header and TOTAL.fullmatch(table.names[-1]) and table.width > 2:
        kept = table.grid()[:, :-1]
        offsets = np.arange(len(kept) + 1, dtype=np.int64) * kept.shape[1]
        return dataclasses.replace(table, codes=kept.ravel(), offsets=offsets, header=table.header[:-1])
    return table


def _adds_up(table: Table, column: int) -> bool:
    *terms, total = table.words.numbers[table.column(column)].tolist()
    return bool(total > 0 and math.isclose(np.nansum(terms), total, rel_tol=1e-3))


def with_padding(table: Table, plan: Plan) -> Table:
    """With only those missing marks that stand for an empty cell, as R's NA does. Others may get a doubt."""
    if table.options.missing is not None or not plan.members or not table.missing_marks:
        return table
    words, labels = table.words, np.concatenate([column.labels for column in plan.members])
    padding = []
    for code in table.missing_marks:
        columns = [column for column in plan.members + plan.keys if column.holds[code] or code in column.marks]
        is_number = not np.isnan(words.numbers[code])
        if not columns or (is_number and not (words.numbers[labels] >= 0).all()):
            continue  # -1 pads only numbers that are never negative
        names = [column.name for column in columns if column.is_named]
        is_late = plan.members[0] not in columns  # as padding is in a row of labels
        stands_out = not is_number and (words.have(labels, QUOTED) | words.are_numbers(labels)).all()
        is_in_a_record = not all(NODE.fullmatch(name) or NUMBERED.fullmatch(name) for name in names)
        if stands_out and not words.kinds[code] & QUOTED and (names or is_late):  # as R writes it
            padding.append(code)
        elif is_in_a_record or (is_late and table.width > 2 and (table.padded or table.widths[0] == table.width)):
            reason = f"{words.text(code)!r} was taken as a label, but may stand for an empty cell"
            table = table.doubting(reason, "missing", "", words.text(code))
    return dataclasses.replace(table, missing_marks=tuple(padding))
