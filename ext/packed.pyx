"""The packed symmetric kernel: the gradient of the form A x^m, over m, straight from the raw entries.

A row is the entries that share their first `outer` indices, the last of which is j. It pairs with a
suffix of the table of all monomials of degree `inner`, which carry their own multinomial coefficients.
One sweep gives the row's dot product with the table and adds the row to the table's adjoint; the
adjoint is carried back to x at the end. Only the row's head, where the inner indices repeat j, needs
a correction: 1 / C(c + s, s) for c outer and s inner copies, constant over each of `inner` segments.
Rows wait until a group of them share j, and are then swept together.
Where that table would not fit the cache, its last level is never stored: each of its segments is x_i
times a segment of the level below.
"""

cimport cython
from libc.math cimport pow
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport calloc, free, malloc
from libc.string cimport memmove, memset

from .cache cimport aligned
from .kernel cimport Kernel
from .loops cimport GROUP, PAD, RUN, Row, simd
from .monomials cimport Tables, carry_back, fill_tables, from_end, tables_size
from .multi_index cimport MultiIndices, successor
from .pool cimport DONE, GRAIN, NO_MEMORY, Status
from .sums cimport add_exactly

import numpy as np

cdef enum:
    LARGEST_TABLE = 1 << 20
    # Average lengths: a short row's sweep is mostly overhead, and a long one's hides all bookkeeping.
    SHORT_ROW = 300
    LONG_ROW = 4000
    # Additions into one number before the sums are set aside.
    BLOCK = 8192

cdef struct Sweep:
    Tables tables    # from the lowest index that any row uses
    double *adjoint
    double *gradient
    double *partial


