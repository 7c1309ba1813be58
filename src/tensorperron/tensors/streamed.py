"""Tensors in files, worked through in pieces so that memory does not grow with the file."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from .._base.types import Floats
from .base import Tensor, log_or_floor, pairwise
from .cubical import require_cubical
from .dense import DenseTensor
from .rows import Rows

_SLAB = 1 << 20


class StreamedRows(Tensor):
    """Mapped rows, without the shortcuts of `Rows` that copy them."""

    _jacobian_cost = 400

    def __init__(self, whole: Rows) -> None:
        self._whole, self.order, self.dim, self.symmetric = whole, whole.order, whole.dim, whole.symmetric
        self._depth, self._floor = whole._depth + 32, whole._floor

    @property
    def labels(self) -> list[Hashable] | None:
        return self._whole.labels

    def _contract(self, x: Floats, threads: int) -> Floats:
        return self._whole._contract(x, threads)

    def _pieces(self) -> Iterator[Rows]:
        length = max(_SLAB, self.dim) // self.order + 1
        return (self._whole._slice(start, start + length) for start in range(0, self._whole._rows.length, length))

    @cached_property
    def _log_largest(self) -> float | None:
        """Of one row: repeats in different pieces are not added up."""
        return max(piece._log_largest or 0.0 for piece in self._pieces())


class Slabs(Tensor):
    """A mapped array that is not contiguous doubles, converted a few slices at a time."""

    def __init__(self, array: Any) -> None:
        require_cubical(array.shape)
        self._array, self.order, self.dim = array, array.ndim, len(array)
        smallest, largest, depths, floors = zip(
            *((*slab._check(), slab._depth, slab._floor) for slab in self._slabs()), strict=True
        )
        self._smallest_entry, self._largest = min(smallest), max(largest)
        self._depth, self._floor = max(depths) + 32, sum(floors)  # the slabs are added in pairs

    def _slabs(self) -> Iterator[DenseTensor]:
        count, fortran = _SLAB * self.dim // self._array.size + 1, np.isfortran(self._array)
        for first in range(0, self.dim, count):
            part = self._array[..., first : first + count] if fortran else self._array[first : first + count]
            yield DenseTensor._slab(part, first, fortran)

    def _contract(self, x: Floats, threads: int) -> Floats:
        return pairwise((slab._contract(x, threads) for slab in self._slabs()), np.add)

    def _pieces(self) -> Iterator[Rows]:
        return (piece for slab in self._slabs() for piece in slab._pieces())

    def _fill(self, dense: Floats) -> None:
        dense[...] = self._array

    @cached_property
    def _log_largest(self) -> float:
        return log_or_floor(self._largest)
