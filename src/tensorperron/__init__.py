"""The spectral radius and Perron vector of a nonnegative tensor or hypergraph, with bounds that prove it."""

from ._errors import ConvergenceError, InvalidInputError
from ._hypergraph import Hypergraph
from ._result import Result
from ._solve import bounds, spectral_radius
from .tensors.dense import DenseTensor
from .tensors.operator import TensorOperator
from .tensors.packed import SymmetricTensor
from .tensors.sparse import SparseTensor
from . import gallery
