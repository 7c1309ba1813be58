# What the storages share: a range of entries split over threads, and the fused step.

cdef enum:
    # Entries between two looks for Ctrl-C.
    ROUND = 1 << 28
    # Streamed entries for which a thread pays.
    GRAIN = 1 << 15

cdef struct Contraction:
    void *kernel
    const double *x
    int64_t start
    int64_t stop
    double *out
    double *spare     # the outputs of parts 1, 2, ...
    Py_ssize_t stride
    double *extremes  # (min, max) of each part's entries, or NULL


cdef class Kernel:
    cdef readonly int order
    cdef readonly Py_ssize_t dim
    cdef readonly int64_t size
    # The longest chain of roundings in one output, and the output under which underflow could matter.
    cdef readonly double depth
    cdef readonly double floor
    cdef int64_t grain

    cdef void describe(self, int order, Py_ssize_t dim, int64_t size, double depth, double terms):
        self.order, self.dim, self.size = order, dim, size
        self.depth = depth + parts_for(size, self.grain, MAX_PARTS) + size // ROUND
        self.floor = ldexp(max(terms, 1.0), -1015)

    cdef Status add(self, const double *x, int64_t start, int64_t stop, double *out,
                    double *extremes) noexcept nogil:
        """Add to out the contraction of the stored rows that begin in [start, stop)."""
        return DONE

    cdef Status add_threaded(self, const double *x, int64_t start, int64_t stop, double *out,
                             double *extremes, int threads) noexcept nogil:
        cdef int part, parts = parts_for(stop - start, self.grain, threads)
        cdef double found[2 * MAX_PARTS]
        cdef Contraction job = Contraction(<void *>self, x, start, stop, out, NULL, self.dim + PAD, NULL)
        cdef Status status
        if parts == 1:
            return self.add(x, start, stop, out, extremes)
        job.spare = <double *>malloc(((parts - 1) * job.stride + PAD) * sizeof(double))
        if job.spare == NULL:
            return NO_MEMORY
        if extremes != NULL:
            job.extremes = found
            for part in range(parts):
                found[2 * part], found[2 * part + 1] = INFINITY, 0
        status = run_parts(contract_part, &job, parts)
        for part in range(parts - 1):
            simd.axpy(out, job.spare + PAD + part * job.stride, 1, self.dim)
        if extremes != NULL:
            for part in range(parts):
                extremes[0] = min(extremes[0], found[2 * part])
                extremes[1] = max(extremes[1], found[2 * part + 1])
        free(job.spare)
        return status

    cdef int contract_into(self, const double *x, double *out, double *extremes, int threads) except -1:
        cdef int64_t start = 0
        cdef Status status
        memset(out, 0, self.dim * sizeof(double))
        while start < self.size:
            with nogil:
                status = self.add_threaded(x, start, min(start + ROUND, self.size), out, extremes, threads)
            check(status)
            PyErr_CheckSignals()
            start += ROUND
        return 0

    def contract(self, const double[::1] x not None, int threads=1):
        """A x^(m-1)."""
        g = empty(self.dim)
        cdef double[::1] out = g
        self.contract_into(optional_vector(x, self.dim), &out[0], NULL, threads)
        return g

    def contract_between(self, const double[::1] x not None, int64_t start, int64_t stop, int threads=1):
        """What the stored rows that begin in [start, stop) add to A x^(m-1): one thread's work, for tests."""
        if not 0 <= start <= stop <= self.size:
            raise ValueError("the range is outside the stored entries")
        g = np.zeros(self.dim)
        cdef double[::1] out = g
        check(self.add_threaded(optional_vector(x, self.dim), start, stop, &out[0], NULL, threads))
        return g

    def step(self, const double[::1] x not None, const double[::1] step, int threads):
        """Advance, contract and measure: (x, excess, value, least, most, residual), or None."""
        moved, excess = empty(self.dim), empty(self.dim)
        cdef double[::1] y = moved, g = excess
        cdef Measures found
        if advance_into(&y[0], optional_vector(x, self.dim), optional_vector(step, self.dim), self.dim,
                        self.order):
            return None
        self.contract_into(&y[0], &g[0], NULL, threads)
        if measure_into(&found, &g[0], &y[0], self.dim, self.order, self.floor):
            return None
        return moved, excess, found.value, found.least, found.most, found.residual


cdef Status contract_part(void *argument, int part, int parts) noexcept nogil:
    cdef Contraction *job = <Contraction *>argument
    cdef int64_t size = job.stop - job.start
    cdef double *out = job.out
    cdef double extremes[2]
    cdef Status status
    if part:
        out = job.spare + PAD + (part - 1) * job.stride
        memset(out, 0, job.stride * sizeof(double))
    extremes[:] = [INFINITY, 0]
    status = (<Kernel>job.kernel).add(
        job.x, job.start + share(size, part, parts), job.start + share(size, part + 1, parts), out,
        NULL if job.extremes == NULL else &extremes[0])
    if job.extremes != NULL:
        memcpy(job.extremes + 2 * part, extremes, sizeof(extremes))
    return status


cdef struct Reading:
    const double *values
    int64_t size
    bint extremes
    double found[2 * MAX_PARTS]


cdef Status read_part(void *argument, int part, int parts) noexcept nogil:
    cdef Reading *job = <Reading *>argument
    cdef int64_t start = share(job.size, part, parts), count = share(job.size, part + 1, parts) - start
    if job.extremes:
        job.found[2 * part], job.found[2 * part + 1] = INFINITY, 0
        simd.scan(job.values + start, count, job.found + 2 * part)
    else:
        job.found[part] = simd.total(job.values + start, count)
    return DONE


cdef int read_range(Reading *job, const double *values, int64_t size, bint extremes, int threads) noexcept:
    cdef int parts = parts_for(size, GRAIN, threads)
    job.values, job.size, job.extremes = values, size, extremes
    with nogil:
        run_parts(read_part, job, parts)
    return parts


def extremes(const double[::1] values, int threads=1):
    """(min, max(0, max)) of the values; the maximum is infinite if one of them is not finite."""
    cdef Reading job
    cdef double low = INFINITY, high = 0
    cdef int64_t start = 0, size = values.shape[0]
    cdef int part
    while start < size:
        for part in range(read_range(&job, &values[start], min(<int64_t>ROUND, size - start), True, threads)):
            low, high = min(low, job.found[2 * part]), max(high, job.found[2 * part + 1])
        PyErr_CheckSignals()
        start += ROUND
    return low, high


def plain_read(const double[::1] values, int threads=1):
    """The sum of the values: the cheapest pass over them, which benchmarks compare with."""
    cdef Reading job
    cdef int parts = read_range(&job, &values[0], values.shape[0], False, threads)
    return simd.total(job.found, parts)
