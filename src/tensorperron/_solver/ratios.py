"""How a vector and its contraction become ratios, and what those prove."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._base.blocks import Blocks
from .._base.types import Floats, Mask
from .._base.wide import Wide
from .._kernels import kernels
from ..methods.newton import product_kernel
from ..methods.problem import ROUNDOFF, Point
from ..tensors.protocol.storage import Storage
from .rounding import Widening

# With this many entries a pass waits for memory, and with this many indices for each axis its rows are long enough
# that forming the derivative fits into the wait.
_PAST_THE_CACHE, _LONG_ROWS = 10**7, 30
# The logarithm of an entry that is returned as 0.
_NEGLIGIBLE = -709


class BlockRatios(NamedTuple):
    """The ratios of a vector. The first three have an entry for each index, and the rest one for each block."""

    q: Floats
    excess: Floats  # log(q / λ)
    log_sizes: Floats  # log x, once normalised
    values: Floats  # λ
    log_values: Floats
    least: Floats  # the smallest ratio that has to agree with the rest
    lowers: Floats  # what is proved of the block's radius
    uppers: Floats
    empty: Mask  # whether the block's contraction is zero


class Ratios:
    """q = g / x^(m-1), whose extremes enclose the spectral radius. Another problem replaces this part."""

    def __init__(self, storage: Storage, symmetric: bool = False) -> None:
        self.storage, self.symmetric = storage, symmetric or storage.symmetric
        self.power: float = storage.order
        self.widening = Widening.of(storage, self.symmetric)
        is_large = storage.stored_entries >= _PAST_THE_CACHE and storage.dim >= _LONG_ROWS * storage.order
        self.has_derivative = storage.has_derivative and storage.order > 2
        self.newton_pays = self.has_derivative and is_large

    def denominators(self, x: Wide) -> Wide:
        return x.power(self.storage.order - 1)

    def fused_step(self, x: Floats, step: Floats | None, threads: int) -> Point | None:
        """The point at x * exp(step) from one compiled call, for one block; None if doubles cannot hold it."""
        found = self.storage.step(x, step, threads)
        if found is None:
            return None
        x, excess, value, least, most, residual = found
        lower = value if self.symmetric else least
        return Point(x, excess, value, lower, most, 1 - least / most, math.log(most / least), residual, None)

    def linearised_step(self, x: Floats, step: Floats | None, threads: int) -> Point | None:
        """The fused step, from a pass that forms the derivative. That rounds more, so its bounds are wider."""
        storage = self.storage
        if (moved := kernels.advance(x, step, storage.order)) is None:
            return None
        matrix = storage.derivative(moved, threads)
        g = product_kernel(matrix).contract(moved, threads)
        if (found := kernels.measure(moved, g, storage.order, storage.rounding.floor * 2**20)) is None:
            return None
        excess, value, least, most, residual = found
        error, spread = 1.001 * storage.derivative_depth * ROUNDOFF, math.log(most / least)
        lower, upper = (value if self.symmetric else least) * (1 - error), most * (1 + error)
        return Point(moved, excess, value, lower, upper, 1 - least / most + 2 * error, spread, residual, None, matrix)

    def measure(self, x: Wide, g: Wide, blocks: Blocks) -> BlockRatios:
        """The general form of the fused step's last half: any range, and any number of blocks."""
        denominators = self.denominators(x)
        ratios, masses = g.over(denominators), blocks.wide_sum(denominators.times(x))
        means = blocks.wide_sum(g.times(x)).over(masses)
        q, values, empty = ratios.narrow(), means.narrow(), means.fraction == 0
        means.put(empty, Wide.of(1.0))

        excess = ratios.over(Wide(*map(blocks.spread, means))).log()
        # A zero ratio is that of a zero block, or of an operator that turns out to be reducible.
        excess = np.where(ratios.fraction == 0, np.where(blocks.spread(empty), 0, -700), excess)
        log_sizes = x.log() - blocks.spread(masses.log()) / self.power

        least = lowers = blocks.min(q)
        if self.symmetric:
            lowers = values
            if log_sizes.min() <= _NEGLIGIBLE:  # the Rayleigh quotient does not need those entries
                least = np.minimum(values, blocks.min(np.where(log_sizes > _NEGLIGIBLE, q, np.inf)))
        return BlockRatios(q, excess, log_sizes, values, means.log(), least, lowers, blocks.max(q), empty)

    def without_negligible(
        self, ratios: BlockRatios, x: Wide, blocks: Blocks, contract: Callable[[Wide], Wide]
    ) -> BlockRatios:
        """A principal subtensor's radius is a lower bound too, which need not wait for entries returned as 0.

        The contraction is spent only when those entries are all that keeps the ratios apart.
        """
        if self.symmetric or ratios.log_sizes.min() > _NEGLIGIBLE:
            return ratios
        kept = ratios.log_sizes > _NEGLIGIBLE
        least = blocks.min(np.where(kept, ratios.q, np.inf))
        if not (ratios.uppers - least < (ratios.uppers - ratios.least) / 100).any():
            return ratios
        q = contract(x.times(Wide.of(kept.astype(float)))).over(self.denominators(x)).narrow()
        least = np.maximum(ratios.least, blocks.min(np.where(kept, q, np.inf)))
        return ratios._replace(least=least, lowers=least)

    def bounds(self, point: Point) -> tuple[float, float]:
        """What the point proves, rounding included."""
        if point.upper == 0 and point.gap == 0:  # every block is empty
            return 0.0, 0.0
        return self.widening.widen(point.lower, point.upper)
