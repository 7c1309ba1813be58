"""The kernel of hypergraphs with mixed edge sizes, where an edge shorter than the order has a series as a factor."""

from libc.math cimport ceil, log2
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport calloc, free, malloc

from .kernel cimport Kernel
from .loops cimport simd
from .pool cimport DONE, NO_MEMORY, Status, raise_if_failed
from .row_list cimport row_begin, row_size
from .row_terms cimport BATCH, RowTerms
from .series cimport long_series
from .wide cimport ZERO_EXPONENT, Wide, multiply, multiply_power, narrow, power_of_two, widen
from .wide_sum cimport sum_terms

import numpy as np

cdef enum:
    # Up to this order the whole series is cheaper than its window, and is done for several edges at once.
    SHORT_ORDER = 64


cdef class BlowupTerms(RowTerms):
    cdef Wide *norms  # for each size of edge, the factor that makes A 1 the degrees
    cdef Wide factorial
    cdef double depth

    def __init__(self, const int32_t[::1] members, const int64_t[::1] offsets not None, const double[::1] weights,
                 int order, Py_ssize_t dim):
        super().__init__(members, weights, order, dim, True, offsets)
        self.grain = max(1, 16384 // (order * order), dim // (4 * order))
        self.workspace = BATCH * (3 * order + (SHORT_ORDER + 3) * (SHORT_ORDER + 3) // 2)
        self.depth = self.find_norms()

    def __dealloc__(self):
        free(self.norms)

    cdef double find_norms(self) except -1:
        """Run the series of each size on ones, and return the rounding depth."""
        cdef int64_t row, size, degree, depth = 0
        cdef double[::1] work = np.ones(self.workspace)
        cdef double *first = &work[BATCH * self.order]
        cdef Wide common
        self.norms = <Wide *>calloc(self.order + 1, sizeof(Wide))
        if self.norms == NULL:
            raise MemoryError
        self.factorial = Wide(1, 0)
        for size in range(2, self.order):
            multiply(&self.factorial, size, 0)
        for row in range(self.rows.count):
            size = row_size(&self.rows, row)
            if self.norms[size].fraction == 0 and 1 < size < self.order:
                raise_if_failed(self.series(&work[0], size, first, True, &common))
                self.norms[size] = widen(1 / (first[0] * common.fraction), -common.exponent)
                degree = self.order - size
                levels = size if self.order <= SHORT_ORDER else 2 * ceil(log2(size)) + 1
                depth = max(depth, <int64_t>((degree + 1) * levels) + 5 * self.order)
        return 2 * depth + 3 * self.order + 12

    cdef inline Status series(self, const double *x, int size, double *first, bint moments,
                              Wide *common) noexcept nogil:
        cdef double *second = first + BATCH * self.order
        if self.order > SHORT_ORDER:
            return long_series(x, size, self.order, self.factorial, first, second, common)
        simd.series(x, size, self.order - size, first, second if moments else NULL,
                    second + BATCH * self.order)
        common[0] = Wide(1, 0)
        return DONE

    cdef Status find(self, const Wide *x, int64_t row, int64_t stop, Wide *terms, double *places,
                     double *work) noexcept nogil:
        cdef int64_t at, size, count, begin = row_begin(&self.rows, row)
        cdef int lanes = simd.lanes if self.order <= SHORT_ORDER else 1
        cdef Status status = DONE
        cdef Wide factor
        while row < stop and status == DONE:
            at, size, count = row_begin(&self.rows, row) - begin, row_size(&self.rows, row), 1
            if 1 < size < self.order:
                while count < lanes and row + count < stop and row_size(&self.rows, row + count) == size:
                    count += 1
                status = self.find_short(x, row, count, lanes, terms + at, places + at if places else NULL, work)
            else:
                RowTerms.find(self, x, row, row + 1, terms + at, places + at if places else NULL, work)
                if size == 1:  # a diagonal entry
                    factor = x[self.rows.members[begin + at]]
                    multiply_power(terms + at, factor, self.order - 1)
            row += count
        return status

    cdef Status find_short(self, const Wide *x, int64_t row, int count, int lanes, Wide *terms, double *places,
                           double *work) noexcept nogil:
        """Run the series of `count` edges of one size, each on x over its largest member."""
        cdef int lane, place, size = row_size(&self.rows, row)
        cdef const int32_t *own = self.rows.members + row_begin(&self.rows, row)
        cdef double *first = work + BATCH * self.order
        cdef int64_t top[BATCH]
        cdef Wide entry, common
        for lane in range(count):
            top[lane] = ZERO_EXPONENT
            for place in range(size):
                entry = x[own[lane * size + place]]
                if entry.fraction != 0:
                    top[lane] = max(top[lane], entry.exponent)
            for place in range(size):
                entry = x[own[lane * size + place]]
                work[place * lanes + lane] = entry.fraction * power_of_two(min(entry.exponent - top[lane], 0))
            if top[lane] == ZERO_EXPONENT:
                top[lane], work[lane] = 0, 1  # all members are zero, and so are the terms: any series will do
        cdef Status status = self.series(work, size, first, places != NULL, &common)
        if status != DONE:
            return status
        multiply(&common, self.norms[size].fraction, self.norms[size].exponent)
        for lane in range(count):
            entry = Wide(common.fraction, common.exponent + top[lane] * (self.order - size))
            self.multiply_others(x, row + lane, entry, terms + lane * size)
            for place in range(size):
                terms[lane * size + place].fraction *= first[place * lanes + lane]
            if places != NULL:
                self.find_places(places + lane * size, size, first + lane, lanes)
        return DONE

    cdef void find_places(self, double *places, int size, const double *first, int stride) noexcept nogil:
        """How many places each member fills on average, scaled so that the products of two members'
        places add up as the true mixed moments do. That makes the Jacobian rank one on each edge."""
        cdef const double *second = first + BATCH * self.order
        cdef double total = 0, squares = 0, moments = 0, full = <double>self.order * self.order
        cdef int place
        for place in range(size):
            total += first[place * stride]
        for place in range(size):
            places[place] = self.order * first[place * stride] / total
            squares += places[place] * places[place]
            moments += self.order * second[place * stride] / total
        simd.scale(places, places, (full - moments) / (full - squares), size)


cdef class BlowupKernel(Kernel):
    """The contraction in doubles. It is done in extended range, which the series need."""

    cdef BlowupTerms terms

    def __init__(self, BlowupTerms terms not None):
        self.terms, self.grain = terms, terms.grain
        members = row_begin(&terms.rows, terms.rows.count)
        self.describe(terms.order, terms.dim, terms.rows.count, terms.depth, <double>members * terms.order)

    cdef Status add_threaded(self, const double *x, int64_t start, int64_t stop, double *out, double *extremes,
                             int threads) noexcept nogil:
        cdef Wide *wide = <Wide *>malloc(2 * self.dim * sizeof(Wide))
        cdef Py_ssize_t i
        if wide == NULL:
            return NO_MEMORY
        for i in range(self.dim):
            wide[i] = widen(x[i], 0)
        cdef Status status = sum_terms(self.terms, wide, start, stop, NULL, wide + self.dim, threads)
        if status == DONE:
            for i in range(self.dim):
                out[i] += narrow(wide[self.dim + i].fraction, wide[self.dim + i].exponent)
        free(wide)
        return status
