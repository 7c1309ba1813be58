"""What a method sees of a tensor: points, and a way to move between them."""

from __future__ import annotations

import math
import sys
from typing import Any

import numpy as np

from .._base.blocks import Blocks
from .._base.errors import OutOfRangeError
from .._base.types import Floats, Ints, Mask
from .._base.wide import Wide
from .._kernels import kernels
from ..tensors.base import Tensor

ROUNDOFF = 2.0**-53
SMALLEST_NORMAL = 2.0**-1022


class Point:
    """A positive vector with its ratios q = A x^(m-1) / x^(m-1).

    x, exponent   the vector is x, times 2^exponent if that is not None
    excess        log(q / λ), where λ = A x^m / Σ x^m over each block
    value         the largest λ
    lower, upper  what the point proves of the radius, before rounding is allowed for
    gap           the relative distance between the ratios that have to agree
    spread        log(max q / min q) in the worst block: the methods' measure of progress
    residual      |A x^(m-1) / value - x^(m-1)|
    unsettled     with several blocks, those that still need work; `uppers` has each block's largest ratio
    """

    __slots__ = (
        "excess", "exponent", "gap", "log_values", "lower", "residual", "spread", "unsettled", "upper",
        "uppers", "value", "x",
    )  # fmt: skip

    x: Floats
    exponent: Ints | None
    excess: Floats
    value: float
    log_values: Floats | None
    lower: float
    upper: float
    gap: float
    spread: float
    residual: float
    unsettled: Mask | None
    uppers: Floats

    @property
    def vector(self) -> Floats | Wide:
        return self.x if self.exponent is None else self.wide

    @property
    def wide(self) -> Wide:
        return Wide.of(self.x) if self.exponent is None else Wide(self.x, self.exponent)


