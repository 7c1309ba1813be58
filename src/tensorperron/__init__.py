"""The spectral radius and Perron vector of a nonnegative tensor or hypergraph, with bounds that prove it."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from ._kernels import instruction_set
from ._version import __version__

__all__ = [
    "ConvergenceError",
    "DenseTensor",
    "Hypergraph",
    "InvalidInputError",
    "KruskalTensor",
    "Result",
    "Scores",
    "SparseTensor",
    "SymmetricTensor",
    "TensorOperator",
    "__version__",
    "bounds",
    "clique_eigenvector_centrality",
    "dominant_eigenvalue",
    "edge_shares",
    "gallery",
    "get_include",
    "h_eigenvector_centrality",
    "instruction_set",
    "is_m_tensor",
    "lp_spectral_radius",
    "methods",
    "node_edge_centrality",
    "read",
    "reference",
    "spectral_radii",
    "spectral_radius",
    "write",
    "write_packed",
    "z_eigenvector_centrality",
]

# The rest loads on first use, so that a program pays only for the layers that it needs.
_HOMES = {
    "InvalidInputError": "._base.errors",
    "get_include": "._capi.build_flags",
    "h_eigenvector_centrality": "._centrality.h_eigenvector",
    "clique_eigenvector_centrality": "._centrality.clique",
    "edge_shares": "._centrality.edge_shares",
    "node_edge_centrality": "._centrality.node_edge",
    "z_eigenvector_centrality": "._centrality.z_eigenvector",
    "dominant_eigenvalue": "._radius.dominant",
    "is_m_tensor": "._radius.dominant",
    "lp_spectral_radius": "._radius.lp",
    "Scores": "._centrality.scores",
    "Hypergraph": "._hypergraph.hypergraph",
    "bounds": "._radius.spectral",
    "spectral_radius": "._radius.spectral",
    "spectral_radii": "._radius.stacks",
    "ConvergenceError": "._result",
    "Result": "._result",
    "read": ".io",
    "write": ".io",
    "write_packed": ".io",
    "DenseTensor": ".tensors.dense",
    "KruskalTensor": ".tensors.kruskal",
    "TensorOperator": ".tensors.operator",
    "SymmetricTensor": ".tensors.packed",
    "SparseTensor": ".tensors.sparse",
}
# C's PyCapsule_Import looks `_core` up as an attribute.
_MODULES = {"distributed", "gallery", "io", "methods", "reference", "_core"}

if _TYPE_CHECKING:
    from . import gallery, methods, reference
    from ._base.errors import InvalidInputError
    from ._capi.build_flags import get_include
    from ._centrality.clique import clique_eigenvector_centrality
    from ._centrality.edge_shares import edge_shares
    from ._centrality.h_eigenvector import h_eigenvector_centrality
    from ._centrality.node_edge import node_edge_centrality
    from ._centrality.scores import Scores
    from ._centrality.z_eigenvector import z_eigenvector_centrality
    from ._hypergraph.hypergraph import Hypergraph
    from ._radius.dominant import dominant_eigenvalue, is_m_tensor
    from ._radius.lp import lp_spectral_radius
    from ._radius.spectral import bounds, spectral_radius
    from ._radius.stacks import spectral_radii
    from ._result import ConvergenceError, Result
    from .io import read, write, write_packed
    from .tensors.dense import DenseTensor
    from .tensors.kruskal import KruskalTensor
    from .tensors.operator import TensorOperator
    from .tensors.packed import SymmetricTensor
    from .tensors.sparse import SparseTensor
else:

    def __getattr__(name: str) -> object:
        if name in _MODULES:
            return _import_module(f".{name}", __name__)
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(_import_module(_HOMES[name], __name__), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
