"""Newton's method, for large tensors whose passes bring the Jacobian almost for nothing."""

from __future__ import annotations

from collections.abc import Callable, Generator

import numpy as np

from .._base.types import Floats
from .._kernels import kernels
from .problem import Point, Problem, Response

# A step from a point with a wider spread goes far enough to need a new Jacobian.
_STALE = 0.03
_MOST_PRODUCTS = 30
# A linear model may take g below zero, where the true one only comes near it.
_STEEPEST_FALL = 0.1


def newton_points(problem: Problem, point: Point) -> Generator[Point, None, Point]:
    """For as long as each step at least halves the spread. Returns the best point."""
    response: Response | None = None
    while True:
        step = point.excess / (problem.power - 1)
        if response is not None:
            step = _newton_step(response, step, _accuracy(point.spread))
        if response is None or point.spread > _STALE:
            if (moved := problem.move_and_linearise(point, step)) is None:
                return point
            trial, response, must_halve = *moved, response is not None
        elif (plain := problem.try_move(point, step)) is None:
            return point
        else:
            trial, must_halve = plain, True
        yield trial
        if must_halve and not trial.spread < point.spread / 2:
            return trial if trial.spread < point.spread else point
        point = trial


def linear_model(times: Callable[[Floats], Floats], diagonal: Floats, x: Floats, g: Floats, order: int) -> Response:
    """The response at x, from the matrix A x^(m-2): its product with a vector, and its diagonal.

    g is taken as linear in x while the sum of x is held, which on most tensors holds further than a model in log x.
    But where an output comes mostly from its own entry of x, that part is taken as the power that a diagonal gives.
    """
    own = diagonal * x / g
    own[own < 0.5] = 0

    def response(change: Floats) -> Floats:
        factors = np.exp(change - change.max())
        factors *= x.sum() / (x * factors).sum()
        others = times(x * factors) / g - 1 - own * (factors - 1)
        growth = 1 + own * (factors ** (order - 1) - 1) + (order - 1) * others
        return np.log(np.maximum(growth, _STEEPEST_FALL)) / (order - 1)

    return response


def _accuracy(spread: float) -> float:
    """Well inside the model's own error, which is of second order, but no finer than the usual tolerance needs."""
    return max(min(spread, 1) ** 2 * 1e-4, min(2e-12, spread / 100))


def _newton_step(response: Response, power_step: Floats, goal: float) -> Floats:
    """Solve s = power_step + response(s), up to a constant, by Anderson mixing."""
    mixer, step = kernels.Mixer(len(power_step), 10, 1), power_step.copy()
    for _ in range(_MOST_PRODUCTS):
        misfit = power_step + response(step) - step
        misfit -= misfit.mean()
        if not np.ptp(misfit) > goal:
            return step + misfit
        step += mixer.mix(misfit, 1)[0]
        if not np.ptp(step) < 100:  # the linear model holds nowhere near that far
            return power_step
    return step
