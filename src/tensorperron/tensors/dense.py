"""Tensors with all n^m entries stored."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from .._base.arrays import real_array
from .._base.blocks import Blocks
from .._base.checks import thread_count
from .._base.errors import InvalidInputError
from .._base.machine import usable_memory
from .._base.types import Floats, Ints
from .._kernels import kernels
from .._kernels.scans import entry_range, name_entry
from .base import PIECE, Measured, Stored, Tensor, log_or_floor
from .cubical import cubical_array, find_asymmetry, flat_view, is_mapped, sample_is_symmetric
from .packed import SymmetricTensor
from .rows import RowList, Rows

# Packing a symmetric array pays from this many entries on.
_WORTH_PACKING = 1 << 18
# A reducible tensor with at most this many nonzero entries is cut into blocks as a sparse one.
_FEW_ENTRIES = 1 << 25


class DenseTensor(Stored):
    """A tensor from a cubical array. A float64 array in C or Fortran order is used as it is, not copied."""

    _kernel: kernels.DenseKernel

    def __init__(self, array: Any) -> None:
        self._hold(cubical_array(array))
        self._checked()

    @classmethod
    def _unchecked(cls, array: Floats, first: int = 0, fortran: bool | None = None) -> DenseTensor:
        """Entries are checked by the first pass that reads them."""
        tensor = cls.__new__(cls)
        tensor._hold(array, first, fortran)
        return tensor

    @classmethod
    def _slab(cls, slices: Any, first: int, fortran: bool = False) -> DenseTensor:
        """A shard: the slices from `first` on of the first index, or of the last if `fortran`."""
        array = np.asarray(real_array(slices, "the tensor"), order="F" if fortran else "C")
        slab = cls._unchecked(array, first, fortran)
        slab._check()
        return slab

    def _hold(self, array: Floats, first: int = 0, fortran: bool | None = None) -> None:
        self._array, self._first = array, first
        self._fortran = not array.flags.c_contiguous if fortran is None else fortran
        self._extremes: tuple[float, float] | None = None
        self._build()

    def _build(self) -> None:
        order, fortran = self._array.ndim, self._fortran
        dim = self._array.shape[0 if fortran else -1]
        self._start = self._first * dim ** (order - 1)
        self._use(kernels.DenseKernel(flat_view(self._array), order, dim, fortran, self._start))

    def _indices(self, at: Any) -> Any:
        return np.unravel_index(self._start + at, (self.dim,) * self.order, "F" if self._fortran else "C")

    def _check(self, threads: int = 1, found: tuple[float, float] | None = None) -> tuple[float, float]:
        if self._extremes is None:
            flat = flat_view(self._array)
            self._extremes = entry_range(flat, lambda at: name_entry(self._indices(at)), threads, found)
            self._smallest_entry = self._extremes[0]
        return self._extremes

    def _checked(self) -> Tensor:
        self._check(thread_count(None))
        return self

    def _contract(self, x: Floats, threads: int) -> Floats:
        if self._extremes is not None:
            return self._kernel.contract(x, threads)
        g, found = self._kernel.contract_and_scan(x, threads)
        self._check(found=found)
        return g

    def _step(self, x: Floats, step: Floats | None, threads: int) -> Measured | None:
        if self._extremes is None:
            return Tensor._step(self, x, step, threads)
        return self._kernel.step(x, step, threads)

    @cached_property
    def _log_largest(self) -> float:
        return log_or_floor(self._check()[1])

    def _fill(self, dense: Floats) -> None:
        dense[...] = self._array

    def _nonzeros(self, start: int, stop: int, stride: int = 1) -> tuple[Ints, Floats]:
        values = flat_view(self._array)[start:stop:stride]
        at = values.nonzero()[0]
        return np.array(self._indices(start + stride * at), np.int32).T.copy(), values[at]

    def _entries(self) -> Iterator[tuple[Ints, Floats]]:
        self._check()
        return (self._nonzeros(start, start + PIECE) for start in range(0, self._array.size, PIECE))

    def _as_rows(self, table: Ints, values: Floats) -> Rows:
        return Rows(RowList(table.ravel(), None, self.order), values, self.dim, False)

    def _pieces(self) -> Iterator[Rows]:
        return (self._as_rows(*entries) for entries in self._entries())

    @cached_property
    def _sparse(self) -> Rows | None:
        """The same tensor as a sparse one, if that is small."""
        chunks, count = [], 0
        for entries in self._entries():
            chunks.append(entries)
            if (count := count + len(entries[1])) > min(_FEW_ENTRIES, usable_memory() // (200 * self.order)):
                return None
        return self._as_rows(*map(np.concatenate, zip(*chunks, strict=True)))

    def _blocks(self, threads: int) -> Blocks | None:
        if self._check(threads)[0] > 0:
            return Blocks.single(self.dim)
        # Mostly a few entries in each slice already connect everything.
        stride = max(1, self._array.size // (64 * self.dim))
        while math.gcd(stride, self.dim) > 1:
            stride += 1
        if kernels.strong_components(self._nonzeros(0, self._array.size, stride)[0], self.dim)[0] == 1:
            return Blocks.single(self.dim)
        sparse = self._for_blocks()
        return super()._blocks(threads) if sparse is self else sparse._blocks(threads)

    def _for_blocks(self) -> Tensor:
        return self if is_mapped(self._array) else self._sparse or self

    @cached_property
    def _nearly_symmetric(self) -> bool:
        return sample_is_symmetric(self._array) and not find_asymmetry(self._array, self._check()[1])

    def _is_symmetric(self, exactly: bool) -> bool:
        return not find_asymmetry(self._array, None) if exactly else self._nearly_symmetric

    def _packed_twin(self, threads: int) -> Tensor | None:
        array = self._array
        if self.order == 2 or array.size < _WORTH_PACKING or array.nbytes > usable_memory() // 2:
            return None
        if is_mapped(array) or not sample_is_symmetric(array):
            return None
        try:
            return SymmetricTensor._gather(array, threads)
        except (InvalidInputError, MemoryError):
            return None  # the dense path names the first bad entry
