"""The contraction and the paper's Algorithm 1 on a full array."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Eigenpair(NamedTuple):
    value: float
    vector: NDArray[np.float64]


def _dense(A: Any) -> NDArray[np.float64]:
    return np.asarray(A.to_dense() if hasattr(A, "to_dense") else A, float)


def contract(A: Any, x: Any) -> NDArray[np.float64]:
    """A x^(m-1), for an array or anything with `to_dense`."""
    g = _dense(A)
    while g.ndim > 1:
        g = g @ np.asarray(x, float)
    return g


def spectral_radius(A: Any, tol: float = 1e-12, max_iter: int = 100_000) -> Eigenpair:
    """For a weakly irreducible tensor: power-like steps until the ratios agree to tol."""
    A = _dense(A)
    order, x = A.ndim, np.full(len(A), len(A) ** (-1 / A.ndim))
    for _ in range(max_iter):
        g = contract(A, x)
        ratios, value = g / x ** (order - 1), g @ x
        if ratios.max() - ratios.min() <= tol * ratios.max():
            return Eigenpair(float(value), x)
        if not ratios.min() > 0:
            break
        x = (g * x / value) ** (1 / order)
    raise ArithmeticError("the ratios do not close: the tensor is reducible, or needs more steps")
