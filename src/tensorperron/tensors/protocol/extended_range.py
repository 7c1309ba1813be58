"""Optional: contractions of vectors whose powers leave the range of a double."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..._base.errors import OutOfRangeError
from ..._base.types import Floats, Ints, Mask
from ..._base.wide import Wide, log_or_floor
from .contraction import Contraction

_OUT_OF_RANGE = "the vector's powers leave the range of a double, which a TensorOperator cannot follow"


class ExtendedRange(Contraction):
    def contract_wide(self, x: Wide, within: Ints | None, threads: int) -> Wide:
        """The contraction at any range. Given block labels, it has only the entries inside a block; -1 is none.

        The default scales x on each block in turn, and raises `OutOfRangeError` where that is not enough.
        """
        g, floor = Wide.of(np.zeros(self.dim)), self.rounding.floor
        for block in block_masks(within, self.dim):
            narrow, shift = narrowed(self, x, block)
            own = self.contract(narrow, threads)[block]
            low = own < floor
            # A zero that stays zero on a vector of ones is a true one, not an underflow.
            if low.any() and narrow[block].min() < 1 and self.contract(block.astype(float), threads)[block][low].any():
                raise OutOfRangeError(_OUT_OF_RANGE)
            g.put(block, Wide.of(own, shift * (self.order - 1)))
        return g


def block_masks(within: Ints | None, dim: int) -> Iterator[Mask]:
    if within is None:
        return iter([np.ones(dim, bool)])
    return (within == block for block in np.unique(within[within >= 0]))


def narrowed(storage: Contraction, x: Wide, block: Mask) -> tuple[Floats, int]:
    """x on a block over 2^shift, with largest entry in [1, 2), and that shift."""
    shift = int(x.exponent[block].max()) - 1
    narrow = np.where(block, x.narrow(shift), 0)
    if (storage.order - 1) * log_or_floor(narrow[block].min()) < math.log(storage.rounding.floor):
        raise OutOfRangeError(_OUT_OF_RANGE)
    return narrow, shift
