"""NumPy twins of the compiled kernels, under the same names: what runs where those are missing."""

from __future__ import annotations

from .contractions import DenseKernel, Kernel, MultiIndices, PackedKernel, RowsKernel, fold_multiplicities
from .linear import Elimination, Mixer
from .structure import (
    close_gaps,
    join_rows,
    merge_rows,
    propagate,
    restrict_rows,
    sort_rows,
    strong_components,
)
from .structure import is_ascending, tile_rows, upper_triangle
from .update import advance, extremes, measure, normalise

__all__ = [
    "DenseKernel", "Elimination", "Kernel", "Mixer", "MultiIndices", "PackedKernel", "RowsKernel", "advance",
    "close_gaps", "extremes", "fold_multiplicities", "instruction_set", "join_rows", "measure", "merge_rows",
    "normalise", "propagate", "restrict_rows", "sort_rows", "strong_components", "is_ascending",
    "tile_rows", "upper_triangle",
]  # fmt: skip


def instruction_set() -> str:
    return "numpy"
