"""Whatever the caller has, as one of our tensors."""

from __future__ import annotations

import os
from typing import Any

import numpy as np

from .._base.checks import order_and_dim, thread_count
from .._base.errors import InvalidInputError
from .._foreign.arrays import require_sound, sparse_entries
from .._foreign.hypergraphs import is_hypergraph
from .._foreign.packages import package_of
from .._hypergraph.hypergraph import Hypergraph
from ..tensors.cubical import cubical_array, is_mapped, new_dense, require_array, require_cubical
from ..tensors.dense import Dense, DenseTensor
from ..tensors.kruskal import KruskalTensor, add_outer_products, checked_factors
from ..tensors.mapped_array import MappedArray
from ..tensors.sparse import SparseTensor, symmetric_half
from ..tensors.tensor import Tensor, storage_of, wrap


def as_tensor(A: Any) -> Tensor:
    """With its entries checked."""
    tensor = as_unchecked_tensor(A)
    if isinstance(storage := storage_of(tensor), Dense):
        storage.check(thread_count(None))
    return tensor


def as_unchecked_tensor(A: Any) -> Tensor:
    """For a solve, whose first pass over a dense array checks it at no cost."""
    if type(A) is not np.ndarray:
        if isinstance(A, Tensor):
            return A
        if isinstance(A, Hypergraph):
            return A.adjacency()
        if isinstance(A, str | os.PathLike):
            raise InvalidInputError(f"{os.fspath(A)!r} is not a tensor; tensorperron.read opens files")
        if (package := package_of(A)) and (tensor := _from_package(A, package)):
            return tensor
    if isinstance(A, np.ndarray) and is_mapped(A) and not (A.dtype == np.float64 and A.flags.forc and A.flags.aligned):
        return Tensor(MappedArray(A))
    return wrap(DenseTensor, Dense(cubical_array(A)))


def _from_package(A: Any, package: str) -> Tensor | None:
    """None for an object that is best taken as a dense array."""
    if is_hypergraph(A):
        return Hypergraph(A).adjacency()
    if package == "dask":
        require_cubical(A.shape)
        require_array(A.ndim, len(A))
        return None
    require_cubical(shape := tuple(map(int, A.shape)))
    if package == "scipy" and A.format in ("csr", "csc") and A.dtype == np.float64 and A.indices.dtype == np.int32:
        order_and_dim(2, shape[0])
        require_sound(A)
        if half := symmetric_half(A.indptr, A.indices, np.ascontiguousarray(A.data)):
            return wrap(SparseTensor, half)
    if entries := sparse_entries(A):
        return SparseTensor(*entries, shape[0])
    if type(A).__name__ == "ktensor":
        return from_factors(A.weights, A.factor_matrices)
    return None


def from_factors(weights: Any, factors: Any) -> Tensor:
    """Factors of mixed signs can still make a nonnegative tensor, which only its entries show."""
    rows, weights = checked_factors(factors, weights)
    if not any((numbers < 0).any() for numbers in (weights, *rows)):
        return KruskalTensor([factor.T for factor in rows], weights)
    add_outer_products(dense := new_dense(len(rows), rows[0].shape[1]), rows, weights)
    return DenseTensor(dense)
