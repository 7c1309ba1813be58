"""When a solve is over. In each method, `error` is the problem's relative rounding error."""

from __future__ import annotations

import copy
import math
from typing import Any

from .._base.checks import number_between
from .._base.errors import InvalidInputError
from .._kernels import kernels
from ..methods.problem import Point
from ..tensors.protocol.storage import Storage

DEFAULT_TOL = 1e-10

# The next four are multiples of the problem's rounding error.
# Each of the two bounds is widened by one error. The tenth is room for the rounding of the gap itself.
WIDENING = 2.1
# The gap at which a block's ratios count as equal. They seldom come much closer, however many steps are taken.
CLOSEST_GAP = 0.5
# Blocks tie if their bounds meet after widening. So ratios of tied blocks stay apart by that and their own two gaps.
_TIED_GAP = WIDENING + 2 * CLOSEST_GAP
# Under this gap, a solve that has stopped gaining is held up by rounding, and not by its method.
_NOISY_GAP = 16


class StopRule:
    """A tolerance on some distance from the solution, of which a stage of a solve may use only a `fraction`."""

    name: str
    patience = 20  # stalled steps with no new best point, after which the solve ends

    def __init__(self, storage: Storage, tol: float | None, fraction: float = 1) -> None:
        self.storage, self._asked, self.fraction = storage, tol, fraction
        self.tol = DEFAULT_TOL if tol is None else tol

    def tightened(self, fraction: float) -> StopRule:
        tighter = copy.copy(self)
        tighter.fraction *= fraction
        return tighter

    def accepts(self, reached: float, error: float) -> bool:
        """Whether a solve that has met the rule, and reached this tolerance, has converged."""
        return reached <= self.tol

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
        return CLOSEST_GAP * error


class BoundsRule(StopRule):
    """The bounds, and the ratios of the vector, agree to the tolerance."""

    name = "gap"
    patience = 100  # enough for `auto` to leave Anderson for Noda, which may still gain

    def accepts(self, reached: float, error: float) -> bool:
        """A tolerance that nobody asked for gives way to what rounding allows."""
        return reached <= self.tol or (self._asked is None and reached <= (WIDENING + _TIED_GAP) * error)

    def distance(self, point: Point) -> float:
        return point.gap

    def settled_gap(self, error: float) -> float:
        return max(self.fraction * (self.tol - WIDENING * error), CLOSEST_GAP * error)

    def is_met(self, point: Point, error: float) -> bool:
        if point.gap > self.tol + _TIED_GAP * error:  # the usual case, and a quick test
            return False
        if point.gap <= self.settled_gap(error):
            return True
        # Blocks that tie to rounding come no closer once each of them has converged.
        return point.gap <= _TIED_GAP * error and point.spread <= CLOSEST_GAP * error

    def is_stalled(self, point: Point, error: float) -> bool:
        if point.gap <= _NOISY_GAP * error:
            return True
        return point.upper < 1e-305 and point.spread <= self.settled_gap(error)  # a subnormal has few digits

    def reached(self, point: Point, error: float, proved_gap: float) -> float:
        if point.upper == 0 and point.gap == 0:  # a radius of 0 is exact
            return proved_gap
        return max(proved_gap, point.gap + 2 * error)

    def least_tol(self, error: float) -> float:
        return (WIDENING + CLOSEST_GAP) * error


class ResidualRule(StopRule):
    """The rule of Bai, Li, Wu and Xu. It proves nothing."""

    name = "residual"

    def distance(self, point: Point) -> float:
        return kernels.scaled_residual(point.value, point.residual, self.storage.log_largest)

    def is_met(self, point: Point, error: float) -> bool:
        return self.distance(point) <= self.fraction * self.tol

    def is_stalled(self, point: Point, error: float) -> bool:
        return point.gap <= error

    def reached(self, point: Point, error: float, proved_gap: float) -> float:
        return self.distance(point)


def checked_tol(tol: Any) -> float | None:
    return None if tol is None else number_between(tol, "tol", 0, math.inf)


def stop_rule(name: Any, storage: Storage, tol: Any) -> StopRule:
    tol = checked_tol(tol)
    if not (isinstance(name, str) and name in ("bounds", "residual")):
        raise InvalidInputError(f"unknown stop rule {name!r}: choose 'bounds' or 'residual'")
    return BoundsRule(storage, tol) if name == "bounds" else ResidualRule(storage, tol)
