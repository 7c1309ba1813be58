"""An array or sparse matrix from a file: a tensor, unless the layout says that it is edges or an incidence matrix."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._adapters.tensors import as_tensor
from .._base.errors import note
from .._hypergraph.building import contents_of_array, contents_of_incidence, contents_of_lists
from .._hypergraph.hypergraph import Hypergraph, hypergraph_from
from .._tables.options import LAYOUTS, offer, option
from ..tensors.packed import SymmetricTensor
from ..tensors.tensor import Tensor
from .source import Source


def from_array(source: Source, array: Any) -> Tensor | Hypergraph:
    layout, shape = source.options.layout, tuple(map(int, array.shape))
    if layout in ("incidence", "incidence-transposed"):
        note(f"layout {layout} ({LAYOUTS[layout]})")
        return hypergraph_from(contents_of_incidence(array, layout != "incidence"))
    is_dense = isinstance(array, np.ndarray)
    if layout in ("edges", "memberships", "memberships-transposed") and is_dense and len(shape) == 2:
        note(f"layout {layout} ({LAYOUTS[layout]})")
        if layout == "edges":
            return hypergraph_from(contents_of_array(array) if array.dtype.kind in "iu" else contents_of_lists(array))
        if 2 in shape:
            return Hypergraph.from_pairs(
                *(array.T if shape[1] == 2 else array)[:: 1 if layout == "memberships" else -1]
            )
    if layout not in (None, "matrix"):
        raise source.error(f"the layout {layout!r} does not apply to an array of shape {shape}")
    if len(shape) == 2:
        note(f"layout matrix ({LAYOUTS['matrix']})")
        refuse_rectangle(source, shape, may_be_edges=is_dense and array.dtype.kind in "iu")
    return SymmetricTensor.from_dense(array) if source.options.symmetric else as_tensor(array)


def refuse_rectangle(source: Source, shape: tuple[int, ...], may_be_edges: bool = False) -> None:
    if shape[0] != shape[1]:
        layouts = ["edges"] * may_be_edges + ["incidence", "incidence-transposed"]
        raise source.error(f"the tensor is not cubical: its shape is {shape}; give {offer(*layouts)}")


def choose_variable(source: Source, candidates: list[str], everything: dict[str, str]) -> str:
    """The one that the caller names, or the only candidate. `everything` describes what the file holds."""
    wanted = source.options.variable
    if wanted is not None and wanted not in everything:
        raise source.error(f"there is no variable {wanted!r}; the file has {', '.join(everything) or 'none'}")
    if wanted is None and not candidates:
        held = ", ".join(f"{name} ({kind})" for name, kind in everything.items())
        raise source.error(f"no variable is a matrix, an array or a tensor; the file has {held or 'none'}")
    if wanted is None and len(candidates) > 1:
        raise source.error(
            f"the file is ambiguous: {', '.join(candidates)} could each be the tensor; "
            f"choose one, as with {option('variable', candidates[0])}"
        )
    note(f"variable {wanted or candidates[0]}")
    return wanted or candidates[0]
