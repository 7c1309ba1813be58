"""Tensors with a diagonal d of any sign, and a nonnegative rest N.

A shift that made the diagonal nonnegative would cost as many digits as it is large. So the diagonal is kept apart:
λ is the dominant eigenvalue exactly when N, with each output divided by λ - d, has radius 1.
"""

from __future__ import annotations

import dataclasses
import math
from typing import Any

import numpy as np

from .._adapters.diagonal import split_diagonal
from .._base.checks import number_between, thread_count
from .._base.errors import InvalidInputError
from .._base.types import Floats, label_list
from .._base.wide import Wide
from .._result import Result, Step
from .._solver.driver import Run, Solution
from .._solver.solve import Options, Solved, solve
from .._solver.stop_rules import DEFAULT_TOL
from .._solver.strategies import solve_dominant
from ..tensors.protocol.storage import Storage
from ..tensors.rescaled import Rescaled
from ..tensors.tensor import labels_of, storage_of
from .spectral import raise_if_failed


def dominant_eigenvalue(
    A: Any,
    *,
    diagonal: Any = None,
    tol: float | None = None,
    max_iter: int | None = None,
    threads: int | None = None,
    strict: bool = True,
) -> Result:
    """The largest H-eigenvalue of a tensor whose diagonal may be negative, with proved bounds.

    It is ``ρ(A + sI) - s`` for any large s, but is found without that shift and the digits that it would cost.

    Parameters
    ----------
    A : array_like, or another package's sparse tensor
        With no negative entry off its diagonal.
    diagonal : array_like or float, optional
        Takes the diagonal apart, for storages that hold no negative entry: A is then any nonnegative tensor or
        hypergraph N, and the tensor meant is ``diag(diagonal) + N``.
    tol : float, default 1e-10
        The gap between the bounds, over the larger of the eigenvalue's size and its rise above the largest diagonal
        entry.
    max_iter, threads, strict
        As for `spectral_radius`; `max_iter` applies to each of a few solves.

    Returns
    -------
    Result
        The eigenvalue, its bounds, and its nonnegative vector with ``Σ x^m = 1``.

    Raises
    ------
    InvalidInputError
        If an entry off the diagonal is negative, or any is not finite.
    ConvergenceError
        If the tolerance is not met.

    Examples
    --------
    >>> r = tp.dominant_eigenvalue([[-3, 2], [4, -1]])
    >>> r.lower <= 1 <= r.upper
    True
    """
    tensor, diagonal = split_diagonal(A, diagonal, 1)
    storage, labels = storage_of(tensor).for_one_solve(), labels_of(tensor)
    options = Options(tol=tol, max_iter=max_iter, threads=threads, strict=strict)
    if not diagonal.any():
        return solve(storage, options, labels).result
    tol = DEFAULT_TOL if tol is None else number_between(tol, "tol", 0, math.inf)
    search, top = _Search(storage, diagonal, options), float(diagonal.max())
    rise = search.find_rise()
    found, (least, most) = search.at(rise), search.enclose(rise)
    lower, upper = max(top, math.nextafter(top + least, -math.inf)), math.nextafter(top + most, math.inf)
    failure = None
    if not most - least <= tol * max(abs(top + rise), rise + search.cushion):
        failure = f"tol={tol:g} could not be proved in {search.steps} steps"
    result = dataclasses.replace(
        found,
        value=top + rise,
        lower=lower,
        upper=upper,
        converged=failure is None,
        iterations=search.steps,
        contractions=search.contractions,
        history=[Step(search.steps, search.contractions, top + rise, lower, upper, found.residual)],
        labels=None if labels is None else label_list(labels),
    )
    return raise_if_failed(Solved(result, failure), options).result


