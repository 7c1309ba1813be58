from .kernel import Kernel
from .row_terms import RowTerms

def blowup_kernel(terms: RowTerms) -> Kernel: ...
