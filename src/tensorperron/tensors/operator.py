"""Tensors known only through their contraction."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._base.arrays import real_array
from .._base.blocks import Blocks
from .._base.checks import order_and_dim
from .._base.errors import InvalidInputError, OutOfRangeError
from .._base.types import Floats, Ints, Mask
from .._base.wide import Wide
from .._kernels import kernels
from .._kernels.scans import entry_range
from .base import Tensor, log_or_floor

# Structure and derivatives cost one contraction for each index, so they are sought only up to here.
_MOST_PROBES = 10_000
_OUT_OF_RANGE = "the vector's powers leave the range of a double, which a TensorOperator cannot follow"


class TensorOperator(Tensor):
    """A nonnegative tensor given by a function `contract(x)` that returns A x^(m-1)."""

    _has_jacobian = False
    _floor = 1e-300

    def __init__(self, contract: Callable[[Floats], Any], order: int, dim: int, symmetric: bool = False) -> None:
        if not callable(contract):
            raise InvalidInputError(f"contract must be a function of x, not {contract!r}")
        self._function, self.symmetric = contract, bool(symmetric)
        self.order, self.dim = order_and_dim(order, dim)
        # Assumed, since the function's arithmetic is unknown: m - 1 matrix-vector products.
        self._depth = min(self.order * self.dim, 4096) + self.order + 16
        self._jacobian_cost = self.dim if self.dim <= _MOST_PROBES else math.inf

    def _for_one_solve(self) -> Tensor:
        twin = copy.copy(self)
        twin._calls = 0
        return twin

    def _contract(self, x: Floats, threads: int = 1) -> Floats:
        self._calls += 1
        # Both copies, since the function may change its argument or reuse its result.
        g = np.array(real_array(self._function(x.copy()), "the result of contract"))
        if g.shape != x.shape:
            raise InvalidInputError(f"contract must return a vector of length {self.dim}, not shape {g.shape}")
        entry_range(g if x.min() >= 0 else np.abs(g), lambda at: f"entry {at} of the result of contract")
        return g

    def _fill(self, dense: Floats) -> None:
        if self.order > 2:
            raise InvalidInputError("a TensorOperator of order 3 or more cannot be made dense: its entries are unknown")
        for j in range(self.dim):
            dense[:, j] = self._contract(np.eye(1, self.dim, j)[0])

    def _each_block(self, within: Ints | None) -> list[Any]:
        if within is None:
            return [np.ones(self.dim, bool)]
        return [within == block for block in np.unique(within[within >= 0])]

    def _narrowed(self, x: Wide, block: Any) -> tuple[Floats, int]:
        """x on a block over 2^shift, with largest entry in [1, 2), and that shift."""
        shift = int(x.exponent[block].max()) - 1
        narrow = np.where(block, x.narrow(shift), 0)
        if (self.order - 1) * log_or_floor(narrow[block].min()) < math.log(self._floor):
            raise OutOfRangeError(_OUT_OF_RANGE)
        return narrow, shift

    def _contract_wide(self, x: Wide, within: Ints | None, threads: int) -> Wide:
        g = Wide.of(np.zeros(self.dim))
        for block in self._each_block(within):
            narrow, shift = self._narrowed(x, block)
            part = self._contract(narrow)[block]
            low = part < self._floor
            # A zero that stays zero on a vector of ones is a true one, not an underflow.
            if low.any() and narrow[block].min() < 1 and self._contract(block.astype(float))[block][low].any():
                raise OutOfRangeError(_OUT_OF_RANGE)
            g.put(block, Wide.of(part, shift * (self.order - 1)))
        return g

    def _probe(self, x: Floats, block: Any, factor: float, noise: float) -> tuple[Ints, Floats]:
        """The pairs (i, j) for which g_i rises when x_j is multiplied by factor, and those rises."""
        base, pairs, rises = self._contract(x), [], []
        for j in np.flatnonzero(block):
            nudged = x.copy()
            nudged[j] *= factor
            rise = self._contract(nudged) - base
            risen = np.flatnonzero(block & (rise > noise * base))
            pairs.append(np.column_stack([risen, np.full_like(risen, j)]).astype(np.int32))
            rises.append(rise[risen])
        return np.concatenate(pairs), np.concatenate(rises)

    def _jacobian(self, x: Wide, divisors: Wide, within: Ints | None, threads: int) -> Any:
        """By differences. Their error only slows Newton's method: the solver takes the diagonal from q."""
        from scipy.sparse import csr_array

        # A long nudge lifts weak links above the rounding, and costs a matrix no accuracy.
        nudge, total = 1e6 if self.order == 2 else 1e-2, csr_array((self.dim, self.dim))
        for block in self._each_block(within):
            narrow, shift = self._narrowed(x, block)
            pairs, rises = self._probe(narrow, block, (1 + nudge) ** (1 / (self.order - 1)), 0)
            slopes = Wide.of(rises / nudge, shift * (self.order - 1)).over(divisors.take(pairs[:, 0]))
            total = total + csr_array((slopes.narrow(), tuple(pairs.T)), shape=total.shape)
        return total

    def _blocks(self, threads: int) -> Blocks | None:
        return None

    def _feeds(self, labels: Ints, support: Mask, threads: int) -> bool:
        x = support.astype(float)
        inside = self._contract_wide(Wide.of(x), np.where(support, labels, -1), threads).narrow()
        return bool((self._contract(x) > inside * (1 + 1e-12)).any())

    def _probe_blocks(self) -> Blocks | None:
        """The blocks, from which outputs move when one input is made enormous."""
        if self.dim > _MOST_PROBES:
            return None
        labels, pending = np.zeros(self.dim, np.int32), [np.ones(self.dim, bool)]
        count = 0
        while pending:
            block = pending.pop()
            ones = block.astype(float)
            headroom = 690 - max(0.0, log_or_floor(self._contract(ones).max()))
            pairs, _ = self._probe(ones, block, math.exp(max(headroom, 1) / (self.order - 1)), 1e-12)
            strong = Blocks(*kernels.strong_components(pairs, self.dim))
            parts = np.unique(strong.labels[block])
            final = len(parts) == 1 or self.symmetric or self.order == 2
            for part in parts:
                if final or strong.sizes[part] == 1:
                    labels[strong.labels == part], count = count, count + 1
                else:
                    pending.append(strong.labels == part)
        return Blocks(count, labels)
