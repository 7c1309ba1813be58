"""Products with B diag(w) Bᵀ for an incidence matrix B, an edge at a time and with no clique expansion."""

from libc.math cimport pow
from libc.stdint cimport int32_t, int64_t

from .hubs cimport Pair, ScatterKernel
from .pool cimport GRAIN
from .row_list cimport RowList, check_indices, row_begin, row_list, row_size
from .sums cimport COMPENSATED_SUM


cdef class IncidenceKernel(ScatterKernel):
    """Each member gets the edge's weight times its sum of x, to a power; or with no power, the sum over the others."""

    cdef RowList rows
    cdef object arrays
    cdef const double[::1] weights
    cdef double power
    cdef bint others

    def __init__(self, const int32_t[::1] members, const int64_t[::1] offsets, int64_t width,
                 const double[::1] weights not None, Py_ssize_t dim, power=None):
        cdef int64_t row
        self.rows, self.arrays, self.weights = row_list(members, offsets, width), (members, offsets), weights
        check_indices(members, dim)
        if weights.shape[0] != self.rows.count:
            raise ValueError("the weights do not match the rows")
        self.others, self.power = power is None, power or 1
        self.grain = max(<int64_t>GRAIN // 4, dim // 2)
        for row in range(self.rows.count):
            self.workspace = max(self.workspace, row_size(&self.rows, row))
        longest_sum = self.find_hubs(members, dim, 1)
        edge_sum = self.workspace * max(self.power, 1)  # a power multiplies the error of its base
        # No input reaches these few, since the two long sums each have one addition less than is counted.
        raising = 2  # pow is within one unit in the last place
        weighting = 1
        depth = longest_sum + edge_sum + raising + weighting + COMPENSATED_SUM
        self.describe(2, dim, self.rows.count, depth, members.shape[0])  # each member's term may underflow

    cdef void scatter(self, Pair *pairs, int64_t start, int64_t stop, double *before) noexcept nogil:
        cdef const int32_t *members
        cdef int64_t row, place, size
        cdef double total, weight
        for row in range(start, stop):
            members, size = self.rows.members + row_begin(&self.rows, row), row_size(&self.rows, row)
            total, weight = 0, self.weights[row]
            for place in range(size):
                before[place] = total
                total += pairs[members[place]].x
            if self.others:  # the sums before and after, since a subtraction could cancel
                total = 0
                for place in range(size - 1, -1, -1):
                    pairs[members[place]].g += weight * (before[place] + total)
                    total += pairs[members[place]].x
            else:
                total = weight * (total if self.power == 1 else pow(total, self.power))
                for place in range(size):
                    pairs[members[place]].g += total
