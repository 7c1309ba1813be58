from .._base.types import Floats, Ints
from .kernel import Kernel
from .row_terms import RowTerms

class BlowupTerms(RowTerms):
    def __init__(self, members: Ints, offsets: Ints, weights: Floats | None, order: int, dim: int) -> None: ...

class BlowupKernel(Kernel):
    def __init__(self, terms: RowTerms) -> None: ...
