from .._base.types import Floats, Ints
from .kernel import Kernel

class SparseKernel(Kernel):
    def __init__(self, members: Ints, weights: Floats | None, order: int, dim: int, symmetric: bool) -> None: ...
