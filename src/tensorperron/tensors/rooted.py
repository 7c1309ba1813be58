"""The equation g(x) = λ x^root, for a monotone g whose degree is at most the root, as an eigenproblem of order 2.

The map F(x) = g(x)^(1/root) · ‖x‖^(1 - degree/root) is monotone and of degree 1. That is all that the bounds, the
certificate and the methods ask of a matrix, and its eigenvector solves the equation.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._base.blocks import Blocks
from .._base.types import Floats, Ints
from .._base.wide import Wide
from .principal import restrict
from .protocol.contraction import Rounding
from .protocol.jacobian import add_jacobians
from .protocol.storage import Storage


class Rooted(Storage):
    """F for g / 2^scale, with the (root + 1)-norm taken over each of the groups, which are then its blocks."""

    order = 2

    def __init__(self, inner: Storage, degree: float, root: float, groups: Blocks, scale: int) -> None:
        self._inner, self._degree, self._root, self._groups, self._scale = inner, degree, root, groups, scale
        self.dim, self.has_exact_jacobian = inner.dim, inner.has_exact_jacobian
        # A rounded exponent errs by the logarithm of its base, which is under 750.
        self.rounding = Rounding((inner.rounding.depth + 800) / root + 100, 1e-300)

    @staticmethod
    def of(inner: Storage, degree: float, root: float, groups: Blocks | None, threads: int) -> Rooted:
        """By default one group holds all the indices that have entries. The scale keeps the root in range."""
        on_ones = Wide.of(np.minimum(inner.contract(np.ones(inner.dim), threads), 1e308))
        used = on_ones.fraction > 0
        groups = groups or Blocks.of_lowest(np.where(used, np.argmax(used), np.arange(inner.dim)))
        return Rooted(inner, degree, root, groups, int(on_ones.exponent.max()) if used.any() else 0)

    @property
    def undirected(self) -> bool:
        return True

    def eigenvalue(self, value: float, slack: int = 0) -> float:
        """λ for a vector of norm 1, from F's eigenvalue; with a slack of -1 or 1, a bound from a bound."""
        if value in (0, math.inf):
            return value
        power = self._root * math.log2(value)
        found = float(Wide.of(2 ** (power % 1), math.floor(power) + self._scale).narrow())
        return max(found * (1 + slack * (abs(power) + 4) * 2.0**-51) + slack * 1e-323, 0)

    def _masses(self, x: Wide) -> tuple[Floats, Wide]:
        """Each index's share of its group's norm, and that norm."""
        groups, power = self._groups, self._root + 1
        top = groups.max(x.exponent)
        scaled = x.narrow(groups.spread(top))
        largest = groups.max(scaled)
        masses = (scaled / groups.spread(largest)) ** power
        totals = groups.sum(masses)
        return masses / groups.spread(totals), Wide.of(largest * totals ** (1 / power), top)

    def _finished(self, g: Wide, x: Wide) -> Wide:
        rooted = Wide.of(g.fraction, g.exponent - self._scale).root(self._root)
        if self._degree == self._root:
            return rooted
        return rooted.times(self._masses(x)[1].root(1 / (1 - self._degree / self._root)).take(self._groups.labels))

    def _inner_contraction(self, x: Wide, threads: int) -> Wide:
        if x.exponent.max() <= 1 and (narrow := x.narrow()).max() <= 1 and narrow.min() > 1e-300:
            g = self._inner.contract(narrow, threads)
            if g.min() >= self._inner.rounding.floor and g.max() < 1e300:
                return Wide.of(g)
        return self._inner.contract_wide(x, None, threads)

    def contract(self, x: Floats, threads: int) -> Floats:
        return self.contract_wide(Wide.of(x), None, threads).narrow()

    def contract_wide(self, x: Wide, within: Ints | None, threads: int) -> Wide:
        with np.errstate(invalid="ignore"):
            return self._finished(self._inner_contraction(x, threads), x)

    def jacobian_cost(self) -> float:
        return self._inner.jacobian_cost()

    def jacobian(self, x: Wide, divisors: Wide, within: Ints | None, threads: int) -> Any:
        """Each output follows g for one share, and for the other its group's norm, which is a junction."""
        from scipy.sparse import bmat, csr_array

        g, share, groups = self._inner_contraction(x, threads), self._degree / self._root, self._groups
        g.put(g.fraction == 0, Wide.of(1.0))
        ratios = self._finished(g, x).over(divisors)
        through_g = csr_array(self._inner.jacobian(x, g.over(ratios.times(Wide.of(share))), None, threads))
        if share == 1:
            return through_g
        places, shape = (groups.labels, np.arange(self.dim)), (groups.count, self.dim)
        into, out_of = (
            csr_array((v, places), shape=shape) for v in ((1 - share) * ratios.narrow(), self._masses(x)[0])
        )
        return add_jacobians(self.dim, through_g, bmat([[None, into.T], [out_of, None]], format="csr"))

    def find_blocks(self, threads: int) -> Blocks:
        return self._groups

    def principal_copy(self, index: Ints, blocks: Blocks | None) -> Storage:
        groups = blocks or Blocks.single(len(index))
        return Rooted(restrict(self._inner, index), self._degree, self._root, groups, self._scale)
