from .._base.types import Floats
from .derivative import Derivative
from .multi_index import MultiIndices

class PackedDerivative(Derivative):
    def __init__(self, values: Floats, indices: MultiIndices, first: int = 0) -> None: ...
