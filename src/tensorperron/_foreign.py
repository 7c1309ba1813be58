"""The contents of other packages' objects, told by module name so that none of them is imported."""

from __future__ import annotations

import copy
import math
from typing import Any

import numpy as np

from ._checks import require_memory
from ._errors import InvalidInputError, warn

DIRECTED = "is directed, and the adjacency tensor is defined for undirected hypergraphs only"
INCIDENCE_WEIGHTS = "has weights on its incidences, which are ignored: only whole edges carry weight here"


def package_of(thing: Any) -> str | None:
    """Which known package the object's class, or one of its bases, is from."""
    for kind in type(thing).__mro__:
        if kind.__module__.startswith("scipy.sparse"):
            return "scipy"
        if (root := kind.__module__.partition(".")[0]) in ("pyttb", "sparse", "dask", *_HYPERGRAPHS):
            return root
    return None


def full_array(thing: Any) -> Any:
    """A foreign tensor as an array; anything else as it is."""
    package = package_of(thing)
    if package not in ("pyttb", "sparse", "scipy"):
        return thing
    if package == "scipy":
        thing = _scipy_entries(thing)
    if type(thing).__name__ == "tensor":
        return thing.data
    require_memory(8 * math.prod(map(int, thing.shape)), f"a dense array of shape {tuple(map(int, thing.shape))}")
    return thing.full().data if package == "pyttb" else np.asarray(thing.todense())


def sparse_entries(thing: Any) -> tuple[Any, Any] | None:
    """(0-based indices, values) of a foreign sparse tensor."""
    package = package_of(thing)
    if package == "scipy":
        entries = _scipy_entries(thing)
        return _with_repeats_as_meant(
            np.column_stack(getattr(entries, "coords", None) or (entries.row, entries.col)), entries.data
        )
    if package == "sparse" and thing.fill_value == 0:
        entries = thing.asformat("coo")
        return _with_repeats_as_meant(entries.coords.T, entries.data)
    if package == "pyttb" and hasattr(thing, "subs"):
        return thing.subs.reshape(-1, len(thing.shape)), thing.vals.ravel()
    return None


def require_sound(matrix: Any) -> None:
    """SciPy builds a compressed matrix without looking at its arrays, and its own loops then trust them."""
    if not hasattr(matrix, "check_format"):
        return
    try:
        if (np.diff(matrix.indptr) < 0).any():
            raise ValueError("its index pointers decrease")
        copy.copy(matrix).check_format(full_check=False)  # the check may replace the arrays
    except ValueError as error:
        raise InvalidInputError(f"the sparse matrix is damaged: {error}") from None


def _scipy_entries(matrix: Any) -> Any:
    require_sound(matrix)
    try:
        return matrix.tocoo(copy=False)
    except ValueError as error:
        raise InvalidInputError(f"the sparse matrix is damaged: {error}") from None


def _with_repeats_as_meant(indices: Any, values: Any) -> tuple[Any, Any]:
    """A sparse array adds its repeats in its own type, where True + True is True and only the sum has a sign."""
    if not len(values) or values.dtype.kind not in "biuf" or (values.dtype == np.float64 and values.min() >= 0):
        return indices, values
    steps = np.diff(indices, axis=0)
    if (steps[np.arange(len(steps)), (steps != 0).argmax(axis=1)] > 0).all():  # ascending, so none is repeated
        return indices, values
    by_index = np.lexsort(indices.T[::-1])
    indices, values = indices[by_index], values[by_index]
    firsts = np.flatnonzero(np.r_[True, (indices[1:] != indices[:-1]).any(axis=1)])
    with np.errstate(over="ignore", invalid="ignore"):  # an entry that is not finite is named later
        totals = np.add.reduceat(values, firsts, dtype=float if values.dtype.kind in "iu" else values.dtype)
    if values.dtype.kind in "iu" and totals.max() > float(np.iinfo(values.dtype).max):
        warn(
            f"repeated entries add up to more than {values.dtype} holds: their true sum is used, which would wrap there"
        )
    return indices[firsts], totals


def hypergraph_parts(thing: Any) -> tuple[Any, Any, Any] | None:
    """(edges, weights, nodes) of a foreign hypergraph."""
    extract = _HYPERGRAPHS.get(package_of(thing) or "")
    return extract(thing) if extract else None


def _xgi(graph: Any) -> tuple[Any, Any, Any] | None:
    if not hasattr(graph, "edges"):
        return None
    if hasattr(graph.edges, "dimembers"):
        raise InvalidInputError(f"the XGI hypergraph {DIRECTED}")
    # XGI's views copy each edge, which takes longer than the whole solve: read its tables where they are.
    members = getattr(graph, "_edge", None) or graph.edges.members(dtype=dict)
    attributes = getattr(graph, "_edge_attr", None) or {edge: graph.edges[edge] for edge in members}
    weighted = any("weight" in own for own in attributes.values())
    return members, [attributes[edge].get("weight", 1) for edge in members] if weighted else None, list(graph.nodes)


def _hypernetx(graph: Any) -> tuple[Any, Any, Any]:
    incidences, edges = graph.incidences.dataframe, graph.incidence_dict
    if "direction" in incidences and incidences["direction"].notna().any():
        raise InvalidInputError(f"the HyperNetX hypergraph {DIRECTED}")
    if (incidences["weight"] != 1).any():
        warn(f"the HyperNetX hypergraph {INCIDENCE_WEIGHTS}")
    weights = graph.edges.dataframe["weight"].to_dict()
    return list(edges.values()), [weights.get(edge, 1) for edge in edges], list(graph.nodes)


def _hypergraphx(graph: Any) -> tuple[Any, Any, Any]:
    kinds = {kind.__name__ for kind in type(graph).__mro__}
    if "DirectedHypergraph" in kinds:
        raise InvalidInputError(f"the hypergraphx hypergraph {DIRECTED}")
    if "Hypergraph" not in kinds:
        raise InvalidInputError(f"a {type(graph).__name__} has no one adjacency tensor; aggregate it first")
    edges = graph.get_edges()
    return edges, list(map(graph.get_weight, edges)) if graph.is_weighted() else None, graph.get_nodes()


_HYPERGRAPHS = {"xgi": _xgi, "hypernetx": _hypernetx, "hypergraphx": _hypergraphx}


def is_hypergraph(thing: Any) -> bool:
    return package_of(thing) in _HYPERGRAPHS
