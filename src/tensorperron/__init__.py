"""The spectral radius and Perron vector of a nonnegative tensor or hypergraph, with bounds that prove it."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from . import methods
from ._base.errors import InvalidInputError
from ._capi.build_flags import get_include
from ._centrality.h_eigenvector import h_eigenvector_centrality
from ._hypergraph.hypergraph import Hypergraph
from ._kernels import instruction_set
from ._radius.spectral import bounds, spectral_radius
from ._result import ConvergenceError, Result
from ._version import __version__
from .io import read, write, write_packed
from .tensors.dense import DenseTensor
from .tensors.kruskal import KruskalTensor
from .tensors.operator import TensorOperator
from .tensors.packed import SymmetricTensor
from .tensors.sparse import SparseTensor

__all__ = [
    "ConvergenceError",
    "DenseTensor",
    "Hypergraph",
    "InvalidInputError",
    "KruskalTensor",
    "Result",
    "SparseTensor",
    "SymmetricTensor",
    "TensorOperator",
    "__version__",
    "bounds",
    "gallery",
    "get_include",
    "h_eigenvector_centrality",
    "instruction_set",
    "methods",
    "read",
    "reference",
    "spectral_radius",
    "write",
    "write_packed",
]

if _TYPE_CHECKING:
    from . import gallery, reference
else:

    def __getattr__(name: str) -> object:
        """These modules load on first use, which keeps the import short."""
        # C's PyCapsule_Import looks `_core` up as an attribute.
        if name in ("gallery", "reference", "distributed", "_core"):
            return _import_module(f".{name}", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
