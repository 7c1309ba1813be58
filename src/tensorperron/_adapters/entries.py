"""From a list of entries to a sparse tensor: the base of its indices, its shape and its symmetry."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from .._base.checks import order_and_dim, whole_number
from .._base.errors import InvalidInputError
from .._base.types import Floats, Ints
from .._kernels import kernels
from .._tables.options import Origin, option
from ..tensors.cubical import require_cubical
from ..tensors.sparse import SparseTensor
from ..tensors.tensor import storage_of


def check_shape(origin: Origin, shape: Sequence[int]) -> tuple[int, int]:
    """(order, dim) of a shape that a header gives."""
    if origin.options.dim is not None:
        shape = [whole_number(origin.options.dim, "dim", max(shape, default=1))] * len(shape)
    require_cubical(tuple(shape))
    return order_and_dim(len(shape), shape[0])


def entries_tensor(
    origin: Origin,
    indices: Ints,
    values: Floats,
    shape: Sequence[int] | None,
    line_of: Callable[[int], int | None],
    symmetric: bool | None,
) -> SparseTensor:
    """Indices start at 1, unless one of them is 0. They may be overwritten."""
    low, high = int(indices.min(initial=1)), int(indices.max(initial=0))
    base = 0 if low == 0 else 1
    if shape is None and (symmetric or origin.options.dim is not None):
        shape = [high + 1 - base] * indices.shape[1]
    elif shape is None and low >= 0:
        shape = [int(column.max()) + 1 - base for column in indices.T]
        if min(shape) != max(shape):
            raise InvalidInputError(
                f"the tensor is not cubical: its shape, going by its largest indices, is {tuple(shape)}; "
                f"if the other slices are zero, give {option('dim', max(shape))}"
                + f", or {option('symmetric', True)} if each line stands for all its permutations"
                * are_sorted(indices)
            )
    dim = high + 1 if shape is None else check_shape(origin, shape)[1]
    if low < 0 or high - base >= dim:
        row = int(np.argmax(((indices < 0) | (indices - base >= dim)).any(axis=1)))
        raise origin.error(
            f"the indices {tuple(indices[row].tolist())} are out of range: they run from {base} to {dim - 1 + base}"
            + ", since the file has an index 0" * (base == 0),
            line_of(row),
        )
    indices -= base
    tensor = SparseTensor(indices, values, dim, bool(symmetric))
    storage_of(tensor).file_base = base if len(values) else None
    if symmetric is None and are_sorted(indices):
        origin.warn(
            "every entry's indices are sorted, so each may stand for all its permutations, in a symmetric "
            f"tensor. The entries were taken as they are: settle it with {option('symmetric', True)} or "
            f"{option('symmetric', False)}"
        )
    if (
        symmetric
        and not are_sorted(indices)
        and _distinct(storage_of(tensor).rows.table) < _distinct(indices[values > 0])
    ):
        raise InvalidInputError(
            f"the file lists several permutations of one entry, which {option('symmetric', True)} would add up"
        )
    return tensor


def are_sorted(indices: Ints) -> bool:
    """One way or the other, and not all on the diagonal."""
    for rows in (indices[:100], indices):
        rising, falling = (rows[:, 1:] > rows[:, :-1]).any(), (rows[:, 1:] < rows[:, :-1]).any()
        if rising and falling:
            return False
    return bool(rising or falling)


def _distinct(rows: Ints) -> int:
    return int(np.count_nonzero(kernels.merge_rows(rows.astype(np.int32).ravel(), None, rows.shape[1], None)))
