"""A square matrix in compressed sparse rows, whose arrays have been checked."""

from libc.stdint cimport int32_t, int64_t

from .kernel cimport Kernel


cdef class CsrKernel(Kernel):
    # Row i has the entries from starts[i] up to starts[i + 1].
    cdef const int64_t *starts
    cdef const int32_t *columns
    cdef const double *values  # NULL if all are 1
    cdef tuple arrays          # which keeps those three alive
    cdef readonly bint ascends  # whether each row's columns do, so that none is repeated
    cdef Py_ssize_t longest_row
