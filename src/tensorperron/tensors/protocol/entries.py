"""Optional: the entries themselves, for writing files and for the paper's residual."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ..._base.errors import InvalidInputError
from ..._base.types import Floats, Ints
from .contraction import Contraction


class Entries(Contraction):
    def entries(self) -> Iterator[tuple[Ints, Floats]]:
        """The nonzero entries in chunks of (indices, values); the sorted ones alone, if symmetric."""
        raise InvalidInputError("a tensor that is known only by its contraction has no entries, so it cannot be saved")

    def fill(self, dense: Floats) -> None:
        """Write the entries into an array of zeros. The default can do so for a matrix."""
        if self.order > 2:
            raise InvalidInputError("a TensorOperator of order 3 or more cannot be made dense: its entries are unknown")
        for j in range(self.dim):
            dense[:, j] = self.contract(np.eye(1, self.dim, j)[0], 1)

    @cached_property
    def log_largest(self) -> float | None:
        """The logarithm of the largest entry; None if it is unknown."""
        return None

    def is_symmetric(self, exactly: bool) -> bool:
        """Whether the entries are symmetric, declared so or not; maybe up to rounding, unless `exactly`."""
        return self.symmetric
