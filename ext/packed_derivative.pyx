"""The derivative A x^(m-2) of a packed symmetric tensor, at three multiplications for each entry.

Slice i holds the entries whose least index is i, and is a packed tensor of one order less. Entry (a, b) of the result,
for a <= b, sums over m - 2 other indices. If none of them is under a, that is slice a's contraction at b. If the least
is i < a, with s copies, the entry is folded, times C(m-2, s) x_i^s, into a tensor of order m - s, whose own derivative
is added afterwards. Four slices go at a time, and share each load and store of the folded tensor.
"""

from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport free, malloc

from .derivative cimport Derivative, clear
from .loops cimport PAD, simd
from .multi_index cimport MultiIndices, successor
from .pool cimport DONE, NO_MEMORY, Status

cdef enum:
    HIGHEST_ORDER = 32

cdef struct Entries:
    const double *values
    int order
    int64_t first  # the ranks that it holds
    int64_t stop


cdef class PackedDerivative(Derivative):
    """For the entries from rank `first` on, which must be whole rows of the last index."""

    cdef const double[::1] values
    cdef MultiIndices indices
    cdef int64_t first

    def __init__(self, const double[::1] values, MultiIndices indices not None, int64_t first=0):
        if not 0 <= first <= indices.size - values.shape[0] or indices.order > HIGHEST_ORDER:
            raise ValueError("the values lie outside the tensor, or its order is too high")
        self.values, self.indices, self.first, self.mirrored = values, indices, first, True
        self.order, self.dim, self.size = indices.order, indices.dim, values.shape[0]

    cdef Status add(self, const double *x, int share, int shares, double *out) noexcept nogil:
        cdef double *ends[HIGHEST_ORDER]  # of the folded tensor of each order
        cdef int64_t size, room = 1
        cdef Py_ssize_t group, turn
        cdef int order
        for order in range(2, self.order):
            room += self.indices.tails[order, 0] + PAD
        cdef double *work = <double *>malloc(room * sizeof(double))
        if work == NULL:
            return NO_MEMORY
        clear(work, room)
        room = 0
        for order in range(2, self.order):
            ends[order] = work + room + self.indices.tails[order, 0]
            room += self.indices.tails[order, 0] + PAD
        cdef Entries entries = Entries(NULL, self.order, self.first, self.first + self.size)
        if self.size:
            entries.values = &self.values[0]
        for group in range((self.dim + 3) // 4):
            turn = group % (2 * shares)  # there and back, since the slices shrink
            if min(turn, 2 * shares - 1 - turn) == share:
                self.add_four(x, &entries, 4 * group, ends, out)
        for order in range(self.order - 1, 1, -1):
            size = self.indices.tails[order, 0]
            entries = Entries(ends[order] - size, order, 0, size)
            for group in range((self.dim + 3) // 4):
                self.add_four(x, &entries, 4 * group, ends, out)
        free(work)
        return DONE

    cdef inline int64_t slice_start(self, int order, Py_ssize_t i) noexcept nogil:
        return self.indices.tails[order, 0] - self.indices.tails[order, min(i, self.dim)]

    cdef void add_four(self, const double *x, const Entries *entries, Py_ssize_t lowest, double **ends,
                       double *out) noexcept nogil:
        cdef int copies, order = entries.order
        cdef Py_ssize_t i
        cdef double weight
        if self.slice_start(order, lowest) >= entries.stop or self.slice_start(order, lowest + 4) <= entries.first:
            return
        if order > 2:
            self.sweep_four(x, entries, lowest, ends[order - 1], out)
        for i in range(lowest, min(lowest + 4, self.dim)):
            if order == 2:
                add_range(out + i * self.dim + i, entries, self.slice_start(2, i), self.dim - i, 1)
            weight = (order - 2) * x[i]
            for copies in range(2, order - 1):
                weight *= x[i] * (order - 1 - copies) / copies
                add_range(ends[order - copies] - self.indices.tails[order - copies, i + 1], entries,
                          self.slice_start(order, i) + self.indices.tails[order - copies - 1, i],
                          self.indices.tails[order - copies, i + 1], weight)

    cdef void sweep_four(self, const double *x, const Entries *entries, Py_ssize_t lowest, double *folded_end,
                         double *out) noexcept nogil:
        """Contract four slices, and fold the entries that have one copy of their least index."""
        cdef int32_t middle[HIGHEST_ORDER]
        cdef double before[HIGHEST_ORDER]
        cdef const double *rows[4]
        cdef double *adjoints[4]
        cdef double shares[4]
        cdef double dots[4]
        cdef int64_t slice_ends[4]
        cdef int r, place, copies, held, count = entries.order - 2
        cdef Py_ssize_t j, n = self.dim
        cdef int64_t rank, left = self.indices.tails[count + 1, lowest]  # from a row to the end of its slice
        cdef double coefficient, weight, head, after
        cdef const double *spare
        for r in range(4):
            slice_ends[r] = self.slice_start(entries.order, lowest + r + 1)
        for place in range(count):
            middle[place] = lowest
        while left:
            j, coefficient, weight, copies = middle[count - 1], 1, 1, 0
            for place in range(count):
                copies = copies + 1 if place and middle[place] == middle[place - 1] else 1
                coefficient *= (place + 1.0) / copies
                before[place] = weight
                weight *= x[middle[place]]
            held, spare = 0, NULL
            for r in range(4):
                rank = slice_ends[r] - left
                if lowest + r <= middle[0] and entries.first <= rank and rank + n - j <= entries.stop:
                    held |= 1 << r
                    spare = rows[r] = entries.values + (rank - entries.first) + 1
                    adjoints[r] = out + (lowest + r) * n + j + 1
                    shares[r] = count * x[lowest + r] if lowest + r < middle[0] else 0
            if held:
                for r in range(4):
                    if not held >> r & 1:  # a row that is not there repeats another, to no effect
                        rows[r], adjoints[r], shares[r] = spare, out + n * n + PAD, 0
                simd.fold4(rows, x + j + 1, coefficient * weight, adjoints, shares, folded_end - left + 1, n - j - 1,
                           dots)
                for r in range(4):
                    if held >> r & 1:
                        # The row's first entry repeats j, and so has fewer permutations.
                        folded_end[-left] += shares[r] * (rows[r] - 1)[0]
                        head = (rows[r] - 1)[0] / (copies + 1)
                        out[(lowest + r) * n + j] += coefficient * weight * head
                        after = coefficient * (dots[r] + head * x[j])
                        for place in range(count - 1, -1, -1):
                            out[(lowest + r) * n + middle[place]] += before[place] * after
                            after *= x[middle[place]]
            left -= n - j
            successor(middle, count, n)


cdef inline void add_range(double *out, const Entries *entries, int64_t rank, int64_t length,
                           double weight) noexcept nogil:
    """out += weight * the entries from `rank` on, as far as they are held."""
    cdef int64_t start = max(rank, entries.first), stop = min(rank + length, entries.stop)
    if start < stop:
        simd.axpy(out + (start - rank), entries.values + (start - entries.first), weight, stop - start)
