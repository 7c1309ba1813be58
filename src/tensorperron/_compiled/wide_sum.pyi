from .._base.types import Floats, Ints
from .row_terms import RowTerms

def contract_wide(
    source: RowTerms, x: tuple[Floats, Ints], blocks: Ints | None, threads: int = 1
) -> tuple[Floats, Ints]: ...
