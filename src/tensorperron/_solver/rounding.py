"""How far rounding can move a computed bound. docs/bounds.md has the analysis."""

from __future__ import annotations

import math
import sys
from typing import NamedTuple

from ..methods.problem import ROUNDOFF
from ..tensors.protocol.storage import Storage


class Widening(NamedTuple):
    """Bounds on the error of any ratio, and of the Rayleigh quotient."""

    relative: float
    absolute: float  # for subnormal weights and results, which round by an amount and not by a fraction

    @staticmethod
    def of(storage: Storage, symmetric: bool) -> Widening:
        depth = storage.rounding.depth + 2 * storage.order + 10  # the contraction, the power and the division
        if symmetric:
            depth += 2 * min(storage.dim, 72)  # the two sums of the Rayleigh quotient
        return Widening(1.001 * depth * ROUNDOFF, max(storage.rounding.floor * 2.0**-58, 1e-322))

    def widen(self, lower: float, upper: float) -> tuple[float, float]:
        relative, absolute = self
        lower = (lower if lower < math.inf else sys.float_info.max) * (1 - relative) - absolute
        return lower if lower > 0 else 0.0, upper * (1 + relative) + absolute
