"""Linear systems (diag(slack) + Laplacian) u = b of a weighted digraph, solved without fill-in.

The thin part of the graph is eliminated exactly. The core that is left is factorised where that is known
to be cheap, and is otherwise well connected, which is when a Krylov method is fast.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from .._blocks import Blocks
from .._checks import Floats
from .._kernels import kernels

Solve = Callable[[Floats], Floats]

# Multiplications that a factorisation may take: at once, and after the Krylov method has been slow.
_CHEAP, _AFFORDABLE = 2e9, 1e12
_MOST_FILL = 7e8
_KRYLOV_STEPS = 300


class MMatrix:
    """`links` is a sparse matrix of nonnegative weights, whose diagonal is ignored.

    Its rows past the end of `slack` are relays, with no slack and no right-hand side.
    """

    def __init__(self, links: Any, slack: Floats, accuracy: float) -> None:
        self._dim, self._size, self._accuracy = len(slack), links.shape[0], accuracy
        self._thin = None
        if self._size > 2000 or links.nnz < self._size**2 // 8 or self._size < 50:
            starts, targets = links.indptr.astype(np.int64), links.indices.astype(np.int32, copy=False)
            self._thin = kernels.Elimination(starts, targets, links.data, self._padded(slack))
            self._core, self._slack, sources, targets, weights = self._thin.core()
        else:
            links = links.tocoo()
            weights = np.where(links.row == links.col, 0, links.data)
            self._core, self._slack = np.arange(self._size), self._padded(slack)
            sources, targets = links.row, links.col
        self.is_direct = True
        if len(self._core):
            self._solve_core = self._prepare_core(sources, targets, weights)

    def solve(self, b: Floats) -> Floats:
        u = self._padded(b)
        if self._thin:
            self._thin.forward(u)
        if len(self._core):
            u[self._core] = self._solve_core(u[self._core] / self._diagonal)
        if self._thin:
            self._thin.backward(u)
        return u[: self._dim]

    def _padded(self, values: Floats) -> Floats:
        return np.concatenate([values, np.zeros(self._size - self._dim)])

    def _prepare_core(self, sources: Any, targets: Any, weights: Floats) -> Solve:
        """The core as I - P, with P substochastic."""
        from scipy.sparse import csr_array

        size = len(self._core)
        self._diagonal = self._slack + np.bincount(sources, weights, size)
        self._slack = self._slack / self._diagonal
        self._walk = csr_array((weights / self._diagonal[sources], (sources, targets)), shape=(size, size))
        if size**3 / 10 <= _CHEAP and self._walk.nnz > size**2 / 50:
            return self._dense_lu()
        self._work, self._fill = _envelope(self._walk)
        if self._work <= _CHEAP:
            return self._sparse_lu()
        self.is_direct = False
        return self._krylov

    def _dense_lu(self) -> Solve:
        from scipy.linalg.lapack import dgetrf, dgetrs

        # The transpose is diagonally dominant by columns, so no rows are exchanged.
        factors, pivots, _ = dgetrf((np.eye(len(self._core)) - self._walk.toarray()).T, overwrite_a=True)
        return lambda b: dgetrs(factors, pivots, b, trans=1)[0]

    def _sparse_lu(self) -> Solve:
        from scipy.sparse import identity
        from scipy.sparse.linalg import splu

        matrix = (identity(len(self._core)) - self._walk).tocsc()
        try:
            return splu(matrix, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True}).solve
        except (RuntimeError, MemoryError):  # singular to rounding, or larger than foreseen
            self._work, self.is_direct = np.inf, False
            return self._krylov

    def _krylov(self, b: Floats) -> Floats:
        """Solve for u = (1 + w) / γ, with w of mean 0 on each component.

        The matrix is all but singular along the constants; in (w, γ) the system is well conditioned.
        """
        from scipy.sparse.csgraph import connected_components
        from scipy.sparse.linalg import LinearOperator, bicgstab

        parts = Blocks(*connected_components(self._walk, directed=False))
        sizes = np.maximum(parts.max(np.abs(b)), 1e-300)
        direction = b / parts.spread(sizes)

        def product(v: Floats) -> Floats:
            mean = parts.spread(parts.sum(v) / parts.sizes)
            return v - mean - self._walk @ (v - mean) + mean * direction

        can_factorise = self._work <= _AFFORDABLE and self._fill <= _MOST_FILL
        operator = LinearOperator(self._walk.shape, product, dtype=float)
        scale = self._slack.max()
        steps = _KRYLOV_STEPS if can_factorise else 10 * _KRYLOV_STEPS
        v, failed = bicgstab(operator, -self._slack / scale, rtol=self._accuracy, maxiter=steps)
        if failed and can_factorise:
            self.is_direct = True
            self._solve_core = self._sparse_lu()
            return self._solve_core(b)
        mean = parts.sum(v) / parts.sizes
        w = scale * (v - parts.spread(mean))
        # The exact u is positive and at least b; an inexact one is trusted down to its accuracy.
        gamma = np.maximum(np.abs(scale * mean), 1e-18)
        return np.maximum(1 + w, self._accuracy) * parts.spread(sizes / gamma)


def _envelope(matrix: Any) -> tuple[float, float]:
    """The work and fill of a banded factorisation, which a minimum-degree one all but never exceeds."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    size = matrix.shape[0]
    place = np.empty(size, np.int64)
    place[reverse_cuthill_mckee(matrix, symmetric_mode=True)] = np.arange(size)
    linked = np.diff(matrix.indptr) > 0
    earliest = np.minimum.reduceat(place[matrix.indices], matrix.indptr[:-1][linked]) if matrix.nnz else 0
    widths = np.maximum(place[linked] - earliest, 0).astype(float)
    return float(np.square(widths).sum()), float(widths.sum())
