"""Ascent to a local maximum of a form on the p-sphere, where p is under the order."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .._kernels import kernels
from .base import Method
from .power_like import power_like_step
from .problem import ROUNDOFF, Point, Problem

# Steps are mixed only this close to a maximum, so that mixing does not change which one is reached.
_NEAR = 1e-3


class Ascent(Method):
    """The power-like step, which always raises the value, with mixed steps where those raise it too."""

    name = "ascent"

    def points(self, problem: Problem, point: Point) -> Iterator[Point]:
        mixer = kernels.Mixer(problem.dim, 10, problem.threads)
        while True:
            if point.gap < _NEAR:
                # In x and not in its logarithm, since entries may be on their way to 0.
                x = point.wide.narrow()
                change = mixer.mix(x * np.expm1(point.excess / problem.power), 1)[0]
                trial = problem.move(point, np.log1p(np.clip(change, -0.99 * x, 1) / x))
                # Near the top the value is level to rounding, and the gap has to show the progress.
                rise = trial.value / point.value - 1
                if rise > 64 * ROUNDOFF or (rise > -64 * ROUNDOFF and trial.gap < 0.99 * point.gap):
                    yield (point := trial)
                    continue
            mixer.forget()
            point = power_like_step(problem, point)
            yield point
