from .._base.types import Floats, Ints
from .kernel import Kernel

class IncidenceKernel(Kernel):
    def __init__(
        self, members: Ints, offsets: Ints | None, width: int, weights: Floats, dim: int, power: float | None = None
    ) -> None: ...
