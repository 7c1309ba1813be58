"""Block structure in working memory of a few vectors, for tensors that are streamed."""

from __future__ import annotations

import numpy as np

from .._base.blocks import Blocks
from .base import Tensor


def connected_blocks(tensor: Tensor) -> Blocks:
    return Blocks.of_lowest(tensor._join(np.arange(tensor.dim, dtype=np.int32)))


def strong_blocks(tensor: Tensor) -> Blocks:
    """Strong components, found again inside each one until dropping the crossing entries splits none."""
    blocks = Blocks.single(tensor.dim)
    while True:
        apart = np.arange(tensor.dim, dtype=np.int32), np.empty((0, 2), np.int32)
        labels, _ = tensor._condense(blocks.labels, apart)
        split = Blocks(int(labels.max()) + 1, labels)
        if split.count == blocks.count or tensor.order == 2:
            return split
        blocks = split
