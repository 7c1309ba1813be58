"""The derivative of a dense tensor, at two multiplications for each entry.

A slice is a matrix whose rows meet a table of products of x. One sweep gives each row's dot product with the table,
which is a derivative by the row's index, and the rows' weighted sum, which is a slice of one order less.
"""

from libc.stdint cimport int64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memset

from .derivative cimport Derivative
from .loops cimport GROUP, PAD, Row, simd
from .pool cimport DONE, NO_MEMORY, Status, part_start


cdef class DenseDerivative(Derivative):
    """For whole slices of the slowest index, from entry `first` on. In Fortran order it gives the transpose."""

    cdef const double[::1] values
    cdef bint fortran
    cdef int64_t first_slice, slice_size

    def __init__(self, const double[::1] values, int order, Py_ssize_t dim, bint fortran, int64_t first=0):
        if order < 3 or dim < 2:
            raise ValueError("the order must be at least 3, and the dimension at least 2")
        self.values, self.order, self.dim, self.size, self.fortran = values, order, dim, len(values), fortran
        self.slice_size = int(dim) ** <object>(order - 1)
        is_inside = 0 <= first <= dim * self.slice_size - self.size
        if first % self.slice_size or self.size % self.slice_size or not is_inside:
            raise ValueError("the values are not whole slices of the tensor")
        self.first_slice = first // self.slice_size

    cdef Status add(self, const double *x, int share, int shares, double *out) noexcept nogil:
        cdef Py_ssize_t i, n = self.dim, length = 1, room = 2 * self.slice_size // n + self.order * PAD
        cdef int64_t at, count = self.size // self.slice_size, size = self.slice_size
        # The tables and the sums of every order, and in Fortran order the weighted sums of the slices.
        cdef double *work = <double *>calloc(2 * room + (2 * size if self.fortran else 0), sizeof(double))
        cdef double *table = work
        cdef double *folded = work + 2 * room
        if work == NULL:
            return NO_MEMORY
        table[0] = 1
        while length < size // n:
            for i in range(n):
                simd.scale(table + length + PAD + i * length, table, x[i], length)
            table, length = table + length + PAD, length * n
        for at in range(part_start(count, share, shares), part_start(count, share + 1, shares)):
            self.add_slice(x, &self.values[at * size], size, table, work + room, out + (self.first_slice + at) * n)
            if self.fortran:
                simd.axpy(folded, &self.values[at * size], x[self.first_slice + at], size)
        while self.fortran and size > n:
            size //= n
            table -= size // n + PAD
            for i in range(n):
                self.add_slice(x, folded + i * size, size, table, work + room, out + i * n)
                simd.axpy(folded + n * size, folded + i * size, x[i], size)
            folded += n * size
        free(work)
        return DONE

    cdef void add_slice(self, const double *x, const double *values, int64_t size, const double *table, double *sums,
                        double *out) noexcept nogil:
        """Add the slice's derivatives by each of its indices; in Fortran order, by the fastest alone."""
        cdef Row rows[GROUP]
        cdef double ones[GROUP]
        cdef double scale = 1.0 / (self.order - 1)
        cdef Py_ssize_t group, first, r, count, n = self.dim
        for r in range(GROUP):
            ones[r] = 1
        while size > n:
            size //= n
            memset(sums, 0, (size + PAD) * sizeof(double))
            for group in range((n + GROUP - 1) // GROUP):
                first = group * GROUP
                count = min(<Py_ssize_t>GROUP, n - first)
                memset(rows, 0, sizeof(rows))
                for r in range(count):
                    rows[r].end, rows[r].weight = values + (first + r) * size, x[first + r]
                simd.sweep_group(rows, count, ones, 1, 0, table, sums, size)
                for r in range(0 if self.fortran else count):
                    out[first + r] += scale * simd.total(rows[r].dot, 8)
            values, sums, table = sums, sums + size + PAD, table - (size // n + PAD)
        simd.axpy(out, values, scale, n)
