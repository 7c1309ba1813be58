"""When a solve is over. In each method, `error` is the problem's relative rounding error."""

from __future__ import annotations

import math
import sys
from typing import Any

from .._base.checks import number_between
from .._base.errors import InvalidInputError
from ..methods.problem import Point
from ..tensors.protocol.storage import Storage

DEFAULT_TOL = 1e-10


class StopRule:
    """A tolerance on some distance from the solution, of which a stage of a solve may use only a `fraction`."""

    name: str

    def __init__(self, storage: Storage, tol: float | None, fraction: float = 1) -> None:
        self.storage, self._asked, self.fraction = storage, tol, fraction
        self.tol = DEFAULT_TOL if tol is None else tol

    def tightened(self, fraction: float) -> StopRule:
        return type(self)(self.storage, self._asked, self.fraction * fraction)

    def accepts(self, reached: float, error: float) -> bool:
        """A tolerance that nobody asked for gives way to what rounding allows."""
        return reached <= self.tol or (self._asked is None and reached <= self.least_tol(error))

    def distance(self, point: Point) -> float:
        raise NotImplementedError

    def is_met(self, point: Point, error: float) -> bool:
        """Whether to stop here: at the tolerance, or as near to it as can be proved."""
        raise NotImplementedError

    def is_stalled(self, point: Point, error: float) -> bool:
        """Whether rounding keeps the distance from falling any further."""
        raise NotImplementedError

    def reached(self, point: Point, error: float, proved_gap: float) -> float:
        """The least tolerance that ending at this point satisfies, given the gap between the best bounds."""
        raise NotImplementedError

    def least_tol(self, error: float) -> float:
        """No tolerance under this can be counted on."""
        return 0.0

    def settled_gap(self, error: float) -> float:
        """A gap between a block's ratios at which that block needs no more work."""
        return error / 2


class BoundsRule(StopRule):
    """The bounds, and the ratios of the vector, agree to the tolerance."""

    name = "gap"

    def distance(self, point: Point) -> float:
        return point.gap

    def settled_gap(self, error: float) -> float:
        return max(self.fraction * (self.tol - 2.1 * error), error / 2)

    def is_met(self, point: Point, error: float) -> bool:
        return point.gap <= self.tol + error and point.gap <= self.settled_gap(error)  # the first test is the quicker

    def is_stalled(self, point: Point, error: float) -> bool:
        return point.upper < 1e-305 and point.spread <= self.settled_gap(error)  # a subnormal has few digits

    def reached(self, point: Point, error: float, proved_gap: float) -> float:
        return max(proved_gap, point.gap + 2 * error)

    def least_tol(self, error: float) -> float:
        return 2.6 * error  # each bound is widened by the error, and the computed ratios need room to differ in


class ResidualRule(StopRule):
    """The rule of Bai, Li, Wu and Xu. It proves nothing."""

    name = "residual"

    def distance(self, point: Point) -> float:
        return scaled_residual(point.value, point.residual, self.storage.log_largest)

    def is_met(self, point: Point, error: float) -> bool:
        return self.distance(point) <= self.fraction * self.tol

    def is_stalled(self, point: Point, error: float) -> bool:
        return point.gap <= error

    def reached(self, point: Point, error: float, proved_gap: float) -> float:
        return self.distance(point)


def stop_rule(name: Any, storage: Storage, tol: Any) -> StopRule:
    tol = None if tol is None else number_between(tol, "tol", 0, math.inf)
    if not (isinstance(name, str) and name in ("bounds", "residual")):
        raise InvalidInputError(f"unknown stop rule {name!r}: choose 'bounds' or 'residual'")
    return BoundsRule(storage, tol) if name == "bounds" else ResidualRule(storage, tol)


def scaled_residual(value: float, relative: float, log_largest: float | None) -> float:
    """The paper's residual, on A / max(A); on A / λ where the entries are unknown."""
    if log_largest is None or relative == 0 or value == 0:
        return min(relative, sys.float_info.max)
    exponent = math.log(value) + math.log(relative) - log_largest
    return math.exp(exponent if exponent < 709 else 709)
