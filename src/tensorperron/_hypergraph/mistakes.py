"""Things that are often given as a list of edges, and are not one."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from .._base.errors import InvalidInputError, warn
from .._base.types import Mask

_INCIDENCE = "if it is an incidence matrix, use Hypergraph.from_incidence"
_MATRIX = "if it is a matrix, use DenseTensor"
_ESCAPE = "if its rows are edges after all, give them as sets"


def check_array(array: Any) -> None:
    """For a matrix of numbers, whose rows would be taken as edges."""
    rows, width = array.shape
    sample = np.sort(array[:200], axis=1) if width <= 10_000 or rows == 2 else np.sort(array[:2], axis=1)
    repeating = (sample[:, 1:] == sample[:, :-1]).any(axis=1)
    reason = None
    if repeating.any() and rows > 1 and ((sample == 0) | (sample == 1)).all() and rows + width > 4:
        reason = f"holds only 0 and 1: {_INCIDENCE}" + f"; {_MATRIX}" * (rows == width)
    elif rows == width > 1 and _looks_like_a_matrix(array, repeating):
        reason = f"is square, and its rows do not look like edges: {_MATRIX}"
    elif rows == 2 < width and repeating.any() and (width > 4 or (array[0] != array[1]).all()):
        reason = (
            "has two rows that repeat their values: if its columns are edges, transpose it; if its rows are nodes "
            "and edges, use Hypergraph.from_pairs"
        )
    if reason:
        raise InvalidInputError(f"the array of shape {array.shape} {reason}; {_ESCAPE}")
    if array.dtype.kind in "if" and width > 2 and array[:200].min(initial=0) == -1 and not (array[:200, 0] == -1).any():
        warn("-1 was taken as a node; if it pads short edges, mask it with numpy.ma.masked_equal(edges, -1)")


def _looks_like_a_matrix(array: Any, repeating: Mask) -> bool:
    if array.dtype.kind == "f" and np.isfinite(array).all() and (array[:, :-1] % 1 != 0).any():
        return True
    is_symmetric = len(array) > 2 and np.array_equal(array, array.T)
    if is_symmetric and (repeating.any() or not array.diagonal().any()):
        return True
    return bool(2 * repeating.sum() > len(repeating) and np.count_nonzero(array == 0) > len(array))


def check_lists(edges: list[Any], labels: list[Any]) -> None:
    """For edges in Python's own collections, with their distinct labels."""
    first = edges[:200]
    if not first or not all(type(edge) in (list, tuple) for edge in first):
        return
    kinds = set(map(type, labels))
    numbers = {kind for kind in kinds if issubclass(kind, int | float | np.number | np.bool_)}
    if numbers == kinds and len(set(map(len, edges))) == 1 and first[0]:
        array = np.array(edges if len(edges) <= max(200, len(first[0])) else first[: 200 - (len(first[0]) == 200)])
        if array.dtype.kind in "biuf":
            check_array(array)
    if numbers and all(len(edge) > 2 and type(edge[-1]) in numbers for edge in first):
        others = [label for edge in first for label in edge[:-1]]
        are_text = all(isinstance(label, str) for label in others)
        if are_text or (any(edge[-1] % 1 for edge in first) and all(isinstance(x, int | np.integer) for x in others)):
            warn("each edge's last number was taken as a node; if it is the edge's weight, give those as weights=")


def check_strings(edges: list[str | bytes]) -> None:
    """A string is a collection of characters, which is seldom what is meant."""
    for edge in edges:
        if isinstance(edge, bytes) or re.search(r"[\s,;|]", edge):
            raise InvalidInputError(
                f"the edge {edge[:40]!r} is one string, whose characters would be its nodes: split it into labels, "
                "or open its file with tensorperron.read"
            )
    if odd := next((edge for edge in edges if len(set(edge)) < len(edge)), None):
        warn(
            f"the string {odd[:40]!r} was taken as an edge whose nodes are its characters; an edge is a list of labels"
        )
