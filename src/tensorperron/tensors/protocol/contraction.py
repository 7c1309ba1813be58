"""All that a storage must supply."""

from __future__ import annotations

from typing import NamedTuple

from ..._base.types import Floats


class Rounding(NamedTuple):
    """The error bound of a contraction with 0 ≤ x ≤ 1."""

    depth: float  # the longest chain of roundings that leads to one output
    floor: float  # in an output of at least this size, all underflows together are under one rounding


class Contraction:
    order: int
    dim: int
    rounding: Rounding
    symmetric = False

    def contract(self, x: Floats, threads: int) -> Floats:
        """A x^(m-1), as a new array. x is a contiguous vector of `dim` finite numbers."""
        raise NotImplementedError
