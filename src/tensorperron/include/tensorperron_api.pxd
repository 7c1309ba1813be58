# The C API for Cython. tensorperron.h documents it.

from libc.stdint cimport int64_t


cdef extern from "tensorperron.h":
    enum:
        TP_API_VERSION
        TP_OK
        TP_INVALID_INPUT
        TP_NOT_CONVERGED
        TP_NO_MEMORY
        TP_OUT_OF_RANGE
        TP_CALLBACK_FAILED
        TP_FAILED

    ctypedef struct tp_tensor

    ctypedef struct tp_error:
        int code
        char message[508]

    ctypedef struct tp_options:
        const char *method
        double tol
        int64_t max_iter
        const double *x0
        int threads

    ctypedef struct tp_result:
        double value, lower, upper, residual
        int64_t iterations, contractions
        int converged

    ctypedef struct tp_step_result:
        double value, lower, upper, min_ratio, max_ratio, residual

    ctypedef int (*tp_contraction)(void *context, const double *x, double *out) noexcept nogil

    ctypedef struct tp_api:
        int version
        int (*dense)(const double *values, int order, int64_t dim, int fortran, tp_tensor **tensor,
                     tp_error *error) noexcept nogil
        int (*packed)(const double *values, int order, int64_t dim, tp_tensor **tensor,
                      tp_error *error) noexcept nogil
        int (*sparse)(const int64_t *indices, const double *values, int64_t count, int order, int64_t dim,
                      int symmetric, tp_tensor **tensor, tp_error *error) noexcept nogil
        int (*hypergraph)(const int64_t *members, const int64_t *offsets, const double *weights,
                          int64_t edges, int64_t nodes, tp_tensor **tensor, tp_error *error) noexcept nogil
        void (*release)(tp_tensor *tensor) noexcept nogil
        int (*order)(const tp_tensor *tensor) noexcept nogil
        int64_t (*dim)(const tp_tensor *tensor) noexcept nogil
        int (*contract)(const tp_tensor *tensor, const double *x, double *out, int threads,
                        tp_error *error) noexcept nogil
        int (*step)(const tp_tensor *tensor, const double *x, double *next, tp_step_result *result,
                    int threads, tp_error *error) noexcept nogil
        int (*solve)(const tp_tensor *tensor, const tp_options *options, tp_result *result, double *vector,
                     tp_error *error) noexcept nogil
        int (*solve_callback)(tp_contraction contraction, void *context, int order, int64_t dim,
                              int symmetric, const tp_options *options, tp_result *result, double *vector,
                              tp_error *error) noexcept nogil
        int (*kruskal)(const double *factors, const double *weights, int order, int64_t dim, int64_t rank,
                       tp_tensor **tensor, tp_error *error) noexcept nogil
        int (*solve_vector)(const tp_tensor *tensor, const tp_options *options, double vector_tol,
                            tp_result *result, double *vector, double *lower, double *upper,
                            tp_error *error) noexcept nogil
        int (*solve_stack)(const double *values, int64_t count, int order, int64_t dim, const tp_options *options,
                           double *value, double *lower, double *upper, unsigned char *converged, double *vectors,
                           tp_error *error) noexcept nogil

    const tp_api *tp_import() except NULL
