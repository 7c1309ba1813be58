"""Scores with their bounds, and the ranks that those prove."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._base.blocks import Blocks
from .._base.types import Floats, Ints
from .._result import Result
from .._solver.enclosure import relative_width
from .._solver.problem import SMALLEST_NORMAL

# For a pairwise sum, a division and a product, with room.
_ROUNDING = 2.0**-45


class Ranking(NamedTuple):
    scores: Floats
    lower: Floats | None = None  # None where no proof was sought
    upper: Floats | None = None

    @staticmethod
    def of(result: Result, blocks: Blocks | None = None, shares: Floats | float = 1, power: float = 1) -> Ranking:
        """The vector to a power, scaled so that each block adds up to its share."""
        if not len(result.vector):
            return Ranking(result.vector, result.vector_lower, result.vector_upper)
        blocks = blocks or Blocks.single(len(result.vector))
        shares = np.broadcast_to(shares, blocks.count)

        def over_sum(values: Floats, other: Floats) -> Floats:
            with np.errstate(all="ignore"):
                scaled = values**power * blocks.spread(shares / blocks.sum(other**power))
            return np.where(values > 0, np.fmin(scaled, blocks.spread(shares)), 0)

        scores = over_sum(result.vector, result.vector)
        if result.vector_lower is None or result.vector_upper is None:
            return Ranking(scores)
        rounding = _ROUNDING if power == 1 else 30 * _ROUNDING * max(power, 1)  # the power itself is rounded
        lower = over_sum(result.vector_lower, result.vector_upper) * (1 - rounding)
        upper = over_sum(result.vector_upper, result.vector_lower) * (1 + rounding)
        upper = np.where(result.vector_upper > 0, np.clip(upper, SMALLEST_NORMAL, 1), 0)
        return Ranking(scores, np.where(lower < SMALLEST_NORMAL, 0, lower), upper)

    @property
    def width(self) -> float:
        """The relative distance between the bounds, at its worst."""
        return 1.0 if self.lower is None or self.upper is None else relative_width(self.lower, self.upper)

    def ranks(self) -> tuple[Ints, Ints]:
        """The indices from the best down, and their ranks. A rank ends where all so far are proved above the rest."""
        best = np.argsort(-self.scores, kind="stable")
        begins = np.zeros(len(best), bool)
        if self.lower is not None and self.upper is not None:
            least_before = np.minimum.accumulate(self.lower[best])
            most_after = np.maximum.accumulate(self.upper[best][::-1])[::-1]
            begins[1:] = least_before[:-1] > most_after[1:]
        return best, np.maximum.accumulate(np.arange(len(best)) * begins) + 1

    def verdict(self) -> str:
        if self.lower is None:
            return "the scores are not proved"
        if (width := self.width) > 0.99:
            return "the scores are not determined"
        return f"each score is proved to {1.06 * width:.1e} of itself"
