"""Checks on a plain array: its shape, its layout and its symmetry."""

from __future__ import annotations

import mmap
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from .._base.arrays import real_array
from .._base.checks import require_memory
from .._base.errors import InvalidInputError
from .._base.types import Floats, Ints, Mask
from .._foreign.arrays import full_array
from .._kernels.scans import name_entry


def require_cubical(shape: tuple[int, ...]) -> None:
    if len(shape) < 2:
        raise InvalidInputError(f"a tensor's order must be at least 2, but the shape is {shape}")
    if shape.count(shape[0]) != len(shape):
        hint = "; for an incidence matrix use Hypergraph.from_incidence, and for a list of edges Hypergraph"
        raise InvalidInputError(
            f"the tensor is not cubical: its shape is {shape}, and all sides must be equal{hint * (len(shape) == 2)}"
        )
    if shape[0] == 0:
        raise InvalidInputError(f"the tensor is empty: its shape is {shape}")


def cubical_array(array: Any) -> Floats:
    """As doubles in C or Fortran order, copied only if it is neither."""
    array = real_array(array if type(array) is np.ndarray else full_array(array), "the tensor")
    require_cubical(array.shape)
    if array.flags.forc:
        return array
    require_memory(array.nbytes, "a contiguous copy of the tensor")
    return np.ascontiguousarray(array)


def require_array(order: int, dim: int) -> None:
    """Refuse a dense array that NumPy or this machine cannot hold."""
    what = f"a dense array of order {order} and dimension {dim:,}"
    require_memory(8 * dim**order, what)
    if order > 32:
        raise InvalidInputError(f"{what} has too many axes: the limit is 32")


def new_dense(order: int, dim: int) -> Floats:
    require_array(order, dim)
    return np.zeros((dim,) * order)


def is_mapped(array: Any) -> bool:
    """Whether an array lies in a file, and so may be larger than memory."""
    while isinstance(array, (np.ndarray, memoryview)):  # a union would be built anew at each call
        array = array.base if isinstance(array, np.ndarray) else array.obj
    return isinstance(array, mmap.mmap)


def flat_view(array: Floats) -> Floats:
    return array.ravel("K")


def name_flat_entry(array: Floats) -> Callable[[int], str]:
    return lambda at: name_entry(np.unravel_index(at, array.shape, "F" if np.isfortran(array) else "C"))


def _differ(a: Floats, b: Floats, largest: float) -> Mask:
    """Beyond rounding. A formula with cancellation errs in proportion to its largest values."""
    size = np.maximum(a, b)
    return np.abs(a - b) > np.maximum(1e-12 * size, np.minimum(2e-15 * largest, 1e-6 * size))


def find_asymmetry(array: Floats, largest: float | None) -> list[tuple[int, ...]]:
    """Two entries that should be equal and are not, or none. Given the largest entry, rounding is allowed."""
    order, dim = array.ndim, len(array)
    lead = next(count for count in range(order + 1) if dim ** (order - count) <= 1 << 18)
    # A swap and a rotation generate all permutations.
    for axes in {(1, 0, *range(2, order)), (*range(1, order), 0)}:
        turned = array.transpose(axes)
        for outer in np.ndindex(array.shape[:lead]):
            a, b = array[(*outer, ...)], turned[(*outer, ...)]
            unequal = a != b
            if unequal.any() and (largest is None or (unequal := _differ(a, b, largest)).any()):
                index = (*outer, *np.argwhere(unequal)[0])
                return [index, tuple(index[place] for place in np.argsort(axes))]
    return []


@lru_cache(maxsize=16)
def _sample(order: int, dim: int) -> tuple[Ints, Ints]:
    scattered = np.arange(1, 64 * order + 1) ** 2 * 0.6180339887498949 % 1
    tuples = (scattered * dim).astype(np.int64).reshape(64, order)
    strides = dim ** np.arange(order, dtype=np.int64)
    return tuples @ strides, np.sort(tuples) @ strides


def sample_is_symmetric(array: Floats) -> bool:
    flat = flat_view(array)
    a, b = (flat[at] for at in _sample(array.ndim, len(array)))
    with np.errstate(all="ignore"):  # the entries may not have been checked yet
        return bool((np.abs(a - b) <= 1e-9 * a).all())
