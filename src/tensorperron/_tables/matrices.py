"""The layouts with a number in each cell."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base.errors import note, warn
from .._base.types import Floats, Ints, Labels
from .._foreign.hypergraphs import INCIDENCE_WEIGHTS
from .contents import EdgeContents, EntryContents, MatrixContents
from .grid import Grid
from .options import column_list, offer
from .table import Table


def _chosen(table: Table, start: int) -> list[int]:
    said = [position for column in column_list(table.options.columns) for position in table.span(column)]
    return said or list(range(start, table.width))


def _body(table: Table) -> tuple[Ints, list[Any] | None, list[Any] | None]:
    """(the cells, the rows' labels, the columns' labels)"""
    codes, grid = table.grid(), Grid(table)
    labelled, columns = grid.labelled, _chosen(table, grid.start)
    rows = list(table.words.labels(codes[:, 0])) if labelled else None
    tops = [table.header[at] for at in columns] if table.header and len(table.header) == table.width else None
    note(f"{'labels' if labelled else 'no labels'} in the first column")
    return codes[:, columns], rows, tops


def read_incidence(table: Table, transposed: bool) -> EdgeContents:
    codes, rows, tops = _body(table)
    values = table.words.entries[codes]
    # Only a caller who names the layout can mean other numbers.
    odd = ~(values >= 0) if table.options.layout else (values != 0) & (values != 1)
    if odd.any():
        row, column = np.argwhere(odd)[0]
        cell = table.words.text(codes[row, column])
        advice = f"; if it is a number, give {offer('incidence', 'matrix')}" if values[row, column] > 0 else ""
        raise table.error(f"the cell {cell!r} of the incidence matrix is neither 0 nor 1{advice}", row)
    values, labels = (values.T, tops) if transposed else (values, rows)
    if labels is None:
        labels = list(range(len(values))) if table.lines is None else list(range(1, len(values) + 1))
    table.origin.check_labels(labels)
    edge, node = np.nonzero(values.T)
    return incidence_contents(node, edge, values[node, edge], labels, values.shape[1])


def incidence_contents(nodes: Ints, edges: Ints, values: Floats, labels: Labels, count: int) -> EdgeContents:
    """From the nonzero entries of a matrix of nodes by edges, in the order of the edges."""
    if (values != 1).any():
        warn(f"the incidence matrix {INCIDENCE_WEIGHTS}")
    if isinstance(labels, list) and len(distinct := list(dict.fromkeys(labels))) < len(labels):
        numbers = {label: number for number, label in enumerate(distinct)}
        nodes, labels = np.array([numbers[label] for label in labels])[nodes], distinct
    return EdgeContents(nodes.astype(np.int32), np.bincount(edges, minlength=count), None, labels)


def read_matrix(table: Table) -> MatrixContents:
    codes, rows, tops = _body(table)
    if codes.shape[0] != codes.shape[1]:
        raise table.error(f"a matrix must be square, and this has shape {codes.shape}; or give {offer('incidence')}")
    if not table.header and table.widths[0] < table.widths[1]:
        raise table.error("the row is shorter than the others", int(table.sizes.argmin()))
    is_mark = np.isnan(table.words.numbers[codes]) & ~np.isnan(array := table.words.entries[codes])
    if (codes == 0).any():
        table.origin.warn("the matrix has empty cells, which were taken as 0")
    if not is_mark.all():
        array = np.where(is_mark, array, table.numbers(np.where(is_mark, codes[~is_mark][0], codes), "the entry"))
    return labelled_matrix(array, rows, tops)


def labelled_matrix(array: Floats, rows: list[Any] | None, tops: list[Any] | None) -> MatrixContents:
    """With the columns in the order of the rows, if they have the same labels."""
    if rows is not None and tops is not None:
        places = {str(top): at for at, top in enumerate(tops)}
        order = [places.get(str(row), -1) for row in rows]
        if order != sorted(order) == list(range(len(order))):
            array = array[:, order]
    labels = tops if rows is None else rows
    if labels is not None and (len(set(labels)) < len(labels) or labels == list(range(len(labels)))):
        labels = None
    return MatrixContents(array, labels)


def read_entries(table: Table) -> EntryContents:
    columns = _chosen(table, table.has_index)
    if len(columns) < 3:
        raise table.error("an entry needs at least two indices and a value")
    codes = table.grid()[:, columns]
    indices = table.numbers(codes[:, :-1], "the index")
    if (odd := (indices != np.floor(indices)) | (indices >= 2**31)).any():
        raise table.error("an index is not an integer below the limit of 2^31", int(np.argwhere(odd)[0, 0]))
    note(f"values from {table.name(columns[-1])}")
    return EntryContents(indices.astype(np.int32), table.numbers(codes[:, -1], "the value"))
