"""NumPy twins of the compiled kernels, under the same names: what runs where those are missing."""

from __future__ import annotations

from .contractions import DenseKernel, Kernel, MultiIndices, PackedKernel, RowsKernel, fold_multiplicities
from .linear import Elimination, Mixer
from .structure import (
    close_gaps,
    is_ascending,
    join_rows,
    merge_rows,
    propagate,
    restrict_rows,
    sort_rows,
    strong_components,
    tile_rows,
    upper_triangle,
)
from .update import advance, extremes, measure, normalise

__all__ = [
    "DenseKernel",
    "Elimination",
    "Kernel",
    "Mixer",
    "MultiIndices",
    "PackedKernel",
    "RowsKernel",
    "advance",
    "close_gaps",
    "extremes",
    "fold_multiplicities",
    "instruction_set",
    "is_ascending",
    "join_rows",
    "measure",
    "merge_rows",
    "normalise",
    "propagate",
    "restrict_rows",
    "sort_rows",
    "strong_components",
    "tile_rows",
    "upper_triangle",
]


def instruction_set() -> str:
    return "numpy"
