"""MATLAB's `.mat`, and plain HDF5: arrays, sparse matrices and Tensor Toolbox objects."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._adapters.entries import entries_tensor
from .._adapters.tensors import from_factors
from .._base.arrays import real_array
from .._base.checks import require_memory
from .._hypergraph.hypergraph import Hypergraph
from ..tensors.packed import SymmetricTensor
from ..tensors.sparse import index_table
from ..tensors.tensor import Tensor
from .arrays import choose_variable, from_array
from .compression import reporting_failure
from .mat_versions import Hdf5, Version5
from .source import Source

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


def read(source: Source) -> Tensor | Hypergraph:
    with reporting_failure("MAT or HDF5 file"), source.open() as file:
        is_hdf5 = source.head.startswith(b"MATLAB 7.3") or b"\x89HDF" in source.head
        reader = Hdf5(file, source.head.startswith(b"MATLAB")) if is_hdf5 else Version5(file.read())
        listed, wanted = reader.variables(), source.options.variable
        held = {name: f"{kind} of shape {shape}" for name, (shape, kind) in listed.items()}
        if wanted in listed:
            names = [wanted]
        else:
            names = [name for name in listed if _is_candidate(reader, name, *listed[name])]
            fields = _matrices_in_structs(reader, listed) if wanted or not names else {}
            held |= dict.fromkeys(fields, "a field")
            names = names or (["Problem.A"] if "Problem.A" in fields else list(fields))  # as SuiteSparse has it
        name = choose_variable(source, names, held)
        if name not in listed:
            return _tensor(source, fields[name])
        shape, kind = listed[name]
        if kind == "opaque":
            raise source.error(f"the variable {name} is an object of a MATLAB class, which cannot be read here")
        if kind != "sparse":
            require_memory(8 * math.prod(shape), f"the variable {name}, of shape {shape},")
        return _tensor(source, reader.load(name))


def _is_candidate(reader: Any, name: str, shape: tuple[int, ...], kind: str) -> bool:
    if kind in _HOLDERS:
        return _kind_of(reader.load(name)) is not None
    return kind in _NUMERIC and sum(side > 1 for side in shape) > 1


def _matrices_in_structs(reader: Any, listed: dict[str, tuple[tuple[int, ...], str]]) -> dict[str, Any]:
    """By their names, as "struct.field"."""
    found, pending = {}, [(name, reader.load(name)) for name, (_, kind) in listed.items() if kind == "struct"]
    while pending:
        name, value = pending.pop(0)
        if isinstance(value, dict) and not _kind_of(value):
            pending += [(f"{name}.{field}", item) for field, item in value.items()]
        elif _kind_of(value) or (
            sum(side > 1 for side in getattr(value, "shape", ())) > 1 and value.dtype.kind in "biuf"
        ):
            found[name] = value
    return found


def _kind_of(value: Any) -> str | None:
    return next((kind for kind, fields in _FIELDS.items() if isinstance(value, dict) and fields <= set(value)), None)


def _tensor(source: Source, value: Any) -> Tensor | Hypergraph:
    def integers(field: str) -> list[int]:
        return [int(number) for number in np.ravel(value[field])]

    kind, symmetric = _kind_of(value), source.options.symmetric
    if kind == "sptensor":
        shape = integers("size")
        values = real_array(value["vals"], "vals").ravel()
        indices = index_table(np.reshape(value["subs"], (len(values), len(shape)))).astype(np.int64)
        if indices.min(initial=1) < 1:
            raise source.error("the sptensor has a subscript under 1")
        return entries_tensor(source, indices, values, shape, lambda row: None, symmetric)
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
    return from_array(source, value)
