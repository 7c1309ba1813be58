"""The O(n) half of a step, for vectors whose powers stay inside a double's range."""

from cpython.buffer cimport PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from libc.float cimport DBL_MAX
from libc.math cimport INFINITY, NAN, exp, isnan, log, log2, pow, sqrt
from libc.string cimport memcpy

from .pool cimport DONE, OUT_OF_RANGE
from .sums cimport add_exactly

import numpy as np

# Looked up once: in a small solve, each step's allocations are a good part of its time.
cdef object empty = np.empty

cdef enum:
    TILE = 256


cdef bint in_range(double smallest, int order) noexcept nogil:
    """Whether smallest^(order - 1) is over 2^-1000. The first test spares most calls the logarithm."""
    if order <= 33 and smallest > 2.0 ** -31:
        return True
    return smallest > 0 and log2(smallest) * (order - 1) > -1000


cdef Status advance_into(double *out, const double *x, const double *step, Py_ssize_t n,
                         int order) noexcept nogil:
    cdef double steps[2]
    cdef double sizes[2]
    cdef Py_ssize_t tile, at, count
    steps[:] = [0, 0]
    sizes[:] = [INFINITY, 0]
    for tile in range((n + TILE - 1) // TILE):
        at = tile * TILE
        count = min(<Py_ssize_t>TILE, n - at)
        if step == NULL:
            memcpy(out + at, x + at, count * sizeof(double))
        else:
            scan(step + at, count, steps)
            simd.grow(out + at, x + at, step + at, count)
        scan(out + at, count, sizes)
    if steps[0] < -700 or steps[1] > 700 or sizes[0] < 1e-305 or sizes[1] > 1e305:
        return OUT_OF_RANGE
    simd.scale(out, out, 1 / sizes[1], n)
    return DONE if in_range(sizes[0] / sizes[1], order) else OUT_OF_RANGE


cdef Status measure_into(Measures *measures, double *g, const double *x, Py_ssize_t n, int order,
                         double floor) noexcept nogil:
    cdef double powers[TILE]
    cdef double sizes[2]
    cdef double ratios[2]
    cdef double form = 0, form_error = 0, mass = 0, mass_error = 0, squares = 0
    cdef Py_ssize_t tile, at, count, tiles = (n + TILE - 1) // TILE
    sizes[:] = [INFINITY, 0]
    ratios[:] = [INFINITY, 0]
    for tile in range(tiles):
        at = tile * TILE
        count = min(<Py_ssize_t>TILE, n - at)
        scan(g + at, count, sizes)
        simd.power(powers, x + at, order - 1, count)
        add_exactly(&form, &form_error, simd.dot(g + at, x + at, count))
        add_exactly(&mass, &mass_error, simd.dot(powers, x + at, count))
        simd.divide(g + at, g + at, powers, count)
        scan(g + at, count, ratios)
    mass += mass_error
    measures.value = (form + form_error) / mass
    measures.least, measures.most = ratios[0], ratios[1]
    if not (sizes[0] >= floor and form < 1e305 and ratios[1] < 1e305 and ratios[1] / ratios[0] < 1e150):
        return OUT_OF_RANGE
    for tile in range(tiles):
        at = tile * TILE
        count = min(<Py_ssize_t>TILE, n - at)
        simd.power(powers, x + at, order - 1, count)
        simd.deviate(g + at, powers, 1 / measures.value, count)
        squares += simd.dot(powers, powers, count)
    measures.residual = sqrt(squares) * pow(mass, 1.0 / order - 1)
    return DONE


cdef void normalise_into(double *out, const double *x, Py_ssize_t n, int order) noexcept nogil:
    cdef double mass = 0, error = 0
    cdef Py_ssize_t tile, at, count
    for tile in range((n + TILE - 1) // TILE):
        at = tile * TILE
        count = min(<Py_ssize_t>TILE, n - at)
        simd.power(out + at, x + at, order, count)
        add_exactly(&mass, &error, simd.total(out + at, count))
    simd.scale(out, x, pow(mass + error, -1.0 / order), n)


cdef double residual_on_largest(double value, double relative, double log_largest) noexcept nogil:
    if isnan(log_largest) or relative == 0 or value == 0:
        return DBL_MAX if relative > DBL_MAX else relative
    cdef double exponent = log(value) + log(relative) - log_largest
    return exp(exponent if exponent < 709 else 709)  # which is about the largest double


cdef object new_vector(Py_ssize_t length, double **entries):
    cdef Py_buffer buffer  # a memoryview would take longer to make than the array
    vector = empty(length)
    PyObject_GetBuffer(vector, &buffer, PyBUF_WRITABLE)
    entries[0] = <double *>buffer.buf
    PyBuffer_Release(&buffer)
    return vector


cdef const double *optional_vector(const double[::1] values, Py_ssize_t length) except? NULL:
    if values is None:
        return NULL
    if values.shape[0] != length or length == 0:
        raise ValueError(f"a vector has length {values.shape[0]}, not {length}")
    return &values[0]


def advance(const double[::1] x, const double[::1] step, int order):
    """x * exp(step) with largest entry 1, or None if its powers would leave a double's range."""
    moved = empty(x.shape[0])
    cdef double[::1] out = moved
    if advance_into(&out[0], &x[0], optional_vector(step, x.shape[0]), x.shape[0], order):
        return None
    return moved


def measure(const double[::1] x, g, int order, double floor):
    """(excess, value, least, most, residual) of x, or None if out of range. Overwrites g."""
    cdef double[::1] out = g
    cdef Measures found
    if out.shape[0] != x.shape[0]:
        raise ValueError("the contraction's length is not the vector's")
    if measure_into(&found, &out[0], &x[0], x.shape[0], order, floor):
        return None
    return g, found.value, found.least, found.most, found.residual


def normalise(const double[::1] x, int order):
    """x, whose largest entry is about 1, scaled so that its m-th powers add up to 1."""
    cdef double *out
    scaled = new_vector(x.shape[0], &out)
    normalise_into(out, &x[0], x.shape[0], order)
    return scaled


def scaled_residual(double value, double relative, log_largest):
    """The paper's residual, on A / max(A); on A / value where the largest entry's logarithm is None."""
    return residual_on_largest(value, relative, NAN if log_largest is None else log_largest)
