"""The compiled kernels, from ext/. Each has a slow reference of the same name in `tensorperron.reference.kernels`."""

from .anderson import Mixer
from .block_vectors import advance_blocks, measure_blocks
from .blowup import blowup_kernel
from .blowup_terms import BlowupTerms
from .cascades import cut_off_small_sinks, propagate
from .closure import symmetric_closure
from .csr import CsrKernel
from .csr_structure import (
    csr_is_plainly_irreducible,
    csr_is_symmetric,
    csr_largest_entry,
    csr_lowest_connected,
    csr_restrict,
)
from .dense import DenseKernel
from .dense_jacobian import DenseJacobianPass
from .directed import DirectedKernel
from .directed_values import DirectedValues
from .directed_wide import directed_contract_wide, directed_jacobian_factors
from .elimination import Elimination
from .fields import gather_members, group_rows, split_fields
from .fused_loop import FusedLoop, history_of
from .graph import is_small_and_irreducible, join_rows, strong_components
from .homogenised import HomogenisedKernel
from .incidence import IncidenceKernel
from .jacobian import jacobian_factors
from .kernel import Kernel
from .kruskal import KruskalKernel
from .links import row_links
from .loops import instruction_set, instruction_sets, use_instruction_set
from .multi_index import MultiIndices, times_multiplicities
from .packed import PackedKernel
from .packed_jacobian import PackedJacobianPass
from .row_list import close_gaps, restrict_rows, row_sums, upper_triangle
from .row_order import group_by_size, tile_rows
from .row_repeats import is_ascending, merge_rows, sort_rows
from .row_terms import RowTerms
from .scan import extremes, plain_read
from .sparse import SparseKernel
from .stack import solve_stack, stack_depth
from .substitution import substitute
from .sweeps import Sweeps
from .vectors import advance, measure, normalise, scaled_residual
from .vocabulary import decode_words, parse_numerals
from .wide_sum import contract_wide
from .widening import widen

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
    "instruction_sets",
    "is_ascending",
    "is_small_and_irreducible",
    "jacobian_factors",
    "join_rows",
    "measure",
    "measure_blocks",
    "merge_rows",
    "normalise",
    "parse_numerals",
    "plain_read",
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
    "use_instruction_set",
    "widen",
]