class Problem:
    """A tensor that is weakly irreducible, or block diagonal with the given weakly irreducible blocks.

    The blocks compete, and only those that may have the largest radius need to converge; unless
    `each_to` is given, when every block has to reach that gap.
    """

    def __init__(
        self,
        tensor: Tensor,
        threads: int,
        blocks: Blocks | None = None,
        each_to: float | None = None,
        symmetric: bool = False,
    ) -> None:
        self.tensor, self.threads, self.order, self.dim = tensor, threads, tensor.order, tensor.dim
        self.is_split = blocks is not None and blocks.count > 1
        self._blocks, self._each_to = blocks, each_to
        self.symmetric = symmetric or tensor.symmetric
        self.error, self._slack = rounding_error(tensor, symmetric), absolute_error(tensor)
        self.contractions = 0
        self._underflows = False

    @property
    def blocks(self) -> Blocks:
        if self._blocks is None:
            self._blocks = Blocks.single(self.dim)
        return self._blocks

    def at(self, x: Floats | Wide) -> Point:
        """The point at x: one contraction."""
        if isinstance(x, Wide):
            return self._evaluate(x)
        return self._fused(x, None) or self._evaluate(Wide.of(x))

    def move(self, point: Point, step: Floats) -> Point:
        """The point at x * exp(step): one contraction."""
        moved = self._fused(point.x, step) if point.exponent is None else None
        return moved or self._evaluate(point.wide.grown(step))

    def try_move(self, point: Point, step: Floats) -> Point | None:
        """The same for a bold step, which may lead where an operator cannot follow."""
        try:
            return self.move(point, step)
        except OutOfRangeError:
            return None

    def normalised(self, point: Point) -> Floats:
        """The vector with Σ x^m = 1 on each block. Entries that a double cannot hold in full become 0."""
        if point.exponent is None and not self.is_split:
            return kernels.normalise(point.x, self.order)
        wide = point.wide
        x = wide.narrow(self.blocks.spread(self.blocks.max(wide.exponent)))
        x /= self.blocks.spread(self.blocks.max(x))
        x /= self.blocks.spread(self.blocks.sum(x**self.order) ** (1 / self.order))
        return np.where(x < SMALLEST_NORMAL, 0, x)

    def jacobian(self, point: Point, log_scale: Any) -> Any:
        """Off its diagonal, W_ij = x_j (dg_i / dx_j) / ((m-1) x_i^(m-1)), over λ exp(log_scale_i)."""
        x = point.wide
        log_value = math.log(point.value) if point.log_values is None else self.blocks.spread(point.log_values)
        divisors = x.power(self.order - 1).grown(log_value + log_scale)
        return self.tensor._jacobian(x, divisors, None, self.threads)

    def _fused(self, x: Floats, step: Floats | None) -> Point | None:
        if self.is_split or self._underflows or not (found := self.tensor._step(x, step, self.threads)):
            return None
        self.contractions += 1
        point = Point()
        point.x, point.excess, point.value, least, point.upper, point.residual = found
        point.exponent = point.log_values = point.unsettled = None
        point.lower = point.value if self.symmetric else least
        point.gap, point.spread = 1 - least / point.upper, math.log(point.upper / least)
        return point

    def _contract(self, point: Point, x: Wide) -> Wide:
        """Contract in plain doubles if nothing is lost that way, and keep x in the point in that form."""
        self.contractions += 1
        point.x, point.exponent = x
        narrow = None if self._underflows else kernels.advance(x.narrow(), None, self.order)
        if narrow is not None:
            g = self.tensor._contract(narrow, self.threads)
            smallest, largest = kernels.extremes(g)
            if largest < 1e300 and (smallest >= self.tensor._floor or self._zeros_are_true(narrow, g)):
                point.x, point.exponent = narrow, None
                return Wide.of(g)
            self._underflows = True
        return self.tensor._contract_wide(x, None, self.threads)

    def _zeros_are_true(self, x: Floats, g: Floats) -> bool:
        """Whether the outputs under the floor may be taken for zeros, with no extended range to confirm it.

        Even on ones, a kernel's coefficient can round an entry to zero. That does no harm in a block of one
        index, which then loses to any other; and a larger block has no true zero.
        """
        low = g < self.tensor._floor
        if not self.is_split or x.min() < 1 or low.all() or g[low].any():
            return False
        return bool((self.blocks.sizes[self.blocks.labels[low]] == 1).all())

    def _evaluate(self, x: Wide) -> Point:
        """The general form of the fused step: any range, and any number of blocks."""
        blocks, point = self.blocks, Point()
        g = self._contract(point, Wide(x.fraction, x.exponent - blocks.spread(blocks.max(x.exponent))))
        x = point.wide
        powers = x.power(self.order - 1)
        ratios, masses = g.over(powers), blocks.wide_sum(powers.times(x))
        wide_values = blocks.wide_sum(g.times(x)).over(masses)
        values, q = wide_values.narrow(), ratios.narrow()
        empty = wide_values.fraction == 0
        wide_values.put(empty, Wide.of(1.0))
        point.log_values = wide_values.log()
        # A zero ratio is that of a zero block, or of an operator that turns out to be reducible.
        excess = ratios.over(Wide(*map(blocks.spread, wide_values))).log()
        point.excess = np.where(ratios.fraction == 0, np.where(blocks.spread(empty), 0, -700), excess)
        spreads = blocks.max(point.excess) - blocks.min(point.excess)

        least, most = blocks.min(q), blocks.max(q)
        lower = values if self.symmetric else least
        log_sizes = x.log() - blocks.spread(masses.log()) / self.order
        if self.symmetric and point.exponent is not None:
            # The Rayleigh quotient does not need the entries that will be returned as zeros.
            least = np.minimum(values, blocks.min(np.where(log_sizes > -709, q, np.inf)))
        point.value, point.lower, point.upper = float(values.max()), float(lower.max()), float(most.max())
        point.spread, point.uppers = float(spreads.max()), most

        with np.errstate(all="ignore"):
            if self._each_to is None:
                point.unsettled = most >= point.lower * (1 - 2 * self.error)
                gaps = 1 - least[point.unsettled] / point.upper
                misfit = (q / point.value - 1)[point.unsettled[blocks.labels]]
                log_sizes = log_sizes[point.unsettled[blocks.labels]]
            else:
                gaps = np.where(empty, 0, 1 - least / most)
                point.unsettled, misfit = ~(gaps <= self._each_to), np.expm1(point.excess)
            residual = math.sqrt(np.square(misfit * np.exp((self.order - 1) * log_sizes)).sum())
        point.gap = 0.0 if empty.all() else _or_else(float(gaps.max()), 1.0)
        point.residual = 0.0 if empty.all() else _or_else(residual, math.inf)
        return point

    def bounds(self, point: Point) -> tuple[float, float]:
        """What the point proves, rounding included. docs/bounds.md has the analysis."""
        if point.upper == 0 and point.gap == 0:
            return 0.0, 0.0
        lower = min(point.lower, sys.float_info.max) * (1 - self.error) - self._slack
        return max(0.0, lower), self.widened(point.upper)

    def widened(self, largest_ratio: float) -> float:
        return largest_ratio * (1 + self.error) + self._slack


def rounding_error(tensor: Tensor, symmetric: bool = False) -> float:
    """A bound on the relative error of any ratio, and of the Rayleigh quotient."""
    depth = tensor._depth + 2 * tensor.order + 10
    if symmetric or tensor.symmetric:
        depth += 2 * min(tensor.dim, 72)
    return 1.001 * depth * ROUNDOFF


def absolute_error(tensor: Tensor) -> float:
    """For subnormal weights and results, which round by an amount and not by a fraction."""
    return max(tensor._floor * 2.0**-58, 1e-322)


def _or_else(number: float, default: float) -> float:
    return default if math.isnan(number) else number
