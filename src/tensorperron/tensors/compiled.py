"""Storages whose entries a compiled kernel reads."""

from __future__ import annotations

from typing import Any

from .._base.types import Floats
from .._kernels import kernels
from .protocol.contraction import Rounding
from .protocol.storage import Measured, Storage


class Compiled(Storage):
    kernel: kernels.Kernel

    def new_kernel(self) -> kernels.Kernel:
        raise NotImplementedError

    def build_kernel(self, extra_depth: float = 0) -> None:
        """`extra_depth` counts the roundings that went into the numbers that the kernel reads."""
        kernel = self.kernel = self.new_kernel()
        self.order, self.dim = kernel.order, kernel.dim
        self.rounding, self.extra_depth = Rounding(kernel.depth + extra_depth, kernel.floor), extra_depth

    def contract(self, x: Floats, threads: int) -> Floats:
        return self.kernel.contract(x, threads)

    def step(self, x: Floats, step: Floats | None, threads: int) -> Measured | None:
        return self.kernel.step(x, step, threads)

    def __getstate__(self) -> dict[str, Any]:
        compiled = kernels.Kernel | kernels.RowTerms
        return {name: value for name, value in vars(self).items() if not isinstance(value, compiled)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.build_kernel(self.extra_depth)  # the receiving CPU may have another instruction set
