"""Checks of the caller's input, and the limits on its size."""

from __future__ import annotations

import math
import numbers
import operator
import os
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InvalidInputError, TooLargeError
from ._kernels import kernels
from ._machine import usable_cores, usable_memory

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]

MAX_ORDER = 10_000
MAX_DIM = 2**31 - 1
MAX_THREADS = 128
# A solve keeps at most about this many vectors, half of them Anderson's history.
_VECTORS = 44


def whole_number(value: Any, name: str, least: int, most: int = sys.maxsize) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        number = None
    if number is None or isinstance(value, bool):
        raise InvalidInputError(f"{name} must be an integer, not {value!r}")
    if number < least:
        raise InvalidInputError(f"{name} must be at least {least}, not {number}")
    if number > most:
        raise InvalidInputError(f"{name} must be at most {most:,}, not {number:,}")
    return number


def number_between(value: Any, name: str, low: float, high: float) -> float:
    if not ((type(value) is float or isinstance(value, numbers.Real)) and low < float(value) < high):
        raise InvalidInputError(f"{name} must be a number above {low:g} and below {high:g}, not {value!r}")
    return float(value)


def order_and_dim(order: Any, dim: Any) -> tuple[int, int]:
    order = whole_number(order, "the order", 2, MAX_ORDER)
    dim = whole_number(dim, "the dimension", 1)
    require_memory(8 * _VECTORS * dim, f"solving in dimension {dim:,}")
    return order, whole_number(dim, "the dimension", 1, MAX_DIM)


def thread_count(threads: Any) -> int:
    if threads is None:
        setting = os.environ.get("TENSORPERRON_THREADS")
        if not setting:
            return usable_cores()
        threads = whole_number(int(setting) if setting.isdecimal() else setting, "TENSORPERRON_THREADS", 1)
    return min(whole_number(threads, "threads", 1), MAX_THREADS)


def require_memory(size: int, what: str) -> None:
    """Refuse before allocating: with overcommit, the allocation would succeed and the process die later."""
    if size > usable_memory():
        needed = f"{size / 1e9:,.1f} GB" if size < 1e18 else f"about 10^{math.log10(size):.0f} bytes"
        raise TooLargeError(
            f"{what} is too large to allocate: it needs {needed} of memory, "
            f"and this machine has {usable_memory() / 1e9:.1f} GB"
        )


def as_array(values: Any) -> NDArray[Any]:
    """A plain array, or a MaskedArray if any entry is masked: `np.asarray` would expose what lies under a mask."""
    if hasattr(values, "__dask_graph__"):
        values = values.compute()
    masked = sys.modules.get("numpy.ma")  # until it is imported, nothing can have a mask
    if masked and isinstance(values, list | tuple) and _has_masked_rows(values):
        return masked.stack([as_array(row) for row in values])
    array = np.asanyarray(values)
    return array if is_masked(array) else np.asarray(array)


def _has_masked_rows(rows: Any) -> bool:
    if not rows or not isinstance(rows[0], list | tuple | np.ndarray):  # a masked scalar becomes a NaN
        return False
    return any(_has_masked_rows(row) if isinstance(row, list | tuple) else is_masked(row) for row in rows)


def is_masked(array: Any) -> bool:
    return hasattr(array, "mask") and isinstance(array, np.ma.MaskedArray) and np.ma.is_masked(array)


def unmasked_array(values: Any, name: str) -> NDArray[Any]:
    """For numbers, where a mask could stand for zero or for an unknown value."""
    array = as_array(values)
    if is_masked(array):
        raise InvalidInputError(f"{name} has masked entries; fill them first, as with .filled(0), or leave them out")
    return array


def real_array(values: Any, name: str) -> Floats:
    """values as doubles: the caller's own array where it already is one."""
    if type(values) is np.ndarray and values.dtype == np.float64 and values.flags.aligned:
        return values
    try:
        array = unmasked_array(values, name)
        if array.dtype.kind in "biufO":
            if array.dtype != np.float64:
                require_memory(8 * array.size, f"{name}, converted to float64,")
            if array.dtype.kind == "O" and any(v is None or isinstance(v, str | bytes) for v in array.flat):
                raise TypeError(f"it is or holds a {type(values).__name__}")
            with np.errstate(over="ignore"):
                return np.require(array, np.float64, "A")
    except InvalidInputError:
        raise
    except (TypeError, ValueError, OverflowError) as error:
        raise InvalidInputError(f"{name} is not a regular array of real numbers: {error}") from None
    kind = "complex" if array.dtype.kind == "c" else f"of type {array.dtype}"
    raise InvalidInputError(f"{name} must hold real numbers, but is {kind}")


def entry_range(
    values: Floats,
    locate: Callable[[int], str],
    threads: int = 1,
    extremes: tuple[float, float] | None = None,
) -> tuple[float, float]:
    """(min, max) of flat values, which must be finite and nonnegative; locate names a position."""
    smallest, largest = extremes or kernels.extremes(values, threads)
    if smallest >= 0 and largest < math.inf:
        return smallest, largest
    for start in range(0, len(values), 1 << 20):
        chunk = values[start : start + (1 << 20)]
        if len(bad := np.flatnonzero(~(chunk >= 0) | np.isinf(chunk))):
            break
    value = float(chunk[bad[0]])
    fault = "NaN" if math.isnan(value) else "infinite" if math.isinf(value) else "negative"
    raise InvalidInputError(f"{locate(start + int(bad[0]))} is {fault} ({value}); it must be finite and nonnegative")


def name_entry(index: Any) -> str:
    return f"entry {tuple(int(i) for i in index)}"


def vector(values: Any, dim: int, name: str, positive: bool = False) -> Floats:
    x = real_array(values, name)
    if x.shape != (dim,):
        raise InvalidInputError(f"{name} must be a vector of length {dim}, but has shape {x.shape}")
    x = np.ascontiguousarray(x)
    smallest, largest = kernels.extremes(x)
    if largest == math.inf or (positive and smallest <= 0):
        at = int(np.argmin(np.isfinite(x) & (x > 0 if positive else True)))
        wanted = "finite and positive" if positive else "finite"
        raise InvalidInputError(f"{name} must be {wanted}, but {name}[{at}] is {x[at]}")
    return x
