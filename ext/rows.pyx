"""The kernel of sparse tensors and hypergraphs. A row of weight w gives its first member, or each member
if the tensor is symmetric, w times the product of x over its other members. A row with fewer members
than the order is an edge of the blow-up tensor, and has a series as a further factor.
"""

from libc.math cimport ceil, log2
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport calloc, free, malloc

from .cache cimport malloc_for_random_access
from .kernel cimport Kernel
from .loops cimport simd
from .pool cimport DONE, GRAIN, NO_MEMORY, Status, parts_for, raise_if_failed, run_parts
from .row_list cimport RowList, check_indices, inside_block, row_begin, row_list, row_size
from .scatter cimport Pair, scatter_pairs, scatter_to_all, scatter_to_heads, scatter_triples
from .series cimport long_series
from .sums cimport add_exactly
from .wide cimport ZERO_EXPONENT, Wide, WideSum, accumulate, multiply, multiply_power, narrow, power_of_two, widen

import numpy as np

cdef enum:
    # Up to this order the whole series is cheaper than its window, and is done for several edges at once.
    SHORT_ORDER = 64
    BATCH = 8
    # Past this many indices the pairs leave the L2 cache, and are fetched this many rows ahead.
    CACHED_PAIRS = 1 << 14
    AHEAD = 24

cdef struct WideJob:
    void *kernel
    const Wide *x
    int64_t start
    int64_t stop
    const int32_t *blocks  # if given, rows that cross blocks are left out
    WideSum *sums          # dim for each part, or NULL if the terms are wanted instead
    const Wide *divisors
    double *terms
    double *shares


