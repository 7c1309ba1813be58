from .._base.types import Floats
from .derivative import Derivative

class DenseDerivative(Derivative):
    def __init__(self, values: Floats, order: int, dim: int, fortran: bool, first: int = 0) -> None: ...
