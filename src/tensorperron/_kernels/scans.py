"""Checks that read every value, and so use the compiled scan."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from .._base.arrays import real_array
from .._base.errors import InvalidInputError
from .._base.types import Floats
from . import kernels

_ON_THE_DIAGONAL = (
    ". For a negative diagonal use dominant_eigenvalue, which takes an array, a SciPy matrix, or the rest of any "
    "tensor with diagonal="
)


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
    place = locate(start + int(bad[0]))
    advice = _ON_THE_DIAGONAL if fault == "negative" and re.match(r"entry \((\d+)(, \1)+\)(?! of)", place) else ""
    raise InvalidInputError(f"{place} is {fault} ({value}); it must be finite and nonnegative{advice}")


def name_entry(index: Any) -> str:
    return f"entry {tuple(int(i) for i in index)}"


def checked_vector(values: Any, dim: int, name: str, positive: bool = False) -> Floats:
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