@cython.final
cdef class PackedKernel(Kernel):
    """Entries first, first + 1, ... of a packed tensor: whole rows, as `row_start` gives them."""

    cdef const double[::1] values
    cdef MultiIndices indices
    cdef int64_t first
    cdef int64_t block  # rows
    cdef int inner, outer
    cdef int tabled  # the largest table's degree
    cdef double[::1] reciprocals
    cdef double ways  # to choose the inner places, over the order

    def __init__(self, const double[::1] values, MultiIndices indices not None, int64_t first=0):
        cdef int k, order = indices.order
        if not 0 <= first <= indices.size - values.shape[0]:
            raise ValueError("the values lie outside the tensor")
        self.values, self.indices, self.first = values, indices, first
        self.reciprocals = 1 / np.arange(order + 1.0).clip(1)
        self.tabled = 1
        # One index makes one entry at any order, and tables would only cost the square of that order.
        while (self.tabled < order - 1 and 1 < indices.size < SHORT_ROW * indices.tails[order - self.tabled, 0]
               and indices.tails[self.tabled + 1, 0] <= min(<int64_t>LARGEST_TABLE, max(indices.size // 12, 64))):
            self.tabled += 1
        span = indices.size // indices.tails[order - self.tabled, 0]
        self.inner = self.tabled + (self.tabled < order - 1 and SHORT_ROW <= span < LONG_ROW)
        self.outer = order - self.inner
        self.ways = 1.0 / order
        for k in range(self.inner):
            self.ways = self.ways * (order - k) / (k + 1)
        table = indices.tails[self.tabled, 0]
        self.grain = max(<int64_t>GRAIN, 4 * table)
        additions = max(self.outer, indices.dim if self.tabled < self.inner else 1)  # by one row, into one number
        self.block = GROUP * max(1, BLOCK // (GROUP * additions))
        # Down a block's rows, along a span, over a row's spans, and back through the tables.
        depth = (min(indices.tails[self.outer, 0], self.block) * (additions + self.inner * (self.tabled < self.inner))
                 + min(table, <int64_t>RUN) // simd.lanes + indices.tails[self.inner, 0] // RUN
                 + self.inner * (additions + GROUP) + min((self.tabled - 1) * indices.dim, 2 * table)
                 + 12 * order + 16)
        self.describe(order, indices.dim, values.shape[0], depth, pow(indices.dim, order) * order)
        if self.row_start(first) != first or self.row_start(first + self.size) != first + self.size:
            raise ValueError("the values are not whole rows of the tensor")

    def row_start(self, int64_t rank):
        """The rank at which the first row from this rank on begins."""
        cdef int32_t[::1] index = np.empty(self.order, np.int32)
        return self.seek(max(rank, 0), &index[0])

    cdef int64_t seek(self, int64_t rank, int32_t *index) noexcept nogil:
        if rank >= self.indices.size:
            return self.indices.size
        cdef int64_t inside = self.indices.unrank(rank, index, self.outer)
        if inside:
            rank += self.indices.tails[self.inner, index[self.outer - 1]] - inside
            successor(index, self.outer, self.dim)
        return rank

    cdef inline void sweep_rows(self, Sweep *state, Row *rows, const int32_t *tags, int count,
                                int outer) noexcept nogil:
        """Sweep rows in order of j: each joins in at its head. A row's tags are its outer indices, then
        its copies of j."""
        cdef double factors[GROUP]
        cdef int r, copies, joined, active = 0, width = outer + 1
        cdef Py_ssize_t j, at, until
        while active < count:
            joined, j = active, tags[active * width + outer - 1]
            while active < count and tags[active * width + outer - 1] == j:
                factors[active] = 1
                active += 1
            for copies in range(1, self.inner + 1):
                for r in range(joined, active):
                    factors[r] *= copies * self.reciprocals[tags[r * width + outer] + copies]
                at = from_end(self.indices, self.inner, copies, j)
                if self.tabled == self.inner:
                    sweep_span(state, rows, active, factors, 1, at, at, self.indices.tails[self.inner - copies, j + 1])
                else:
                    self.sweep_untabled(state, rows, active, factors, j, copies)
            for r in range(joined, active):
                factors[r] = 1
            until = tags[active * width + outer - 1] if active < count else self.dim
            if self.tabled == self.inner:
                at = self.indices.tails[self.inner, j + 1]
                sweep_span(state, rows, active, factors, 1, at, at, at - self.indices.tails[self.inner, until])
            else:
                for at in range(j + 1, until):
                    for copies in range(self.inner, 0, -1):
                        self.sweep_untabled(state, rows, active, factors, at, copies)
        for r in range(count):
            self.hand_out(state, rows + r, tags + r * width, outer)

    cdef inline void sweep_untabled(self, Sweep *state, Row *rows, int count, const double *factors, Py_ssize_t i,
                                    int copies) noexcept nogil:
        """The entries whose inner indices begin with `copies` times i: x_i times the table of one degree less."""
        cdef double factor = self.inner * self.reciprocals[copies]
        state.gradient[i] += factor * sweep_span(
            state, rows, count, factors, factor * state.tables.x[i], from_end(self.indices, self.inner, copies, i),
            from_end(self.indices, self.tabled, copies - 1, i), self.indices.tails[self.inner - copies, i + 1])

    cdef inline double coefficient(self, int32_t *index, int outer) noexcept nogil:
        """A row's multinomial coefficient. Its copies of j are written after its outer indices."""
        cdef double coefficient = self.ways
        cdef int place, copies = 1
        for place in range(1, outer):
            copies = copies * (index[place] == index[place - 1]) + 1
            coefficient *= (place + 1) * self.reciprocals[copies]
        index[outer] = copies
        return coefficient

    cdef inline void hand_out(self, Sweep *state, Row *row, const int32_t *index, int outer) noexcept nogil:
        """Give each outer index its term of a swept row."""
        cdef double *lanes = row.dot
        cdef double after = (lanes[0] + lanes[1]) + (lanes[2] + lanes[3]) + row.rest
        cdef int place
        after += (lanes[4] + lanes[5]) + (lanes[6] + lanes[7])
        state.partial[0] = row.coefficient
        for place in range(1, outer):
            state.partial[place] = state.partial[place - 1] * state.tables.x[index[place - 1]]
        for place in range(outer - 1, -1, -1):
            state.gradient[index[place]] += state.partial[place] * after
            after *= state.tables.x[index[place]]

    cdef inline void sweep_waiting(self, Sweep *state, Row *slots, int32_t *tags, int32_t *waiting,
                                   int outer) noexcept nogil:
        """Sweep the groups that never filled, merged in the first slots."""
        cdef Py_ssize_t j, slot, width = outer + 1
        cdef int count = 0
        for j in range(state.tables.lowest, self.dim):
            for slot in range(GROUP * j, GROUP * j + waiting[j]):
                slots[count] = slots[slot]
                memmove(tags + count * width, tags + slot * width, width * sizeof(int32_t))
                count += 1
                if count == GROUP:
                    self.sweep_rows(state, slots, tags, count, outer)
                    count = 0
            waiting[j] = 0
        self.sweep_rows(state, slots, tags, count, outer)

    cdef inline int64_t sweep_block(self, Sweep *state, int64_t at, int64_t stop, int32_t *index, Row *slots,
                                    int32_t *waiting, int outer) noexcept nogil:
        """Sweep a bounded number of rows from rank `at` on, and return the rank after them."""
        cdef int32_t *tags = waiting + self.dim
        cdef Py_ssize_t j, slot, width = outer + 1
        cdef Row *row
        cdef int place
        for _ in range(self.block):
            if at >= stop:
                break
            j = index[outer - 1]
            at += self.indices.tails[self.inner, j]
            slot = GROUP * j + waiting[j]
            row = slots + slot
            memset(row.dot, 0, sizeof(row.dot))
            row.rest = 0
            row.end = &self.values[0] + (at - self.first)
            row.weight = row.coefficient = self.coefficient(index, outer)
            for place in range(outer):
                tags[slot * width + place] = index[place]
                row.weight *= state.tables.x[index[place]]
            tags[slot * width + outer] = index[outer]
            waiting[j] = (waiting[j] + 1) % GROUP
            if waiting[j] == 0:
                self.sweep_rows(state, slots + GROUP * j, tags + GROUP * j * width, GROUP, outer)
            successor(index, outer, self.dim)
        self.sweep_waiting(state, slots, tags, waiting, outer)
        carry_back(self.indices, &state.tables, state.adjoint, state.gradient)
        return at

    cdef Status add(self, const double *x, int64_t start, int64_t stop, double *out,
                    double *extremes) noexcept nogil:
        cdef Py_ssize_t i, tables, n = self.dim, width = self.outer + 1
        cdef int32_t *index = <int32_t *>calloc(width + n + GROUP * n * width, sizeof(int32_t))
        if index == NULL:
            return NO_MEMORY
        start, stop = self.seek(self.first + start, index), self.first + stop
        if start >= stop:
            free(index)
            return DONE
        cdef Sweep state
        tables = tables_size(self.indices, self.tabled, index[0])
        cdef Py_ssize_t cleared = tables + 2 * PAD + n + width
        cdef double *work = <double *>malloc((2 * n + cleared + tables + 2 * PAD) * sizeof(double))
        cdef Row *slots = <Row *>malloc(GROUP * n * sizeof(Row))
        cdef Status status = NO_MEMORY
        if work != NULL and slots != NULL:
            memset(work, 0, 2 * n * sizeof(double))
            state.gradient, state.partial = work + 2 * n, work + 3 * n
            state.adjoint = aligned(state.partial + width + tables)
            state.tables = Tables(x, aligned(state.gradient + cleared + tables), self.tabled, index[0])
            fill_tables(self.indices, &state.tables)
            while start < stop:
                memset(state.gradient, 0, cleared * sizeof(double))
                if self.outer == 2:  # the usual case, for which the compiler unrolls a copy
                    start = self.sweep_block(&state, start, stop, index, slots, index + width, 2)
                else:
                    start = self.sweep_block(&state, start, stop, index, slots, index + width, self.outer)
                for i in range(n):
                    add_exactly(work + i, work + n + i, state.gradient[i])
            for i in range(n):
                out[i] += work[i] + work[n + i]
            status = DONE
        free(index)
        free(work)
        free(slots)
        return status


cdef inline double sweep_span(Sweep *state, Row *rows, int count, const double *factors, double scale,
                              Py_ssize_t back, Py_ssize_t table_back, Py_ssize_t length) noexcept nogil:
    """Sweep `length` entries, which start `back` before the rows' ends and `table_back` before the table's."""
    cdef Py_ssize_t run, at = 0
    cdef double slope = 0
    while at < length:
        run = min(length - at, <Py_ssize_t>RUN)
        slope += simd.sweep_group(rows, count, factors, scale, back - at, state.tables.end - table_back + at,
                                  state.adjoint - table_back + at, run)
        at += run
    return slope
