from .._base.types import Floats, Ints
from .row_terms import RowTerms

def jacobian_factors(
    source: RowTerms, x: tuple[Floats, Ints], divisors: tuple[Floats, Ints], blocks: Ints | None, threads: int = 1
) -> tuple[Floats, Floats]: ...
