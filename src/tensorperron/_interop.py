from typing import Any
from ._hypergraph import Hypergraph
from .tensors.base import Tensor
from .tensors.cubical import cubical_array
from .tensors.dense import DenseTensor
def as_tensor(A: Any) -> Tensor:
    if isinstance(A, Tensor): return A
    if isinstance(A, Hypergraph): return A.adjacency()
    return DenseTensor._unchecked(cubical_array(A))