cdef class RowsKernel(Kernel):
    cdef object arrays
    cdef RowList rows
    cdef const double *weights
    cdef bint symmetric
    # Members of more than `run` rows are hubs: their sums are set aside after every `run` rows.
    cdef int64_t run
    cdef int32_t[::1] hubs
    # For each size of edge, the factor that makes A 1 the degrees.
    cdef Wide *norms
    cdef Wide factorial

    def __init__(self, const int32_t[::1] members, const int64_t[::1] offsets, const double[::1] weights,
                 int order, Py_ssize_t dim, bint symmetric):
        self.arrays = members, offsets, weights
        self.rows, self.symmetric = row_list(members, offsets, order), symmetric
        check_indices(members, dim)
        if weights is not None and weights.shape[0] != self.rows.count:
            raise ValueError("the weights do not match the rows")
        self.weights = &weights[0] if weights is not None and self.rows.count else NULL
        self.order = order
        depth = self.find_hubs(members, dim) + order + 4
        self.grain = max(<int64_t>GRAIN // 4, dim // 2)
        if offsets is not None:
            depth = self.find_norms()
            self.grain = max(1, 16384 // (order * order), dim // (4 * order))
        self.describe(order, dim, self.rows.count, depth, <double>members.shape[0] * order)

    def __dealloc__(self):
        free(self.norms)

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

    cdef double find_norms(self) except -1:
        """Check the sizes, run the series of each size on ones, and return the rounding depth."""
        cdef int64_t row, size, degree, depth = 0
        cdef double[::1] work = np.ones(self.workspace())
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
            if not 1 <= size <= self.order:
                raise ValueError(f"row {row} has {size} members, at order {self.order}")
            if self.norms[size].fraction == 0 and 1 < size < self.order:
                raise_if_failed(self.series(&work[0], size, first, True, &common))
                self.norms[size] = widen(1 / (first[0] * common.fraction), -common.exponent)
                degree = self.order - size
                levels = size if self.order <= SHORT_ORDER else 2 * ceil(log2(size)) + 1
                depth = max(depth, <int64_t>((degree + 1) * levels) + 5 * self.order)
        return 2 * depth + 3 * self.order + 12

    cdef inline Py_ssize_t workspace(self) noexcept nogil:
        return BATCH * (3 * self.order + (SHORT_ORDER + 3) * (SHORT_ORDER + 3) // 2)

    cdef inline Status series(self, const double *x, int size, double *first, bint moments,
                              Wide *common) noexcept nogil:
        cdef double *second = first + BATCH * self.order
        if self.order > SHORT_ORDER:
            return long_series(x, size, self.order, self.factorial, first, second, common)
        simd.series(x, size, self.order - size, first, second if moments else NULL,
                    second + BATCH * self.order)
        common[0] = Wide(1, 0)
        return DONE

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
        cdef const int32_t *own = self.rows.members + start * order
        cdef const double *weights = self.weights
        if weights != NULL:
            weights += start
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

    cdef Status add_threaded(self, const double *x, int64_t start, int64_t stop, double *out,
                             double *extremes, int threads) noexcept nogil:
        if self.rows.offsets == NULL:
            return Kernel.add_threaded(self, x, start, stop, out, extremes, threads)
        cdef Wide *wide = <Wide *>malloc(2 * self.dim * sizeof(Wide))
        cdef Py_ssize_t i
        if wide == NULL:
            return NO_MEMORY
        for i in range(self.dim):
            wide[i] = widen(x[i], 0)
        cdef WideJob job = WideJob(<void *>self, wide, start, stop, NULL, NULL, NULL, NULL, NULL)
        cdef Status status = self.sum_wide(&job, wide + self.dim, threads)
        if status == DONE:
            for i in range(self.dim):
                out[i] += narrow(wide[self.dim + i].fraction, wide[self.dim + i].exponent)
        free(wide)
        return status

    cdef Status sum_wide(self, WideJob *job, Wide *out, int threads) noexcept nogil:
        cdef int part, parts = parts_for(job.stop - job.start, self.grain, threads)
        cdef Py_ssize_t i
        cdef WideSum *other
        job.sums = <WideSum *>malloc_for_random_access(parts * self.dim * sizeof(WideSum))
        if job.sums == NULL:
            return NO_MEMORY
        cdef Status status = run_parts(wide_part, job, parts)
        for i in range(self.dim):
            for part in range(1, parts):
                other = job.sums + part * self.dim + i
                accumulate(job.sums + i, other.total + other.error, other.exponent)
            out[i] = widen(job.sums[i].total + job.sums[i].error, job.sums[i].exponent)
        free(job.sums)
        return status

    cdef Status add_wide(self, WideJob *job, int part, int parts) noexcept nogil:
        """The parts take batches in turn, since an edge's cost varies widely with its size."""
        cdef WideSum *sums = NULL if job.sums == NULL else job.sums + part * self.dim
        cdef int64_t end, size, count, row, batch = job.start + part * BATCH
        cdef int lanes = simd.lanes if self.order <= SHORT_ORDER else 1
        cdef Status status = DONE
        cdef double *work = <double *>calloc(
            self.workspace() if self.rows.offsets != NULL else 1, sizeof(double))
        if sums != NULL:
            for row in range(self.dim):
                sums[row] = WideSum(0, 0, ZERO_EXPONENT)
        if work == NULL:
            return NO_MEMORY
        while batch < job.stop and status == DONE:
            row, end = batch, min(batch + BATCH, job.stop)
            while row < end and status == DONE:
                size, count = row_size(&self.rows, row), 1
                if 1 < size < self.order:
                    while count < lanes and row + count < end and row_size(&self.rows, row + count) == size:
                        count += 1
                    status = self.add_short_edges(job, sums, row, count, lanes, work)
                else:
                    self.add_row(job, sums, row, Wide(1, 0), job.x[self.rows.members[row_begin(&self.rows, row)]],
                                 NULL, 0)
                row += count
            batch += parts * BATCH
        free(work)
        return status

    cdef Status add_short_edges(self, WideJob *job, WideSum *sums, int64_t row, int count, int lanes,
                                double *work) noexcept nogil:
        """Run the series of `count` edges of one size, each on x over its largest member."""
        cdef int lane, place, size = row_size(&self.rows, row)
        cdef const int32_t *own = self.rows.members + row_begin(&self.rows, row)
        cdef double *first = work + BATCH * self.order
        cdef int64_t top[BATCH]
        cdef Wide x, common
        for lane in range(count):
            top[lane] = ZERO_EXPONENT
            for place in range(size):
                x = job.x[own[lane * size + place]]
                if x.fraction != 0:
                    top[lane] = max(top[lane], x.exponent)
            for place in range(size):
                x = job.x[own[lane * size + place]]
                work[place * lanes + lane] = x.fraction * power_of_two(min(x.exponent - top[lane], 0))
            if top[lane] == ZERO_EXPONENT:
                top[lane], work[lane] = 0, 1  # all members are zero, and so are the terms: any series will do
        cdef Status status = self.series(work, size, first, sums == NULL, &common)
        if status == DONE:
            multiply(&common, self.norms[size].fraction, self.norms[size].exponent)
            for lane in range(count):
                self.add_row(job, sums, row + lane, common, Wide(1, top[lane]), first + lane, lanes)
        return status

    cdef inline void add_row(self, WideJob *job, WideSum *sums, int64_t row, Wide term, Wide filler,
                             const double *first, int stride) noexcept nogil:
        """Hand out one row's terms. `filler` stands in each of the places that the row has no member for."""
        cdef int64_t begin = row_begin(&self.rows, row)
        cdef int place, zeros = 0, size = row_size(&self.rows, row)
        cdef const int32_t *own = self.rows.members + begin
        cdef Wide x
        cdef double fraction
        if job.blocks != NULL and not inside_block(own, size, job.blocks):
            return
        if self.weights != NULL:
            x = widen(self.weights[row], 0)
            multiply(&term, x.fraction, x.exponent)
        if filler.fraction == 1:
            term.exponent += filler.exponent * (self.order - size)
        else:
            multiply_power(&term, filler, self.order - size)
        for place in range(size):
            x = job.x[own[place]]
            if x.fraction == 0:
                zeros += 1
            else:
                multiply(&term, x.fraction, x.exponent)
        for place in range(size if self.symmetric else 1):
            x = job.x[own[place]]
            if zeros != (x.fraction == 0):
                continue
            if zeros:
                x = Wide(1, 0)
            fraction = term.fraction / x.fraction * (1 if first == NULL else first[place * stride])
            if sums != NULL:
                accumulate(sums + own[place], fraction, term.exponent - x.exponent)
            else:
                job.terms[begin + place] = narrow(
                    fraction / job.divisors[own[place]].fraction,
                    term.exponent - x.exponent - job.divisors[own[place]].exponent)
        if sums == NULL and first != NULL:
            self.share_places(job.shares + begin, size, first, stride)

    cdef void share_places(self, double *shares, int size, const double *first, int stride) noexcept nogil:
        """How many places each member fills on average, scaled so that the products of two members'
        shares add up as the true mixed moments do. That makes the Jacobian rank one on each edge."""
        cdef const double *second = first + BATCH * self.order
        cdef double total = 0, squares = 0, moments = 0, full = <double>self.order * self.order
        cdef int place
        for place in range(size):
            total += first[place * stride]
        for place in range(size):
            shares[place] = self.order * first[place * stride] / total
            squares += shares[place] * shares[place]
            moments += self.order * second[place * stride] / total
        simd.scale(shares, shares, (full - moments) / (full - squares), size)

    cdef Wide[::1] interleave(self, fraction, exponent):
        wide = np.empty(self.dim, [("fraction", np.float64), ("exponent", np.int64)])
        wide["fraction"], wide["exponent"] = fraction, exponent
        return wide

    cdef WideJob wide_job(self, Wide[::1] x, const int32_t[::1] blocks) except *:
        cdef WideJob job = WideJob(<void *>self, &x[0], 0, self.size, NULL, NULL, NULL, NULL, NULL)
        if blocks is not None:
            if blocks.shape[0] != self.dim:
                raise ValueError("the blocks do not match the tensor's dimension")
            job.blocks = &blocks[0]
        return job

    def contract_wide(self, fraction, exponent, const int32_t[::1] blocks, int threads=1):
        """A x^(m-1) for x = fraction * 2^exponent, in the same form."""
        cdef Wide[::1] x = self.interleave(fraction, exponent), out = self.interleave(0, 0)
        cdef WideJob job = self.wide_job(x, blocks)
        cdef Status status
        with nogil:
            status = self.sum_wide(&job, &out[0], threads)
        raise_if_failed(status)
        return out.base["fraction"].copy(), out.base["exponent"].copy()

    def terms(self, fraction, exponent, divisors, const int32_t[::1] blocks, int threads=1):
        """For each member of each row: its term over its divisor, and its share of the row's places."""
        cdef Wide[::1] x = self.interleave(fraction, exponent), under = self.interleave(divisors[0], divisors[1])
        cdef WideJob job = self.wide_job(x, blocks)
        cdef Py_ssize_t count = row_begin(&self.rows, self.size)
        terms, shares = np.zeros(count + 1), np.ones(count + 1)
        cdef double[::1] term = terms, places = shares
        cdef Status status
        job.divisors, job.terms, job.shares = &under[0], &term[0], &places[0]
        with nogil:
            status = run_parts(wide_part, &job, parts_for(self.size, self.grain, threads))
        raise_if_failed(status)
        return terms[:count], shares[:count]


cdef Status wide_part(void *argument, int part, int parts) noexcept nogil:
    return (<RowsKernel>(<WideJob *>argument).kernel).add_wide(<WideJob *>argument, part, parts)
