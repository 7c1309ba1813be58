"""A principal subtensor that copies nothing: the whole tensor, on vectors that are zero elsewhere."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base.blocks import Blocks
from .._base.types import Floats, Ints
from .._base.wide import Wide
from .base import Tensor


class Principal(Tensor):
    def __init__(self, whole: Tensor, index: Ints, blocks: Blocks | None) -> None:
        self.order, self.dim, self.symmetric = whole.order, len(index), whole.symmetric
        self._depth, self._floor = whole._depth, whole._floor
        self._has_jacobian, self._jacobian_cost = whole._has_jacobian, whole._jacobian_cost
        self._whole, self._index = whole, index
        self._within = np.full(whole.dim, -1, np.int32)
        self._within[index] = 0 if blocks is None else blocks.labels
        # No entry of a symmetric tensor crosses its blocks.
        self._has_crossings = blocks is not None and blocks.count > 1 and not whole.symmetric

    def _padded(self, x: Wide, filler: float) -> Wide:
        padded = Wide.of(np.full(self._whole.dim, filler))
        padded.put(self._index, x)
        return padded

    def _contract(self, x: Floats, threads: int) -> Floats:
        if self._has_crossings:
            return self._contract_wide(Wide.of(x), None, threads).narrow()
        padded = np.zeros(self._whole.dim)
        padded[self._index] = x
        return self._whole._contract(padded, threads)[self._index]

    def _contract_wide(self, x: Wide, within: Ints | None, threads: int) -> Wide:
        return self._whole._contract_wide(self._padded(x, 1.0), self._within, threads).take(self._index)

    def _jacobian(self, x: Wide, divisors: Wide, within: Ints | None, threads: int) -> Any:
        whole = self._whole._jacobian(self._padded(x, 1.0), self._padded(divisors, 1.0), self._within, threads)
        kept = np.concatenate([self._index, np.arange(self._whole.dim, whole.shape[0])])
        return whole[kept][:, kept]

    def _is_symmetric(self, exactly: bool) -> bool:
        return self._whole._is_symmetric(exactly)

    def _restrict(self, index: Ints, blocks: Blocks | None = None) -> Tensor:
        return Principal(self._whole, self._index[index], blocks)
