"""Learning a tensor's links from its contraction, at one contraction for each index."""

from __future__ import annotations

import math

import numpy as np

from ..._base.blocks import Blocks
from ..._base.types import Floats, Ints, Mask
from ..._base.wide import log_or_floor
from ..._kernels import kernels
from .contraction import Contraction

# The dimension up to which that is affordable.
MOST_PROBES = 10_000


def probe(
    storage: Contraction, x: Floats, block: Mask, factor: float, noise: float, threads: int
) -> tuple[Ints, Floats]:
    """The pairs (i, j) of a block for which g_i rises when x_j is multiplied by factor, and those rises."""
    base, pairs, rises = storage.contract(x, threads), [], []
    for j in np.flatnonzero(block):
        nudged = x.copy()
        nudged[j] *= factor
        rise = storage.contract(nudged, threads) - base
        risen = np.flatnonzero(block & (rise > noise * base))
        pairs.append(np.column_stack([risen, np.full_like(risen, j)]).astype(np.int32))
        rises.append(rise[risen])
    return np.concatenate(pairs), np.concatenate(rises)


def probe_blocks(storage: Contraction, threads: int) -> Blocks | None:
    """The blocks, from which outputs move when one input is made enormous; None if that costs too much."""
    if storage.dim > MOST_PROBES:
        return None
    labels, pending, count = np.zeros(storage.dim, np.int32), [np.ones(storage.dim, bool)], 0
    while pending:
        block = pending.pop()
        ones = block.astype(float)
        headroom = 690 - max(0.0, log_or_floor(storage.contract(ones, threads).max()))
        pairs, _ = probe(storage, ones, block, math.exp(max(headroom, 1) / (storage.order - 1)), 1e-12, threads)
        strong = Blocks(*kernels.strong_components(pairs, storage.dim))
        components = np.unique(strong.labels[block])
        cannot_split = len(components) == 1 or storage.symmetric or storage.order == 2
        for component in components:
            if cannot_split or strong.sizes[component] == 1:
                labels[strong.labels == component], count = count, count + 1
            else:
                pending.append(strong.labels == component)
    return Blocks(count, labels)
