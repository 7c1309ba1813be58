"""The default method: Anderson mixing while it is fast enough, and Noda's iteration when it is not."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Generator, Iterator

from .._base.errors import OutOfRangeError
from .._base.types import Floats
from .._base.wide import Wide
from .anderson import Anderson
from .base import Method
from .newton import newton_points
from .noda import noda_step
from .problem import Point, Problem

Stage = Generator[Point, None, Point]

_ANDERSON = Anderson()
# Anderson's first turn lasts as long as this many of Noda's steps would, and is never shorter than the second.
_NODA_STEPS_OF_MIXING = 1.5
_LEAST_MIXING = 24
_MOST_HALVINGS = 10
_ROUGH_STEPS = 14


class Auto(Method):
    """The default: Anderson mixing while that is fast enough, and Noda's iteration when it is not.

    A large dense or packed tensor first gets Newton's steps, which save passes.
    Each stage starts from the last one's best point. The decisions count steps and never read a clock, so a solve
    is repeatable to the bit.

    Examples
    --------
    >>> round(tp.spectral_radius([[1, 2], [4, 3]], method=tp.methods.Auto()).value, 8)
    5.0
    """

    name = "auto"

    def points(self, problem: Problem, point: Point) -> Iterator[Point]:
        if problem.newton_pays:
            point = yield from newton_points(problem, point)
        budget = mixing_budget(problem.jacobian_cost)
        for attempt in itertools.count(1):
            steps = budget - problem.mixed_steps if attempt == 1 else budget * attempt**2
            point = yield from _mix(problem, point, steps)
            if attempt == 1:
                point = yield from _solve_roughly(problem, point)
            point = yield from _solve_linearised(problem, point, 100 * attempt)


class NodaFirst(Auto):
    """For a problem next to one that has already needed Noda."""

    def points(self, problem: Problem, point: Point) -> Iterator[Point]:
        point = yield from _solve_linearised(problem, point, 100)
        yield from super().points(problem, point)


def first_point(method: Method, problem: Problem, x: Floats | Wide) -> Point:
    """The point at x, with its derivative if Newton's steps will follow."""
    # Any start but an even one may be the answer already, which a plain pass shows more cheaply.
    if isinstance(method, Auto) and problem.newton_pays and not isinstance(x, Wide) and x.min() == x.max():
        return problem.linearised(x, None) or problem.at(x)
    return problem.at(x)


def mixing_budget(jacobian_cost: float) -> float:
    """The steps that Anderson gets before Noda is tried."""
    return max(_LEAST_MIXING, _NODA_STEPS_OF_MIXING * jacobian_cost)


def _mix(problem: Problem, best: Point, steps: float) -> Stage:
    points = _ANDERSON.points(problem, best)
    while steps >= 1:
        point = next(points)
        yield point
        if point.spread < best.spread:
            best = point
        steps -= 1
    return best


def _solve_roughly(problem: Problem, point: Point) -> Stage:
    """Noda with a cheap, approximate Jacobian, for as long as the largest ratio falls as it would with the true one."""
    with contextlib.suppress(MemoryError):
        for _ in range(_ROUGH_STEPS):
            step = noda_step(problem, point, rough=True)
            if step is None or (trial := problem.try_move(point, step)) is None:
                break
            yield trial
            if trial.upper > point.upper:
                break
            point = trial
    return point


def _solve_linearised(problem: Problem, point: Point, most_steps: int) -> Stage:
    """Noda, while it gains. Exact steps always do; one from a Krylov solve or from differences may go too far."""
    try:
        while most_steps and (step := noda_step(problem, point)) is not None:
            for halvings in range(_MOST_HALVINGS):
                trial = problem.try_move(point, step / 2**halvings)
                if trial is None:
                    continue
                yield trial
                if trial.spread < point.spread or trial.upper <= point.upper * (1 + min(point.spread, 1) / 1000):
                    break
            else:
                break
            point, most_steps = trial, most_steps - 1
    except (MemoryError, OutOfRangeError):
        pass  # Anderson needs less of both memory and range
    return point
