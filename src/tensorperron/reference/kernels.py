"""NumPy references for the compiled kernels, under the same names: what runs where those are missing."""

from __future__ import annotations

from .block_vectors import advance_blocks, measure_blocks
from .contractions import DenseKernel, Kernel, KruskalKernel, MultiIndices, PackedKernel, times_multiplicities
from .csr import (
    CsrKernel,
    csr_is_plainly_irreducible,
    csr_is_symmetric,
    csr_largest_entry,
    csr_lowest_connected,
    csr_restrict,
)
from .directed import DirectedKernel, DirectedValues, directed_contract_wide, directed_jacobian_factors
from .fused_loop import FusedLoop, history_of
from .homogenised import HomogenisedKernel
from .incidence import IncidenceKernel
from .jacobian_passes import DenseJacobianPass, PackedJacobianPass
from .linear import Elimination, Mixer, Sweeps
from .links import row_links
from .rows import BlowupTerms, RowTerms, SparseKernel, blowup_kernel, contract_wide, jacobian_factors
from .stack import solve_stack, stack_depth
from .structure import (
    close_gaps,
    cut_off_small_sinks,
    group_by_size,
    is_ascending,
    is_small_and_irreducible,
    join_rows,
    merge_rows,
    propagate,
    restrict_rows,
    row_sums,
    sort_rows,
    strong_components,
    substitute,
    symmetric_closure,
    tile_rows,
    upper_triangle,
)
from .text import decode_words, gather_members, group_rows, parse_numerals, split_fields
from .update import advance, extremes, measure, normalise, scaled_residual, widen

__all__ = [
    "BlowupTerms",
    "CsrKernel",
    "DenseJacobianPass",
    "DenseKernel",
    "DirectedKernel",
    "DirectedValues",
    "Elimination",
    "FusedLoop",
    "HomogenisedKernel",
    "IncidenceKernel",
    "Kernel",
    "KruskalKernel",
    "Mixer",
    "MultiIndices",
    "PackedJacobianPass",
    "PackedKernel",
    "RowTerms",
    "SparseKernel",
    "Sweeps",
    "advance",
    "advance_blocks",
    "blowup_kernel",
    "close_gaps",
    "contract_wide",
    "csr_is_plainly_irreducible",
    "csr_is_symmetric",
    "csr_largest_entry",
    "csr_lowest_connected",
    "csr_restrict",
    "cut_off_small_sinks",
    "decode_words",
    "directed_contract_wide",
    "directed_jacobian_factors",
    "extremes",
    "gather_members",
    "group_by_size",
    "group_rows",
    "history_of",
    "instruction_set",
    "is_ascending",
    "is_small_and_irreducible",
    "jacobian_factors",
    "join_rows",
    "measure",
    "measure_blocks",
    "merge_rows",
    "normalise",
    "parse_numerals",
    "propagate",
    "restrict_rows",
    "row_links",
    "row_sums",
    "scaled_residual",
    "solve_stack",
    "sort_rows",
    "split_fields",
    "stack_depth",
    "strong_components",
    "substitute",
    "symmetric_closure",
    "tile_rows",
    "times_multiplicities",
    "upper_triangle",
    "widen",
]


def instruction_set() -> str:
    return "numpy"
