"""Lines split into fields literally, for formats whose rules leave nothing to guess."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable

import numpy as np

from .._base.types import Floats, Ints, Mask
from .._kernels import kernels
from .._tables.table import Table
from .._tables.words import TextWords
from .source import Source

# The splitter gives a quote its meaning in CSV, so quotes pass through it as this byte, which no text holds.
_HIDDEN_QUOTE = b"\1"


def literal_table(source: Source, text: bytes, delimiter: str = " ", quoted: bool = False) -> Table:
    """No bracket or # means anything, nor does a quote unless `quoted`. A delimiter " " is any white space."""
    if _HIDDEN_QUOTE in text:
        raise source.error("this is binary data, in no format known here", source.locate(_HIDDEN_QUOTE.decode()))
    if not quoted:
        text = text.replace(b'"', _HIDDEN_QUOTE)
    if not text.isascii():  # what a copy from a web page leaves
        text = text.replace("\xa0".encode(), b" ").replace("\u200b".encode(), b"")
    code = 0 if delimiter == " " else ord(delimiter)
    codes, offsets, lines, (spellings, *facts), _ = kernels.split_fields(text, code, 0, 0)
    words = TextWords(spellings.replace(_HIDDEN_QUOTE, b'"'), *facts)
    return Table(source, words, codes, offsets, lines, delimiter=delimiter)


def places_in_rows(table: Table) -> Ints:
    """For each cell, its column."""
    return np.arange(table.offsets[0], table.offsets[-1], dtype=np.int64) - np.repeat(table.offsets[:-1], table.sizes)


def row_of_cell(table: Table, cell: int) -> int:
    return int(np.searchsorted(table.offsets - table.offsets[0], cell, "right")) - 1


def begins_with(table: Table, is_wanted: Callable[[str], bool]) -> Mask:
    """For each row, whether its first word is wanted. A number never is."""
    first = table.column(0)
    wanted = np.zeros(len(table.words), bool)
    for code in np.unique(first[~table.words.are_numbers(first)]).tolist():
        wanted[code] = is_wanted(table.words.text(code))
    return wanted[first]


def take_rows(table: Table, chosen: Mask) -> Table:
    if chosen.all():
        return table
    sizes = table.sizes
    return dataclasses.replace(
        table,
        codes=table.cells[np.repeat(chosen, sizes)],
        offsets=np.r_[0, np.cumsum(sizes[chosen], dtype=np.int64)],
        lines=line_numbers(table)[chosen],
    )


def take_cells(table: Table, chosen: Mask) -> Table:
    """Every row stays, even if it has no cell left."""
    chosen_before = np.r_[0, np.cumsum(chosen, dtype=np.int64)]
    offsets = chosen_before[table.offsets - table.offsets[0]]
    return dataclasses.replace(table, codes=table.cells[chosen], offsets=offsets)


def line_numbers(table: Table) -> Ints:
    return np.asarray(table.lines, np.int64)


def cell_weights(table: Table) -> Floats:
    """Every cell as an edge's weight."""
    weights = table.words.numbers[table.cells]
    is_valid = (weights >= 0) & np.isfinite(weights)
    if table.words.has_commas:  # which the formats do not allow in a number
        for code in np.unique(table.cells).tolist():
            if "," in table.words.text(code):
                is_valid &= table.cells != code
                break
    if not is_valid.all():
        cell = int(is_valid.argmin())
        text = table.words.text(table.cells[cell])
        raise table.error(f"the weight {text[:40]!r} is not a finite nonnegative number", row_of_cell(table, cell))
    return weights
