"""Newton's method in log x, for large tensors whose passes bring the Jacobian almost for nothing."""

from __future__ import annotations

from collections.abc import Generator

import numpy as np

from .._base.types import Floats
from .._kernels import kernels
from .problem import Point, Problem, Response

# A step from a point with a wider spread goes far enough to need a new Jacobian.
_STALE = 0.03
_MOST_PRODUCTS = 30


def newton_points(problem: Problem, point: Point) -> Generator[Point, None, Point]:
    """For as long as each step at least halves the spread. Returns the best point."""
    response: Response | None = None
    while True:
        step = point.excess / (problem.power - 1)
        if response is not None:
            step = _newton_step(response, step, min(point.spread, 1) ** 2 / 100)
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


def _newton_step(response: Response, power_step: Floats, accuracy: float) -> Floats:
    """Solve s = power_step + response(s), up to a constant, by Anderson mixing."""
    mixer, step = kernels.Mixer(len(power_step), 10, 1), power_step.copy()
    goal = max(accuracy, 1e-5) * np.ptp(power_step)
    for _ in range(_MOST_PRODUCTS):
        misfit = power_step + response(step) - step
        misfit -= misfit.mean()
        if not np.ptp(misfit) > goal:
            return step + misfit
        step += mixer.mix(misfit, 1)[0]
        if not np.ptp(step) < 100:  # the linear model holds nowhere near that far
            return power_step
    return step
