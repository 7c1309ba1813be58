"""The Barzilai-Borwein rules for the line search's first trial, from section 6 of the paper."""

from __future__ import annotations

import math
from typing import NamedTuple

from .._base.types import Floats


class Secant(NamedTuple):
    """A point as the rules see it: x, z = x^m, and G = λ x^(m-1) - A x^(m-1) over `value`."""

    x: Floats
    z: Floats
    misfit: Floats
    value: float


def bb_beta(rule: str, last: Secant | None, now: Secant) -> float:
    """β₁ or β₂, or 0 at the first step and where that is not positive and finite."""
    if last is None:
        return 0.0
    s = now.z - last.z
    t = now.misfit - last.misfit * (last.value / now.value if now.value else 0)
    scaled = now.x * t
    left = scaled if rule == "bb1" else t
    beta = float((left * s).sum() / (left * scaled).sum()) - 1
    return beta if 0 < beta < math.inf else 0.0
