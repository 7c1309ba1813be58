from .._base.types import Floats
from .kernel import Kernel
from .multi_index import MultiIndices

class PackedKernel(Kernel):
    def __init__(self, values: Floats, indices: MultiIndices, first: int = 0) -> None: ...
    def row_start(self, rank: int) -> int: ...
