"""The compiled kernels. Each has a slow twin of the same name in tensorperron.reference.kernels.

The parts form one module so that they share one thread pool and one choice of instruction set.
"""

include "common.pxi"
include "pool.pxi"
include "update.pxi"
include "kernel.pxi"
include "dense.pxi"
include "multi_index.pxi"
include "packed.pxi"
include "wide.pxi"
include "series.pxi"
include "edges.pxi"
include "scatter.pxi"
include "rows.pxi"
include "graph.pxi"
include "anderson.pxi"
include "elimination.pxi"
include "capi.pxi"
