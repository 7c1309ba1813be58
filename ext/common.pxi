# What every part uses: C declarations, the choice of instruction set, and compensated sums.

cimport cython  # no-cython-lint
from cpython.exc cimport PyErr_CheckSignals  # no-cython-lint
from libc.math cimport INFINITY, ceil, exp, expm1, fabs, frexp, ldexp, log2, pow, sqrt  # no-cython-lint
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint8_t, uint32_t, uint64_t  # no-cython-lint
from libc.stdlib cimport calloc, free, malloc  # no-cython-lint
from libc.string cimport memcmp, memcpy, memmove, memset  # no-cython-lint

import numpy as np

cdef extern from "simd/loops.h" nogil:
    enum: PAD "TP_PAD"
    enum: GROUP "TP_GROUP"
    ctypedef struct Row "tp_row":
        double dot[8]
        const double *end
        double weight
        double rest
        double coefficient
    ctypedef struct Loops "tp_loops":
        const char *name
        int lanes
        double (*total)(const double *, Py_ssize_t) noexcept nogil
        void (*scan)(const double *, Py_ssize_t, double *) noexcept nogil
        double (*dot)(const double *, const double *, Py_ssize_t) noexcept nogil
        void (*dot4)(const double **, const double *, Py_ssize_t, double *) noexcept nogil
        double (*sweep)(const double *, double, const double *, double *, Py_ssize_t) noexcept nogil
        double (*sweep_group)(Row *, int, const double *, double, Py_ssize_t, const double *, double *,
                              Py_ssize_t) noexcept nogil
        void (*scale)(double *, const double *, double, Py_ssize_t) noexcept nogil
        void (*axpy)(double *, const double *, double, Py_ssize_t) noexcept nogil
        void (*power)(double *, const double *, int, Py_ssize_t) noexcept nogil
        void (*divide)(double *, const double *, const double *, Py_ssize_t) noexcept nogil
        void (*grow)(double *, const double *, const double *, Py_ssize_t) noexcept nogil
        void (*deviate)(double *, double *, double, Py_ssize_t) noexcept nogil
        void (*convolve)(double *, Py_ssize_t, Py_ssize_t, const double *, Py_ssize_t, const double *,
                         Py_ssize_t) noexcept nogil
        void (*series)(const double *, int, int, double *, double *, double *) noexcept nogil
    const Loops *tp_supported_loops(int index)

cdef extern from "cache.h" nogil:
    void prefetch "tp_prefetch"(const void *)
    void *malloc_for_random_access "tp_malloc_for_random_access"(size_t)

cdef enum Status:
    DONE = 0
    NO_MEMORY = 1
    OUT_OF_RANGE = 2

cdef const Loops *simd = tp_supported_loops(0)
cdef object empty = np.empty


def instruction_sets():
    """The instruction sets that this CPU runs, best first."""
    return [tp_supported_loops(i).name.decode() for i in range(3) if tp_supported_loops(i) != NULL]


def instruction_set():
    return simd.name.decode()


def use_instruction_set(name):
    """Switch instruction set, while no kernel is running. Older kernels keep the old set's rounding depth."""
    global simd
    simd = tp_supported_loops(instruction_sets().index(name))


cdef int check(Status status) except -1:
    if status == NO_MEMORY:
        raise MemoryError("no memory for a kernel's workspace")
    return 0


cdef inline void add_exactly(double *total, double *error, double term) noexcept nogil:
    """Knuth's two-sum: error collects what total loses, so that long sums keep a small rounding depth."""
    cdef double rounded = total[0] + term, part = rounded - total[0]
    error[0] += (total[0] - (rounded - part)) + (term - part)
    total[0] = rounded


cdef inline double *aligned(double *pointer) noexcept nogil:
    """The first cache line boundary from pointer on: at most 7 doubles away."""
    return <double *>((<size_t>pointer + 63) & ~<size_t>63)
