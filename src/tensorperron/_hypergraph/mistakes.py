"""Things that are often given as a list of edges, and may not be one."""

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
    """For a matrix of numbers, whose rows are taken as edges. Any numbers can be labels, so a doubt is a warning."""
    doubt = _other_reading(array)
    if doubt and array.dtype.kind == "b":  # nobody names two nodes True and False
        raise InvalidInputError(f"the array of shape {array.shape} {doubt}; {_ESCAPE}")
    if doubt:
        warn(f"each row was taken as an edge, but the array of shape {array.shape} {doubt}; {_ESCAPE}")
    elif _looks_padded(array):
        warn("-1 was taken as a node; if it pads short edges, mask it with numpy.ma.masked_equal(edges, -1)")


def _other_reading(array: Any) -> str | None:
    """Why the rows may not be edges, and what to call if they are not."""
    rows, width = array.shape
    sampled_rows = 200 if width <= 10_000 else 2
    sample = np.sort(array[:sampled_rows], axis=1)
    repeating = (sample[:, 1:] == sample[:, :-1]).any(axis=1)
    if repeating.any() and rows > 1 and ((sample == 0) | (sample == 1)).all() and rows + width > 4:
        if rows == width:
            return f"holds only 0 and 1: {_INCIDENCE}; {_MATRIX}"
        return f"holds only 0 and 1: {_INCIDENCE}"
    if rows == width > 1 and _looks_like_a_matrix(array, repeating):
        return f"is square, and its rows do not look like edges: {_MATRIX}"
    if rows == 2 < width and repeating.any() and (width > 4 or (array[0] != array[1]).all()):
        return (
            "has two rows that repeat their values: if its columns are edges, transpose it; if its rows are nodes "
            "and edges, use Hypergraph.from_pairs"
        )
    return None


def _looks_padded(array: Any) -> bool:
    if array.dtype.kind not in "if" or array.shape[1] <= 2:
        return False
    sample = array[:200]
    return bool(sample.min(initial=0) == -1 and not (sample[:, 0] == -1).any())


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