def is_m_tensor(A: Any, *, diagonal: Any = None, threads: int | None = None) -> bool | None:
    """Whether a tensor with no positive entry off its diagonal is a strong M-tensor.

    That holds exactly if the dominant eigenvalue of -A is negative. For a symmetric tensor of even order it is
    positive definiteness (Zhang, Qi and Zhou).

    Parameters
    ----------
    A : array_like, or another package's sparse tensor
        With no positive entry off its diagonal.
    diagonal : array_like or float, optional
        Takes the diagonal apart, for storages that hold no negative entry: A is then any nonnegative tensor or
        hypergraph N, and the tensor meant is ``diag(diagonal) - N``.
    threads : int, optional
        By default, every core that the process may use.

    Returns
    -------
    bool or None
        True and False are proved. None means that the bounds cannot tell it from a singular one, such as a
        Laplacian.

    Raises
    ------
    InvalidInputError
        If an entry off the diagonal is positive, or any is not finite.

    Examples
    --------
    >>> tp.is_m_tensor([[2, -1], [-1, 2]]), tp.is_m_tensor([[1, -1], [-1, 1]])
    (True, None)
    """
    tensor, diagonal = split_diagonal(A, diagonal, -1)
    if not tensor.dim or diagonal.min() <= 0:
        return not tensor.dim
    scaled, options = Rescaled(storage_of(tensor).for_one_solve(), _reciprocals(diagonal)), Options(threads=threads)
    found = solve(scaled, options._replace(tol=1e-3, strict=False)).result
    if found.lower < 1 <= found.upper:
        found = _tightest(scaled, options._replace(x0=_positive(found.vector)))
    return True if found.upper < 1 else False if found.lower >= 1 else None


class _Search:
    """For the rise of λ over the largest diagonal entry, in which nothing cancels."""

    def __init__(self, storage: Storage, diagonal: Floats, options: Options) -> None:
        self._storage, self._options, self.steps, self.contractions = storage, options, 0, 0
        self._found: dict[float, Result] = {}
        with np.errstate(over="ignore"):
            self._depths = diagonal.max() - diagonal
        largest = float(storage.contract(np.ones(storage.dim), thread_count(options.threads)).max())
        self._most = largest * (1 + 1e-6) + 1e-300  # the largest row sum bounds the rise
        # On the diagonal of both sides, so that a block of one index, whose rise is 0, also has radius 1 there.
        self.cushion = max(1e-30 * self._most, 1e-300)

    def at(self, rise: float) -> Result:
        if rise not in self._found:
            scaled = Rescaled(self._storage, _reciprocals(self._depths + (rise + self.cushion)), self.cushion)
            found = self._found[rise] = _tightest(scaled, self._options)
            self._options = self._options._replace(x0=_positive(found.vector))
            self.steps, self.contractions = self.steps + found.iterations, self.contractions + found.contractions
        return self._found[rise]

    def find_rise(self) -> float:
        """The log of the radius falls with t = log(rise + cushion), with a slope between 0 and -1."""
        from scipy.optimize import brentq

        least = math.log(self.cushion / self._most)

        def rise_at(t: float) -> float:
            return max(self._most * math.exp(t) - self.cushion, 0) if t > least else 0.0

        def misfit(t: float) -> float:
            found = self.at(rise_at(t))
            return 0 if found.lower <= 1 <= found.upper else math.log(found.value)

        above, below, stride = 0.0, 0.0, 1
        while misfit(below) < 0 and below > least:
            above, below, stride = below, max(below + stride * misfit(below), least), 3 * stride
        return rise_at(below if misfit(below) <= 0 or below == above else brentq(misfit, below, above, xtol=1e-15))

    def enclose(self, rise: float) -> tuple[float, float]:
        """The nearest rises, either side, at which the radius is proved to be over and under 1."""
        found = self.at(rise)
        first = 4 * (found.upper - found.lower + abs(found.value - 1)) * (rise + self.cushion)
        margins = [first * 4.0**attempt for attempt in range(12)]
        least = next((rise - m for m in margins if m < rise and self.at(rise - m).lower >= 1), 0.0)
        return least, next((rise + m for m in margins if self.at(rise + m).upper <= 1), self._most)


def _tightest(storage: Storage, options: Options) -> Result:
    """The tolerance is loose so that it raises no warning, and none of it is used."""

    def strategy(run: Run, storage: Storage, start: Floats | Wide) -> Solution:
        return solve_dominant(run.tightened(0), storage, start)

    return solve(storage, options._replace(tol=1e-3, strict=False), None, strategy).result


def _positive(vector: Floats) -> Floats:
    return np.where(vector > 0, vector, 1)


def _reciprocals(divisors: Floats) -> Floats:
    if not 1e-305 < divisors.min() <= divisors.max() < 1e305:
        raise InvalidInputError("the diagonal is too near the limits of a double; scale the tensor")
    return 1 / divisors
