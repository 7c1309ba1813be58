"""The higher-order power method of Ng, Qi and Zhou."""

from __future__ import annotations

from collections.abc import Iterator

from .base import Method
from .problem import Point, Problem


class Power(Method):
    """x ← (A x^(m-1))^(1/(m-1)). It oscillates on a tensor that is not primitive."""

    name = "power"

    def points(self, problem: Problem, point: Point) -> Iterator[Point]:
        while True:
            point = problem.move(point, point.excess / (problem.power - 1))
            yield point
