"""A loop of fused steps with no GIL: python setup.py build_ext --inplace"""

from tensorperron_api cimport tp_api, tp_error, tp_import, tp_step_result, tp_tensor

cdef const tp_api *tp = tp_import()


def packed_bounds(const double[::1] values, int order, double[::1] x, int steps):
    """The bounds after some power-like steps from x, which is overwritten. values must be of the packed length."""
    cdef tp_tensor *tensor = NULL
    cdef tp_step_result found
    cdef tp_error error
    cdef int failed = tp.packed(&values[0], order, x.shape[0], &tensor, &error)
    with nogil:
        for _ in range(max(steps, 1)):
            failed = failed or tp.step(tensor, &x[0], &x[0], &found, 0, &error)
    tp.release(tensor)
    if failed:
        raise ValueError(error.message.decode())
    return found.lower, found.upper
