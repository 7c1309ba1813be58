"""What a good NumPy user writes."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def power_method(A: Floats, tol: float = 1e-10) -> float:
    """On BLAS matrix-vector products, on all cores, until the ratios agree to tol."""
    order, dim = A.ndim, len(A)
    x = np.ones(dim)
    while True:
        g = A
        for _ in range(order - 1):
            g = g.reshape(-1, dim) @ x
        ratios = g / x ** (order - 1)
        most = ratios.max()
        if most - ratios.min() <= tol * most:
            return float(most)
        x = g ** (1 / (order - 1))
        x /= x.sum()


def gather_and_bincount(columns: NDArray[np.intp], x: Floats) -> Floats:
    """One contraction of a 3-uniform hypergraph, whose members are held as three contiguous columns."""
    i, j, k = columns
    a, b, c = x[i], x[j], x[k]
    return np.bincount(i, b * c, len(x)) + np.bincount(j, a * c, len(x)) + np.bincount(k, a * b, len(x))
