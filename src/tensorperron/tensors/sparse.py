"""Tensors given by their nonzero entries."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any, Self

import numpy as np

from .._base.arrays import real_array, unmasked_array
from .._base.checks import order_and_dim
from .._base.errors import InvalidInputError
from .._base.types import Floats, Ints
from .._base.wide import log_or_floor
from .._kernels import kernels
from .._kernels.scans import entry_range, name_entry
from .cubical import is_mapped
from .packed import expand_rows, symmetric_weights
from .protocol.storage import Storage
from .row_list import RowList
from .rows import Rows
from .tensor import Tensor

# A matrix with this many entries is tested for symmetry before a solve.
_WORTH_HALVING = 1 << 14


class Sparse(Rows):
    """Checked rows and their values. If the tensor is symmetric, `folded` has the values times their multiplicities."""

    file_base: int | None = None  # where a file's indices were found to start

    def __init__(self, rows: RowList, values: Floats, folded: Floats | None, dim: int) -> None:
        self.values = values
        if folded is None:
            super().__init__(rows, values, dim, False)
        else:
            folding = 2 * rows.width  # a multiplicity has a quotient and a product for each place
            super().__init__(rows, folded, dim, True, folding)

    def between(self, start: int, stop: int) -> Self:
        part = super().between(start, stop)
        part.values = self.values[start:stop]
        return part

    def entries(self) -> Iterator[tuple[Ints, Floats]]:
        yield merged_entries(self.rows, self.values)

    def fill(self, dense: Floats) -> None:
        if self.symmetric:
            expand_rows(self.rows.table, self.values, dense)
        else:
            np.add.at(dense, tuple(self.rows.table.T), self.values)

    @cached_property
    def log_largest(self) -> float:
        totals = self.values if self._is_ascending else kernels.merge_rows(*self.rows, self.values)
        return log_or_floor(min(kernels.extremes(totals)[1], 1e308))

    @property
    def _is_ascending(self) -> bool:
        return kernels.is_ascending(self.rows.table)

    def for_one_solve(self) -> Storage:
        if self.order == 2 and not self.symmetric and len(self.values) >= _WORTH_HALVING and not is_mapped(self.values):
            heads, columns = self.rows.table.T
            if self._is_ascending:
                starts = np.concatenate([[0], np.cumsum(np.bincount(heads, minlength=self.dim))])
                return symmetric_half(starts, columns, self.values) or self
        return super().for_one_solve()


class SparseTensor(Tensor):
    """A tensor given by its nonzero entries, which are copied.

    Parameters
    ----------
    indices : array_like of shape (nnz, order)
        Each entry's indices, from 0.
    values : array_like of shape (nnz,)
        The entries. Repeats add up.
    dim : int
        The range of each index, n.
    symmetric : bool, default False
        Whether each row stands for all its permutations, each of which has the row's value.

    Raises
    ------
    InvalidInputError
        If an index is out of range, the lengths differ, or an entry is negative, masked or not finite.

    Examples
    --------
    >>> A = tp.SparseTensor([[0, 1, 1], [1, 0, 0]], [1, 4], dim=2)
    >>> round(tp.spectral_radius(A).value, 8)
    2.0
    """

    def __init__(self, indices: Any, values: Any, dim: int, symmetric: bool = False) -> None:
        super().__init__(checked_sparse(indices, values, dim, symmetric))


def checked_sparse(indices: Any, values: Any, dim: int, symmetric: bool, first: int = 0) -> Sparse:
    """A copy of the caller's entries. Errors number the rows from `first`, for a part of a longer list."""
    table = index_table(indices)
    order, dim = order_and_dim(table.shape[1], dim)
    values = real_array(values, "values")
    if values.shape != (len(table),):
        raise InvalidInputError(
            f"the lengths do not match: {len(table)} rows of indices, but values of shape {values.shape}"
        )
    if table.size and not (table.min() >= 0 and table.max() < dim):
        row = int(np.argmax(((table < 0) | (table >= dim)).any(axis=1)))
        raise InvalidInputError(
            f"{name_entry(table[row])}, in row {first + row}, has an index out of range: "
            f"dimension {dim} allows 0 to {dim - 1}"
        )
    values = np.array(values)
    smallest, _ = entry_range(values, lambda row: f"{name_entry(table[row])}, in row {first + row},")
    if smallest == 0:
        table, values = table[values > 0], values[values > 0]
    rows = RowList(table.astype(np.int32, order="C").ravel(), None, order)
    if symmetric:
        kernels.sort_rows(*rows)
    return Sparse(rows, values, symmetric_weights(rows.table, values) if symmetric else None, dim)


def symmetric_half(starts: Ints, columns: Ints, values: Floats) -> Sparse | None:
    """A CSR matrix in symmetric storage, if it is positive and exactly symmetric, and its rows ascend.

    That halves the work of a step, and makes the block structure and the lower bound cheap.
    """
    if not (upper := kernels.upper_triangle(starts.astype(np.int64), columns, values)):
        return None
    rows, values = RowList(upper[0], None, 2), upper[1]
    smallest, largest = kernels.extremes(values)
    if smallest <= 0 or largest == math.inf:
        return None
    rows, values = rows.tiled(values, len(starts) - 1)
    half = Sparse(rows, values, symmetric_weights(rows.table, values), len(starts) - 1)
    half.log_largest = log_or_floor(largest)
    return half


def merged_entries(rows: RowList, values: Floats) -> tuple[Ints, Floats]:
    """With repeats added up, since other packages do not all do so."""
    totals = kernels.merge_rows(*rows, values)
    return rows.table[totals > 0], totals[totals > 0]


def index_table(indices: Any) -> Any:
    """A matrix of whole numbers, in the type that they came in."""
    try:
        table = unmasked_array(indices, "indices")
    except InvalidInputError:
        raise
    except ValueError:
        raise InvalidInputError("the rows of indices differ in length") from None
    if table.ndim != 2:
        raise InvalidInputError(f"indices must have shape (nnz, order), not {table.shape}")
    if table.dtype.kind in "iu":
        return table
    table = real_array(table, "indices")
    if len(bad := np.argwhere(~np.isfinite(table) | (table != np.rint(table)))):
        raise InvalidInputError(f"indices must be integers, but row {bad[0, 0]} holds {table[tuple(bad[0])]}")
    return table
