from .._base.types import Floats
from .kernel import Kernel

class KruskalKernel(Kernel):
    def __init__(self, head: Floats, tails: Floats, weights: Floats, repeats: int) -> None: ...
