"""The kernel of sparse tensors and uniform hypergraphs, in plain doubles.

A row of weight w adds w times the product of x over its other members: to its first member, or to each if the
tensor is symmetric.
"""

from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport calloc, free

from .cache cimport malloc_for_random_access
from .kernel cimport Kernel
from .pool cimport DONE, GRAIN, NO_MEMORY, Status
from .row_list cimport check_indices
from .scatter cimport Pair, scatter_pairs, scatter_to_all, scatter_to_heads, scatter_triples
from .sums cimport add_exactly

import numpy as np

cdef enum:
    # Past this many indices the pairs leave the L2 cache, and are fetched this many rows ahead.
    CACHED_PAIRS = 1 << 14
    AHEAD = 24


cdef class SparseKernel(Kernel):
    """Rows of `order` members each. Weights of None are ones."""

    cdef const int32_t[::1] members
    cdef const double[::1] weights
    cdef bint symmetric
    # Members of more than `run` rows are hubs: their sums are set aside after every `run` rows.
    cdef int64_t run
    cdef int32_t[::1] hubs

    def __init__(self, const int32_t[::1] members, const double[::1] weights, int order, Py_ssize_t dim,
                 bint symmetric):
        check_indices(members, dim)
        if order < 2 or (weights is not None and weights.shape[0] != members.shape[0] // order):
            raise ValueError("the order is under 2, or the weights do not match the rows")
        self.members, self.weights, self.order, self.symmetric = members, weights, order, symmetric
        self.grain = max(<int64_t>GRAIN // 4, dim // 2)
        depth = self.find_hubs(members, dim) + order + 4
        self.describe(order, dim, members.shape[0] // order, depth, <double>members.shape[0] * order)

    cdef int64_t find_hubs(self, const int32_t[::1] members, Py_ssize_t dim) except -1:
        """Choose the shortest run whose hubs are few, and return the longest sum."""
        degrees = np.zeros(dim, np.int64)
        cdef int64_t[::1] degree = degrees
        cdef Py_ssize_t at, longest = 0
        for at in range(members.shape[0]):
            degree[members[at]] += 1
        for at in range(dim):
            longest = max(longest, degree[at])
        self.run = 2048 if longest <= 2048 else 256
        hubs = np.flatnonzero(degrees > self.run)
        while 16 * len(hubs) > self.run:
            self.run *= 2
            hubs = hubs[degrees[hubs] > self.run]
        self.hubs = hubs.astype(np.int32)
        return min(longest, self.run * (self.order if self.symmetric else 1))

    cdef Status add(self, const double *x, int64_t start, int64_t stop, double *out,
                    double *extremes) noexcept nogil:
        cdef Py_ssize_t i, hubs = self.hubs.shape[0]
        cdef int64_t end
        cdef Pair *pairs = <Pair *>malloc_for_random_access(self.dim * sizeof(Pair))
        cdef double *aside = <double *>calloc(2 * hubs + self.order, sizeof(double))
        cdef Status status = NO_MEMORY
        if pairs != NULL and aside != NULL:
            for i in range(self.dim):
                pairs[i] = Pair(x[i], 0)
            while start < stop:
                end = min(start + self.run, stop)
                self.scatter(pairs, start, end, aside + 2 * hubs)
                for i in range(hubs):
                    add_exactly(aside + i, aside + hubs + i, pairs[self.hubs[i]].g)
                    pairs[self.hubs[i]].g = 0
                start = end
            for i in range(hubs):
                pairs[self.hubs[i]].g = aside[i] + aside[hubs + i]
            for i in range(self.dim):
                out[i] += pairs[i].g
            status = DONE
        free(pairs)
        free(aside)
        return status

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
