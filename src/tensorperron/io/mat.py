"""MATLAB's `.mat`: arrays, sparse matrices and Tensor Toolbox objects. Version 7.3 needs h5py."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from .._adapters.tensors import as_tensor, from_factors
from .._base.arrays import real_array
from .._base.checks import require_memory
from .._base.errors import InvalidInputError
from ..tensors.packed import SymmetricTensor
from ..tensors.sparse import index_table
from ..tensors.tensor import Tensor
from .entries import sparse_tensor
from .mat_tags import check_tags
from .source import Source, option

_NUMERIC = {"double", "single", "logical", "sparse"} | {f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64)}
_HOLDERS = {"object", "struct", "tensor", "sptensor", "ktensor", "symtensor", "symktensor", "ttensor"}
# An object is known by its fields, which also serves for one that was saved as a struct.
_FIELDS = {
    "sptensor": {"subs", "vals", "size"},
    "tensor": {"data", "size"},
    "symtensor": {"val", "m", "n"},
    "symktensor": {"lambda", "u", "m"},
    "ktensor": {"lambda", "u"},
}


def read(source: Source) -> Tensor:
    with _reporting_damage(source), source.open() as file:
        reader = _Hdf5(file) if source.head.startswith(b"MATLAB 7.3") or b"\x89HDF" in source.head else _Version5(file)
        listed, wanted = reader.variables(), source.options.variable
        if wanted is not None and wanted not in listed:
            raise source.error(f"there is no variable {wanted!r}; the file has {', '.join(listed) or 'none'}")
        names = [wanted] if wanted else [name for name in listed if _is_candidate(reader, name, *listed[name])]
        if not names:
            held = ", ".join(f"{name} ({kind} of shape {shape})" for name, (shape, kind) in listed.items())
            raise source.error(f"no variable is a matrix, an array or a tensor; the file has {held or 'none'}")
        if len(names) > 1:
            raise source.error(
                f"the file is ambiguous: {', '.join(names)} could each be the tensor; "
                f"choose one, as with {option('variable', names[0])}"
            )
        shape, kind = listed[names[0]]
        if kind != "sparse":
            require_memory(8 * math.prod(shape), f"the variable {names[0]}, of shape {shape},")
        return _tensor(source, reader.load(names[0]))


@contextmanager
def _reporting_damage(source: Source) -> Iterator[None]:
    try:
        yield
    except (InvalidInputError, FileNotFoundError, PermissionError, IsADirectoryError):
        raise
    except Exception as error:  # SciPy and h5py fail in many ways on a damaged file
        raise source.error(f"this is not a MAT file, or it is truncated or damaged ({error})") from None


def _is_candidate(reader: Any, name: str, shape: tuple[int, ...], kind: str) -> bool:
    if kind in _HOLDERS:
        return _kind_of(reader.load(name)) is not None
    return kind in _NUMERIC and sum(side > 1 for side in shape) > 1


def _kind_of(value: Any) -> str | None:
    return next((kind for kind, fields in _FIELDS.items() if isinstance(value, dict) and fields <= set(value)), None)


def _tensor(source: Source, value: Any) -> Tensor:
    def integers(field: str) -> list[int]:
        return [int(number) for number in np.ravel(value[field])]

    kind, symmetric = _kind_of(value), source.options.symmetric
    if kind == "sptensor":
        shape = integers("size")
        values = real_array(value["vals"], "vals").ravel()
        indices = index_table(np.reshape(value["subs"], (len(values), len(shape)))).astype(np.int64)
        if indices.min(initial=1) < 1:
            raise source.error("the sptensor has a subscript under 1")
        return sparse_tensor(source, indices, values, shape, lambda row: None, symmetric)
    if kind == "symtensor":
        return SymmetricTensor.from_packed(np.ravel(value["val"]), *integers("m"), *integers("n"))
    if kind == "symktensor":
        return from_factors(value["lambda"], [value["u"]] * integers("m")[0])
    if kind == "ktensor":
        return from_factors(value["lambda"], list(value["u"]))
    if kind == "tensor":
        value = np.reshape(value["data"], integers("size"), order="F")
    elif isinstance(value, dict):
        raise source.error(f"the variable, with fields {', '.join(value)}, is no kind of tensor known here")
    return SymmetricTensor.from_dense(value) if symmetric else as_tensor(value)


class _Version5:
    def __init__(self, file: Any) -> None:
        check_tags(file.read())
        file.seek(0)
        self._file = file

    def variables(self) -> dict[str, tuple[tuple[int, ...], str]]:
        from scipy.io import whosmat

        return {name: (tuple(map(int, shape)), kind) for name, shape, kind in whosmat(self._file)}

    def load(self, name: str) -> Any:
        from scipy.io import loadmat

        self._file.seek(0)
        value = loadmat(self._file, variable_names=[name])[name]
        if not (isinstance(value, np.ndarray) and value.dtype.names and value.size == 1):
            return value
        fields = {field: value[field].item() for field in value.dtype.names}
        return {field: list(item.ravel()) if item.dtype == object else item for field, item in fields.items()}


class _Hdf5:
    def __init__(self, file: Any) -> None:
        try:
            import h5py
        except ImportError:
            raise InvalidInputError("a version 7.3 MAT file needs h5py: pip install h5py") from None
        self._file = h5py.File(file, "r")

    def variables(self) -> dict[str, tuple[tuple[int, ...], str]]:
        return {name: self._describe(item) for name, item in self._file.items() if not name.startswith("#")}

    def _describe(self, item: Any) -> tuple[tuple[int, ...], str]:
        if "MATLAB_sparse" in item.attrs:
            return (int(item.attrs["MATLAB_sparse"]), len(item["jc"]) - 1), "sparse"
        kind = item.attrs.get("MATLAB_class", "double" if hasattr(item, "shape") else "struct")
        return getattr(item, "shape", (1, 1))[::-1], kind.decode() if isinstance(kind, bytes) else str(kind)

    def load(self, name: str) -> Any:
        return self._value(self._file[name], 2)

    def _value(self, item: Any, levels: int) -> Any:
        shape, kind = self._describe(item)
        if kind == "sparse":
            from scipy.sparse import csc_matrix

            data, rows, starts = (item[part][()] if part in item else np.empty(0) for part in ("data", "ir", "jc"))
            return csc_matrix((data, np.asarray(rows, np.int64), starts.astype(np.int64)), shape)
        if not hasattr(item, "shape"):
            return {field: self._value(part, levels - 1) for field, part in item.items()} if levels else {}
        if item.attrs.get("MATLAB_empty"):
            return np.empty(0)
        require_memory(8 * math.prod(shape), f"an array of shape {shape}")
        array = item[()].T  # MATLAB stores its first index fastest
        if array.dtype == object:
            return [self._value(self._file[link], levels - 1) for link in array.ravel()] if levels else []
        return array["real"] + 1j * array["imag"] if array.dtype.names else array
