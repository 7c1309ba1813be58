"""Matrix Market. SciPy's reader knows none of the spellings that `numbers` does."""

from __future__ import annotations

import re

import numpy as np

from .._base.checks import require_memory
from ..tensors.dense import DenseTensor
from ..tensors.packed import SymmetricTensor
from ..tensors.tensor import Tensor
from .entries import check_shape, sparse_tensor
from .numbers import NumberLines
from .source import Source

BANNER = re.compile(r"(?im)^\W*%MatrixMarket\b(.*)")


def read(source: Source) -> Tensor:
    banner = BANNER.search(source.text[:4096])
    words = re.findall(r"[\w-]+", banner[1].lower()) if banner else []
    if len(words) != 4 or words[0] != "matrix" or words[1] not in ("coordinate", "array"):
        raise source.error("the banner should be '%%MatrixMarket matrix coordinate|array FIELD SYMMETRY'", 1)
    _, layout, field, symmetry = words
    if field not in ("real", "double", "integer", "unsigned-integer", "pattern") or symmetry not in (
        "general",
        "symmetric",
    ):
        raise source.error(f"the matrix is {field} and {symmetry}, so its entries are not real and nonnegative", 1)
    lines, symmetric = NumberLines(source), symmetry == "symmetric"
    lines.skip_titles()
    *shape, count = [*lines.integers("the size line", 3 if layout == "coordinate" else 2), 0][:3]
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
    return sparse_tensor(source, indices, values, shape, lines.line_of, symmetric)
