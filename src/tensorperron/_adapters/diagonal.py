"""Tensors with entries of both signs, as a diagonal and a nonnegative rest."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base.arrays import real_array
from .._base.errors import InvalidInputError
from .._base.types import Floats, Ints
from .._foreign.arrays import sparse_entries
from .._foreign.hypergraphs import is_hypergraph
from .._foreign.packages import package_of
from .._kernels.scans import checked_vector, name_entry
from .._tables.frames import Frame, is_frame
from .._tables.names import TAIL_HEAD, side_columns
from ..tensors.cubical import cubical_array, require_cubical
from ..tensors.dense import DenseTensor
from ..tensors.sparse import SparseTensor
from ..tensors.tensor import Tensor, storage_of
from .tables import Subject
from .tensors import as_tensor


def split_diagonal(A: Any, diagonal: Any, sign: int) -> tuple[Tensor, Floats]:
    """(N, d) with A = diag(d) + sign · N and N ≥ 0. Given a diagonal, A is N itself."""
    if diagonal is not None:
        tensor = as_tensor(A)
        if np.ndim(diagonal) == 0:
            diagonal = np.full(tensor.dim, diagonal, dtype=np.float64)
        return tensor, checked_vector(diagonal, tensor.dim, "diagonal")
    if package_of(A) in ("scipy", "sparse", "pyttb") and (entries := sparse_entries(A)):
        require_cubical(shape := tuple(map(int, A.shape)))
        return _split_entries(entries[0], real_array(entries[1], "the tensor"), shape[0], sign)
    if isinstance(A, Subject) or is_hypergraph(A) or package_of(A) == "networkx" or _has_tails_and_heads(A):
        tensor = as_tensor(A)  # which has no negative entry
        if sign > 0:
            return tensor, np.zeros(tensor.dim)
        indices, values = map(np.concatenate, zip(*storage_of(tensor).entries(), strict=True))
        return _split_entries(indices, values, tensor.dim, sign)
    rest = sign * cubical_array(A.data if package_of(A) == "pyttb" else A)
    places = (np.arange(len(rest), dtype=np.int64),) * rest.ndim
    found, rest[places] = sign * rest[places], 0
    if (rest < 0).any():
        index = np.unravel_index(np.argmax(rest < 0), rest.shape)
        raise _wrong_sign(index, sign * rest[index])
    return DenseTensor(rest), checked_vector(found, len(rest), "the diagonal")


def _has_tails_and_heads(A: Any) -> bool:
    """Any other data frame is a matrix here, whose entries may have either sign."""
    return is_frame(A) and bool(side_columns(list(map(str, Frame.of(A).names)), TAIL_HEAD))


def _split_entries(indices: Ints, values: Floats, dim: int, sign: int) -> tuple[Tensor, Floats]:
    if (sign * values < 0).any():  # repeats may cancel, so their sums decide
        indices, owners = np.unique(indices, axis=0, return_inverse=True)
        values = np.bincount(owners.ravel(), values, len(indices)).astype(float)
    is_diagonal = (indices == indices[:, :1]).all(axis=1)
    if len(bad := np.flatnonzero(~is_diagonal & (sign * values < 0))):
        raise _wrong_sign(indices[bad[0]], values[bad[0]])
    diagonal = np.bincount(indices[is_diagonal, 0], values[is_diagonal], dim)
    rest = SparseTensor(indices[~is_diagonal], sign * values[~is_diagonal], dim)
    return rest, checked_vector(diagonal, dim, "the diagonal")


def _wrong_sign(index: Any, value: float) -> InvalidInputError:
    fault, needs = ("negative", "the dominant eigenvalue needs") if value < 0 else ("positive", "an M-tensor has")
    return InvalidInputError(f"{name_entry(index)} is {fault} ({float(value)}); {needs} no such entry off the diagonal")
