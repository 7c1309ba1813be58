"""The series of an edge with fewer members than the tensor's order, for high orders."""

from .pool cimport Status
from .wide cimport Wide

# first and second of one edge, up to the factor `common`. x <= 1, and factorial is (order - 1)!.
cdef Status long_series(const double *x, Py_ssize_t size, int order, Wide factorial, double *first, double *second,
                        Wide *common) noexcept nogil
