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
from .m_matrix import Pattern
from .newton import newton_points
from .noda import noda_step
from .outskirts import find_outskirts, outskirts_points
from .problem import Point, Problem

Stage = Generator[Point, None, Point]

_ANDERSON = Anderson()
# Anderson's first turn lasts as long as this many of Noda's steps would, and is never shorter than the second.
_NODA_STEPS_OF_MIXING = 1.5
_LEAST_MIXING = 24
# Mixing has stalled if this many steps have not halved the spread. A false alarm costs at most one contraction.
_STALLED = 8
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
            if attempt == 1:
                point = yield from _mix_first(problem, point, budget - problem.mixed_steps)
                point = yield from _solve_roughly(problem, point)
            else:
                point = yield from _mix(problem, point, budget * attempt**2)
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


def _mix_first(problem: Problem, best: Point, steps: float) -> Stage:
    """Anderson's first turn. Once it shows signs of trouble, thin outskirts are looked for and solved apart."""
    points = _ANDERSON.points(problem, best)
    is_in_trouble = problem.mixed_steps > 0 or isinstance(best.x, Wide)
    last_halved = best.spread
    steps_since_halved = 0
    while steps >= 1 and not is_in_trouble:
        point = next(points)
        yield point
        steps -= 1
        steps_since_halved += 1
        if point.spread < best.spread:
            best = point
        if point.spread < last_halved / 2:
            last_halved = point.spread
            steps_since_halved = 0
        is_in_trouble = steps_since_halved >= _STALLED

    with contextlib.suppress(MemoryError):
        if outskirts := find_outskirts(problem, best):
            best = yield from outskirts_points(problem, outskirts, best, mixing_budget(problem.jacobian_cost))
            points = _ANDERSON.points(problem, best)
    return (yield from _best_of(points, best, steps))


def _mix(problem: Problem, best: Point, steps: float) -> Stage:
    return (yield from _best_of(_ANDERSON.points(problem, best), best, steps))


def _best_of(points: Iterator[Point], best: Point, steps: float) -> Stage:
    while steps >= 1:
        point = next(points)
        yield point
        if point.spread < best.spread:
            best = point
        steps -= 1
    return best


def _solve_roughly(problem: Problem, point: Point) -> Stage:
    """Noda with a cheap, approximate Jacobian, for as long as the largest ratio falls as it would with the true one."""
    pattern = Pattern()
    with contextlib.suppress(MemoryError):
        for _ in range(_ROUGH_STEPS):
            step = noda_step(problem, point, pattern, rough=True)
            if step is None or (trial := problem.try_move(point, step)) is None:
                break
            yield trial
            if trial.upper > point.upper:
                break
            point = trial
    return point


def _solve_linearised(problem: Problem, point: Point, most_steps: int) -> Stage:
    """Noda, while it gains. Exact steps always do; one from a Krylov solve or from differences may go too far."""
    pattern = Pattern()
    try:
        while most_steps and (step := noda_step(problem, point, pattern)) is not None:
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
