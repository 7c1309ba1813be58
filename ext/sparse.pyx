"""The kernel of sparse tensors and uniform hypergraphs, in plain doubles.

A row of weight w adds w times the product of x over its other members: to its first member, or to each if the
tensor is symmetric.
"""

from libc.stdint cimport int32_t, int64_t

from .hubs cimport Pair, ScatterKernel
from .pool cimport GRAIN
from .row_list cimport check_indices
from .scatter cimport scatter_pairs, scatter_to_all, scatter_to_heads, scatter_triples

cdef enum:
    # Past this many indices the pairs leave the L2 cache, and are fetched this many rows ahead.
    CACHED_PAIRS = 1 << 14
    AHEAD = 24


cdef class SparseKernel(ScatterKernel):
    """Rows of `order` members each. Weights of None are ones."""

    cdef const int32_t[::1] members
    cdef const double[::1] weights
    cdef bint symmetric

    def __init__(self, const int32_t[::1] members, const double[::1] weights, int order, Py_ssize_t dim,
                 bint symmetric):
        check_indices(members, dim)
        if order < 2 or (weights is not None and weights.shape[0] != members.shape[0] // order):
            raise ValueError("the order is under 2, or the weights do not match the rows")
        self.members, self.weights, self.order, self.symmetric = members, weights, order, symmetric
        self.grain, self.workspace = max(<int64_t>GRAIN // 4, dim // 2), order
        depth = self.find_hubs(members, dim, order if symmetric else 1) + order + 4
        self.describe(order, dim, members.shape[0] // order, depth, <double>members.shape[0] * order)

    cdef void scatter(self, Pair *pairs, int64_t start, int64_t stop, double *before) noexcept nogil:
        cdef int order = self.order
        cdef const int32_t *own = &self.members[start * order]
        cdef const double *weights = NULL
        if self.weights is not None:
            weights = &self.weights[start]
        cdef Py_ssize_t ahead = AHEAD * order if self.dim > CACHED_PAIRS and stop + AHEAD <= self.size else 0
        # Constant arguments give each usual case a loop of its own.
        if order == 2 and self.symmetric:
            scatter_pairs(pairs, own, weights, stop - start, True)
        elif order == 2:
            scatter_pairs(pairs, own, weights, stop - start, False)
        elif not self.symmetric:
            scatter_to_heads(pairs, own, weights, stop - start, order)
        elif order > 3:
            scatter_to_all(pairs, own, weights, stop - start, order, ahead, before)
        elif weights == NULL:
            scatter_triples(pairs, own, NULL, stop - start, ahead)
        else:
            scatter_triples(pairs, own, weights, stop - start, ahead)
