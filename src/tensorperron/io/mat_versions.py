"""The two kinds of MAT file. Each lists its variables' shapes and classes, and loads one, with a struct as a dict."""

from __future__ import annotations

import inspect
import io
import math
from typing import Any

import numpy as np

from .._base.checks import require_memory
from .compression import optional_module
from .mat_tags import split_variables


class Version5:
    """SciPy is shown one variable at a time, so that one that it cannot read does not hide the others."""

    def __init__(self, data: bytes) -> None:
        from scipy.io import whosmat

        self._files, self._variables = {}, {}
        for opaque_name, alone in split_variables(data):
            listed = [(opaque_name, (1, 1), "opaque")] if opaque_name else whosmat(io.BytesIO(alone))
            for name, shape, kind in listed:
                if not name.startswith("__"):  # the objects' own storage
                    self._files[name], self._variables[name] = alone, (tuple(map(int, shape)), kind)

    def variables(self) -> dict[str, tuple[tuple[int, ...], str]]:
        return self._variables

    def load(self, name: str) -> Any:
        from scipy.io import loadmat

        # Where SciPy has the choice, it warns unless it is told which sparse type to give.
        sparse_type = {"spmatrix": False} if "spmatrix" in inspect.signature(loadmat).parameters else {}
        return _with_dicts(loadmat(io.BytesIO(self._files[name]), variable_names=[name], **sparse_type)[name])


def _with_dicts(value: Any) -> Any:
    if not (isinstance(value, np.ndarray) and value.dtype.names and value.size == 1):
        return value
    fields = {field: value[field].item() for field in value.dtype.names}
    return {
        field: list(item.ravel()) if getattr(item, "dtype", None) == np.dtype(object) else _with_dicts(item)
        for field, item in fields.items()
    }


class Hdf5:
    """Version 7.3, or any other HDF5 file. Only MATLAB stores an array's axes in reverse."""

    def __init__(self, file: Any, is_matlab: bool) -> None:
        self._file, self._is_matlab = (
            optional_module("h5py", "mat", "an HDF5 or version 7.3 MAT file").File(file, "r"),
            is_matlab,
        )

    def _is_reversed(self, item: Any) -> bool:
        return self._is_matlab or "MATLAB_class" in item.attrs

    def variables(self) -> dict[str, tuple[tuple[int, ...], str]]:
        return {name: self._describe(item) for name, item in self._file.items() if not name.startswith("#")}

    def _describe(self, item: Any) -> tuple[tuple[int, ...], str]:
        if "MATLAB_object_decode" in item.attrs and hasattr(item, "shape"):
            return (1, 1), "opaque"
        if "MATLAB_sparse" in item.attrs:
            return (int(item.attrs["MATLAB_sparse"]), len(item["jc"]) - 1), "sparse"
        kind = item.attrs.get("MATLAB_class", "double" if hasattr(item, "shape") else "struct")
        return getattr(item, "shape", (1, 1))[:: -1 if self._is_reversed(item) else 1], kind.decode() if isinstance(
            kind, bytes
        ) else str(kind)

    def load(self, name: str) -> Any:
        return self._value(self._file[name], 4)

    def _value(self, item: Any, levels: int) -> Any:
        shape, kind = self._describe(item)
        if kind == "sparse":
            from scipy.sparse import csc_matrix

            data, rows, starts = (item[part][()] if part in item else np.empty(0) for part in ("data", "ir", "jc"))
            return csc_matrix((data, np.asarray(rows, np.int64), starts.astype(np.int64)), shape)
        if kind in ("opaque", "char"):
            return None
        if not hasattr(item, "shape"):
            return {field: self._value(part, levels - 1) for field, part in item.items()} if levels else {}
        if item.attrs.get("MATLAB_empty"):
            return np.empty(0)
        require_memory(8 * math.prod(shape), f"an array of shape {shape}")
        array = np.asarray(item[()]).T if self._is_reversed(item) else np.asarray(item[()])
        if array.dtype == object and self._is_reversed(item):
            return [self._value(self._file[link], levels - 1) for link in array.ravel()] if levels else []
        return array["real"] + 1j * array["imag"] if array.dtype.names == ("real", "imag") else array
