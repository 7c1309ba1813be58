"""Algorithm 1 of Bai, Li, Wu and Xu."""

from __future__ import annotations

from collections.abc import Iterator

from .base import Method
from .problem import Point, Problem


class PowerLike(Method):
    """x^m ← A x^(m-1) ∘ x / λ. It always converges, and never widens the range of the ratios."""

    name = "power-like"

    def points(self, problem: Problem, point: Point) -> Iterator[Point]:
        while True:
            point = power_like_step(problem, point)
            yield point


def power_like_step(problem: Problem, point: Point) -> Point:
    return problem.move(point, point.excess / problem.power)
