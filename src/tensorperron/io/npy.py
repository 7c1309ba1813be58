"""NumPy's `.npy`."""

from __future__ import annotations

import math
from typing import Any, BinaryIO

import numpy as np

from .._base.checks import require_memory
from .._hypergraph.hypergraph import Hypergraph
from ..tensors.dense import DenseTensor
from ..tensors.tensor import Tensor, storage_of
from .arrays import from_array
from .source import MAPPED_FROM, Source

MAGIC = b"\x93NUMPY"


def read(source: Source) -> Tensor | Hypergraph:
    return from_array(source, read_array(source))


def read_array(source: Source, text: bool = False) -> Any:
    with source.open() as file:
        try:
            version = np.lib.format.read_magic(file)
            read_header = (
                np.lib.format.read_array_header_1_0 if version == (1, 0) else np.lib.format.read_array_header_2_0
            )
            shape, fortran, dtype = read_header(file)
        except Exception as error:  # the header is parsed as Python, and can fail in many ways
            raise source.error(f"this is not a .npy file, or its header is damaged or truncated ({error})") from None
        offset = file.tell()
    if dtype.kind not in ("SU" if text else "biufc") or min(shape, default=0) < 0:
        raise source.error(
            f"the array has type {dtype} and shape {shape}; it must hold numbers, and no pickle is loaded"
        )
    return array_at(source, offset, dtype, shape, fortran)


def array_at(source: Source, offset: int, dtype: np.dtype[Any], shape: tuple[int, ...], fortran: bool) -> Any:
    """A raw array in a file, mapped if the file is large."""
    size, order = math.prod(shape) * dtype.itemsize, "F" if fortran else "C"
    if offset + size > source.size:
        raise source.error(
            f"the file is truncated: its header promises an array of shape {shape}, which ends at byte "
            f"{offset + size:,}, but it has {source.size:,} bytes"
        )
    if source.is_plain_file and source.size >= MAPPED_FROM and size:
        return np.asarray(np.memmap(source.name, dtype, "r", offset, shape, order))  # type: ignore[call-overload]
    require_memory(size, "the array")
    with source.open() as file:
        file.seek(offset)
        flat = np.empty(math.prod(shape), dtype)
        file.readinto(flat.view(np.uint8))
    return flat.reshape(shape, order=order)  # type: ignore[call-overload]


def write(file: BinaryIO, tensor: Tensor | Hypergraph) -> None:
    np.save(file, storage_of(tensor).array if isinstance(tensor, DenseTensor) else tensor.to_dense())
