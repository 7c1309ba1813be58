"""Rows in a file, worked through in parts so that memory does not grow with the file."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from .._base.types import Floats
from .parts import SumOfParts

_MEMBERS_PER_PART = 1 << 20


class MappedRows(SumOfParts):
    """A `rows.Rows` without its shortcuts that copy the rows."""

    def __init__(self, whole: Any) -> None:
        self._whole, self.order, self.dim, self.symmetric = whole, whole.order, whole.dim, whole.symmetric
        self.rounding = whole.rounding._replace(depth=whole.rounding.depth + 32)  # the parts are added in pairs

    def contract(self, x: Floats, threads: int) -> Floats:
        return self._whole.contract(x, threads)

    def parts(self) -> Iterator[SumOfParts]:
        length = max(_MEMBERS_PER_PART, self.dim) // self.order + 1
        return (self._whole.between(start, start + length) for start in range(0, self._whole.rows.length, length))

    def jacobian_cost(self) -> float:
        return 400

    @cached_property
    def log_largest(self) -> float | None:
        """Of one part: repeats in different parts are not added up."""
        return max(part.log_largest or 0.0 for part in self.parts())
