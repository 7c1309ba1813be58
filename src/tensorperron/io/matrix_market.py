"""Matrix Market. SciPy's reader knows none of the spellings that `numbers` does."""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np

from .._adapters.entries import check_shape, entries_tensor
from .._base.checks import require_memory
from .._base.errors import note
from .._hypergraph.hypergraph import Hypergraph
from .._tables.options import LAYOUTS
from ..tensors.dense import DenseTensor
from ..tensors.packed import SymmetricTensor
from ..tensors.tensor import Tensor
from .arrays import from_array, refuse_rectangle
from .numbers import NumberLines
from .source import Source

BANNER = re.compile(r"(?im)^\W*%MatrixMarket\b(.*)")


def read(source: Source) -> Tensor | Hypergraph:
    banner = BANNER.search(source.start)
    words = re.findall(r"[\w-]+", banner[1].lower()) if banner else []
    if len(words) != 4 or words[0] != "matrix" or words[1] not in ("coordinate", "array"):
        raise source.error("the banner should be '%%MatrixMarket matrix coordinate|array FIELD SYMMETRY'", 1)
    _, layout, field, symmetry = words
    if field not in ("real", "double", "integer", "unsigned-integer", "pattern") or symmetry not in (
        "general",
        "symmetric",
        "hermitian",  # which is symmetric, for real entries
    ):
        raise source.error(f"the matrix is {field} and {symmetry}, so its entries are not real and nonnegative", 1)
    lines, symmetric = NumberLines(source), symmetry != "general"
    lines.skip_titles()
    *shape, count = [*lines.integers("the size line", 3 if layout == "coordinate" else 2), 0][:3]
    if source.options.layout not in (None, "matrix"):
        return from_array(source, _rectangle(lines, shape, count if layout == "coordinate" else None, field, symmetric))
    note(f"layout matrix ({LAYOUTS['matrix']})")
    refuse_rectangle(source, tuple(shape))
    _, dim = check_shape(source, shape)
    if layout == "array":
        count = dim * (dim + 1) // 2 if symmetric else dim * dim
        require_memory(8 * count, f"the header's {count:,} entries")
        values = lines.entry_values(count)
        # The lower triangle by columns is the upper one by rows, which is the packed order.
        return (
            SymmetricTensor.from_packed(values, 2, dim)
            if symmetric
            else DenseTensor(np.reshape(values, shape, order="F"))
        )
    require_memory(16 * count, f"the header's {count:,} entries")
    indices, values = lines.entries(2, valued=field != "pattern")
    lines.require_count(len(values), count, "entries")
    return entries_tensor(source, indices, values, shape, lines.line_of, symmetric)


def _rectangle(lines: NumberLines, shape: list[int], count: int | None, field: str, symmetric: bool) -> Any:
    """A matrix of any shape. Only a list of coordinates has a count."""
    from scipy.sparse import coo_array, tril

    require_memory(16 * (math.prod(shape) if count is None else count + sum(shape)), "the header's matrix")
    if count is None and symmetric:
        return SymmetricTensor.from_packed(lines.entry_values(shape[0] * (shape[0] + 1) // 2), 2, shape[0]).to_dense()
    if count is None:
        return np.reshape(lines.entry_values(math.prod(shape)), shape, order="F")
    indices, values = lines.entries(2, valued=field != "pattern")
    lines.require_count(len(values), count, "entries")
    if (outside := ((indices < 1) | (indices > shape)).any(axis=1)).any():
        raise lines.error(
            f"an index is out of range for the shape {tuple(shape)}", lines.line_of(int(outside.argmax()))
        )
    matrix = coo_array((values, tuple(indices.T - 1)), shape)
    return matrix + tril(matrix, -1).T if symmetric else matrix
