"""Optional: which indices depend on which, for tensors that are reducible."""

from __future__ import annotations

import numpy as np

from ..._base.blocks import Blocks
from ..._base.types import Ints, Mask
from ..._base.wide import Wide
from .extended_range import ExtendedRange


class BlockStructure(ExtendedRange):
    @property
    def undirected(self) -> bool:
        """Whether every link goes both ways, so that no entry crosses the blocks."""
        return self.symmetric

    def find_blocks(self, threads: int) -> Blocks | None:
        """The weakly irreducible diagonal blocks. With None, the solver probes for them if it has to."""
        return None

    def closure(self, seeds: Mask, threads: int) -> Ints:
        """The indices that are positive in an eigenvector that is positive on seeds, earliest first."""
        reached, waves = seeds.copy(), [np.flatnonzero(seeds)]
        while len(waves[-1]):
            waves.append(np.flatnonzero(self.positive_outputs(reached, threads) & ~reached))
            reached[waves[-1]] = True
        return np.concatenate(waves)

    def positive_outputs(self, support: Mask, threads: int) -> Mask:
        """Where the contraction is positive, for a vector that is positive on support alone."""
        return self.contract(support.astype(float), threads) > 0

    def crosses_blocks(self, labels: Ints, support: Mask, threads: int) -> bool:
        """Whether such a vector meets an entry whose indices are not all in one of the labelled blocks."""
        x = support.astype(float)
        inside = self.contract_wide(Wide.of(x), np.where(support, labels, -1), threads).narrow()
        return bool((self.contract(x, threads) > inside * (1 + 1e-12)).any())
