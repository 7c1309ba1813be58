from .._checks import Floats, Ints
from .kernel import Kernel

class RowsKernel(Kernel):
    def __init__(
        self, members: Ints, offsets: Ints | None, weights: Floats | None, order: int, dim: int, symmetric: bool
    ) -> None: ...
    def contract_wide(
        self, fraction: Floats, exponent: Ints, blocks: Ints | None, threads: int = 1
    ) -> tuple[Floats, Ints]: ...
    def terms(
        self,
        fraction: Floats,
        exponent: Ints,
        divisors: tuple[Floats, Ints],
        blocks: Ints | None,
        threads: int = 1,
    ) -> tuple[Floats, Floats]: ...
