"""The one loop that every method, storage and block runs in, and its ledger."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from .._base.checks import number_between, thread_count, whole_number
from .._base.errors import InvalidInputError, OutOfRangeError
from .._base.types import Floats, Ints
from .._result import Result, Step
from ..methods.presets import resolve_method
from ..methods.problem import Point, Problem
from ..tensors.base import Tensor

# Steps at the limit of rounding after which the residual is taken to have stopped falling.
_PATIENCE = 20

Watcher = Callable[["Run", Problem, Point], None]


class Run:
    """One solve: its options, its counts, and the best bounds proved so far."""

    def __init__(self, tensor: Tensor, method: Any, tol: Any, stop: Any, max_iter: Any, threads: Any) -> None:
        self.tensor, self.method = tensor, resolve_method(method)
        self.tol = number_between(tol, "tol", 0, math.inf)
        if not (isinstance(stop, str) and stop in ("bounds", "residual")):
            raise InvalidInputError(f"unknown stop rule {stop!r}: choose 'bounds' or 'residual'")
        self.on_residual = stop == "residual"
        self.max_iter = self.method._default_max_iter if max_iter is None else whole_number(max_iter, "max_iter", 0)
        self.threads = thread_count(threads)
        self.watchers: list[Watcher] = []
        self.iterations = self.contractions = 0
        self.lower, self.upper = 0.0, math.inf
        # If the current problem is a part: where its indices lie, and a bound on the radius of the rest.
        self.index: Ints | None = None
        self.rest_upper = 0.0
        self.scales_residuals = True
        self.failure: str | None = None
        self._ledger: list[tuple[int, int, float, float, float, float]] = []
        self._history: list[Step] = []
        if self.method._needs_jacobian and not tensor._has_jacobian:
            raise InvalidInputError(
                f"method {self.method.name!r} needs a Jacobian, which a TensorOperator does not have; use 'auto'"
            )

    def iterate(
        self,
        problem: Problem,
        point: Point,
        share: float = 1,
        pause: Callable[[Point], Any] | None = None,
    ) -> tuple[Point, bool]:
        """Step until `share` of the tolerance is met, `pause` says so, or nothing more can be done.

        Returns the last point, or the best one after a failure, and whether the work is over.
        """
        wanted = self.wanted_gap(problem.error, share)
        points, best, stuck = self.method._points(problem, point), point, 0
        self.failure = None
        while True:
            self._record(problem, point)
            if self.on_residual:
                if self.residual(point.value, point.residual) <= share * self.tol:
                    return point, True
                stuck += point.gap <= problem.error
            elif point.gap <= wanted:
                if max(self._gap(), point.gap + 2 * problem.error) > self.tol:
                    self.failure = self._beyond_doubles(max(self._gap(), reachable_tol(problem.error)))
                return point, True
            elif point.upper < 1e-305:
                stuck += point.spread <= wanted
            if point.lower == math.inf:
                raise InvalidInputError("the spectral radius overflows a double; scale the tensor down")
            if pause and pause(point):
                return point, False
            if stuck > _PATIENCE:
                reached = self.residual(best.value, best.residual) if self.on_residual else self._gap()
                self.failure = self._beyond_doubles(2 * reached)
            elif self.iterations >= self.max_iter:
                self.failure = f"{self.method.name} did not converge in max_iter={self.max_iter} steps"
                if not self.on_residual and self.tol < reachable_tol(problem.error):
                    self.failure += f", and {self._beyond_doubles(reachable_tol(problem.error))}"
            else:
                point = self._next(points) or point
            if self.failure:
                self._count(problem)
                return best, True
            self.iterations += 1
            if point.gap <= best.gap:
                best = point

    def _next(self, points: Any) -> Point | None:
        try:
            return next(points)
        except StopIteration:
            self.failure = f"{self.method.name} could make no more progress after {self.iterations} steps"
        except OutOfRangeError as error:
            self.failure = str(error)
        return None

    def wanted_gap(self, error: float, share: float = 1) -> float:
        """The gap between computed ratios that proves the tolerance, or the least that rounding allows."""
        return max(share * (self.tol - 2.1 * error), error / 2)

    def _gap(self) -> float:
        return 1 - self.lower / self.upper if self.upper else 0.0

    def _beyond_doubles(self, reachable: float) -> str:
        return (
            f"tol={self.tol:g} cannot be proved in double precision here: the reachable tol is {1.06 * reachable:.1e}"
        )

    def _count(self, problem: Problem) -> None:
        self.contractions += problem.contractions
        problem.contractions = 0

    def _record(self, problem: Problem, point: Point) -> None:
        self._count(problem)
        lower, upper = problem.bounds(point)
        self.lower, self.upper = max(self.lower, lower), min(self.upper, max(upper, self.rest_upper))
        # A second record of one step, as when blocks have been dropped, replaces the first.
        repeated = len(self._ledger) > self.iterations
        if repeated:
            del self._ledger[-1], self._history[self.iterations :]
        self._ledger.append((self.iterations, self.contractions, point.value, self.lower, self.upper, point.residual))
        if not repeated:
            for watcher in self.watchers:
                watcher(self, problem, point)

    def forget_bounds(self) -> None:
        """The steps so far were on a stand-in for the tensor, and proved nothing of it."""
        self.lower, self.upper = 0.0, math.inf

    def residual(self, value: float, relative: float) -> float:
        """The paper's residual, on A / max(A); on A / λ where the entries are unknown."""
        log_largest = self.tensor._log_largest if self.scales_residuals else None
        if log_largest is None or relative == 0 or value == 0:
            return min(relative, sys.float_info.max)
        return math.exp(min(math.log(value) + math.log(relative) - log_largest, 709))

    def embed(self, x: Floats) -> Floats:
        """A vector of the current problem as one of the tensor, with Σ x^m = 1 kept."""
        if self.index is None:
            return x
        whole = np.zeros(self.tensor.dim)
        whole[self.index] = x
        return whole

    def result(self, point: Point, vector: Floats, converged: bool) -> Result:
        lower, upper, history = self.lower, self.upper, self._history
        for step, count, value, low, high, relative in self._ledger[len(history) :]:
            # Bounds no tighter than the final ones are valid, whatever tensor they came from.
            history.append(Step(step, count, value, min(low, lower), max(high, upper), self.residual(value, relative)))
        return Result(
            min(max(point.value, lower), upper),
            vector,
            lower,
            upper,
            converged,
            self.method.name,
            self.iterations,
            max(self.contractions, self.tensor._calls),
            self.residual(point.value, point.residual),
            history.copy(),
            self.tensor.labels,
        )


def reachable_tol(error: float) -> float:
    """Each bound is widened by the error, and the computed ratios need some room to differ in."""
    return 2.6 * error
