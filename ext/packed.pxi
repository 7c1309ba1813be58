# The packed symmetric kernel: the gradient of the form A x^m, over m, straight from the raw entries.
#
# A row is the entries that share their first `outer` indices, the last of which is j. It pairs with a
# suffix of the table of all monomials of degree `inner`, which carry their own multinomial coefficients.
# One sweep gives the row's dot product with the table and adds the row to the table's adjoint; the
# adjoint is carried back to x at the end. Only the row's head, where the inner indices repeat j, needs
# a correction: 1 / C(c + s, s) for c outer and s inner copies, constant over each of `inner` segments.
# Rows wait until four of them share j, and are then swept together.

cdef enum:
    LARGEST_TABLE = 50000
    ROWS_PER_BLOCK = 4096

cdef struct Row:
    const double *end  # one past its last entry, which pairs with the table's last
    double weight      # the outer monomial, with its coefficient
    double dot
    int copies         # of j among the outer indices
    int32_t *index

cdef struct Sweep:
    const double *x
    double *table
    double *adjoint
    double *total
    double *error
    double *partial


cdef class PackedKernel(Kernel):
    """Entries first, first + 1, ... of a packed tensor: whole rows, as `row_start` gives them."""

    cdef const double[::1] values
    cdef MultiIndices indices
    cdef int64_t first
    cdef int inner, outer
    cdef double ways  # to choose the inner places, over the order

    def __init__(self, const double[::1] values, MultiIndices indices not None, int64_t first=0):
        cdef int k, order = indices.order
        self.values, self.indices, self.first = values, indices, first
        self.inner = 1
        while self.inner < order - 1 and indices.tails[self.inner + 1, 0] <= min(
                <int64_t>LARGEST_TABLE, max(indices.size // 12, 64)):
            self.inner += 1
        self.outer = order - self.inner
        self.ways = 1.0 / order
        for k in range(self.inner):
            self.ways = self.ways * (order - k) / (k + 1)
        table = indices.tails[self.inner, 0]
        self.grain = max(<int64_t>GRAIN, 4 * table)
        depth = (min(indices.tails[self.outer, 0], <int64_t>ROWS_PER_BLOCK) + min(table, <int64_t>RUN)
                 + table // RUN + min(self.inner * indices.dim, 2 * table) + 10 * order + 12)
        self.describe(order, indices.dim, values.shape[0], depth, pow(indices.dim, order) * order)
        if self.row_start(first) != first or self.row_start(first + self.size) != first + self.size:
            raise ValueError("the values are not whole rows of the tensor")

    def row_start(self, int64_t rank):
        """The rank at which the first row from this rank on begins."""
        cdef int32_t[::1] index = empty(self.order, np.int32)
        return self.seek(max(rank, 0), &index[0])

    cdef int64_t seek(self, int64_t rank, int32_t *index) noexcept nogil:
        if rank >= self.indices.size:
            return self.indices.size
        cdef int64_t inside = self.indices.unrank(rank, index, self.outer)
        if inside:
            rank += self.indices.tails[self.inner, index[self.outer - 1]] - inside
            self.indices.successor(index, self.outer)
        return rank

    cdef void fill_tables(self, double *table, const double *x) noexcept nogil:
        """The tables of degree 0 to inner, one after another, each padded."""
        cdef double *source_end
        cdef Py_ssize_t i, length
        cdef int degree, copies
        table[0] = 1
        table += 1
        for degree in range(1, self.inner + 1):
            source_end = table
            memset(table, 0, PAD * sizeof(double))
            table += PAD
            for i in range(self.dim):
                for copies in range(degree - 1, -1, -1):
                    length = self.indices.tails[degree - 1 - copies, i + 1]
                    simd.scale(table, source_end - self.left(degree - 1, copies, i),
                               x[i] * degree / (copies + 1), length)
                    table += length
        memset(table, 0, PAD * sizeof(double))

    cdef inline Py_ssize_t left(self, int degree, int copies, Py_ssize_t j) noexcept nogil:
        """How far from a table's end the monomials that begin with exactly `copies` times j start."""
        return self.indices.tails[degree, j] - (
            self.indices.tails[degree - copies - 1, j] if copies < degree else 0)

    cdef void carry_back(self, Sweep *state) noexcept nogil:
        """Reverse fill_tables: turn the adjoints into their share of the gradient."""
        cdef double *table = state.table
        cdef double *adjoint = state.adjoint
        cdef const double *source
        cdef Py_ssize_t i, at, length
        cdef int degree, copies
        cdef double factor, found
        for degree in range(self.inner, 0, -1):
            source = adjoint - self.indices.tails[degree, 0]
            table -= self.indices.tails[degree, 0] + PAD
            adjoint -= self.indices.tails[degree, 0] + PAD
            for i in range(self.dim):
                found = 0
                for copies in range(degree - 1, -1, -1):
                    length = self.indices.tails[degree - 1 - copies, i + 1]
                    at, factor = self.left(degree - 1, copies, i), <double>degree / (copies + 1)
                    found += factor * sweep_long(source, factor * state.x[i], table - at, adjoint - at, length)
                    source += length
                add_exactly(state.total + i, state.error + i, found)

    cdef void sweep_span(self, Sweep *state, Row **rows, int count, const double *factors, Py_ssize_t at,
                         Py_ssize_t length) noexcept nogil:
        """Sweep one row or four over `length` entries that start `at` before the end."""
        cdef const double *entries[4]
        cdef double weights[4]
        cdef double dots[4]
        cdef Py_ssize_t run
        cdef int r
        if count == 1:
            rows[0].dot += factors[0] * sweep_long(rows[0].end - at, factors[0] * rows[0].weight,
                                                   state.table - at, state.adjoint - at, length)
            return
        while length:
            run = min(length, <Py_ssize_t>RUN)
            for r in range(4):
                entries[r], weights[r] = rows[r].end - at, factors[r] * rows[r].weight
            simd.sweep4(entries, weights, state.table - at, state.adjoint - at, run, dots)
            for r in range(4):
                rows[r].dot += factors[r] * dots[r]
            at -= run
            length -= run

    cdef void sweep_heads(self, Sweep *state, Row **rows, int count) noexcept nogil:
        cdef double factors[4]
        cdef Py_ssize_t j = rows[0].index[self.outer - 1]
        cdef int r, copies
        factors[:] = [1, 1, 1, 1]
        for copies in range(1, self.inner + 1):
            for r in range(count):
                factors[r] *= <double>copies / (rows[r].copies + copies)
            self.sweep_span(state, rows, count, factors, self.left(self.inner, copies, j),
                            self.indices.tails[self.inner - copies, j + 1])

    cdef void sweep_rows(self, Sweep *state, Row **rows, int count) noexcept nogil:
        """Sweep one row, or four in order of j, and give their outer indices their shares."""
        cdef double ones[4]
        cdef Py_ssize_t own, j = rows[count - 1].index[self.outer - 1]
        cdef Py_ssize_t shared = self.indices.tails[self.inner, j + 1]
        cdef int r, place
        cdef double after
        ones[:] = [1, 1, 1, 1]
        if rows[0].index[self.outer - 1] == j:
            self.sweep_heads(state, rows, count)
        else:
            for r in range(count):
                self.sweep_heads(state, rows + r, 1)
                own = self.indices.tails[self.inner, rows[r].index[self.outer - 1] + 1]
                self.sweep_span(state, rows + r, 1, ones, own, own - shared)
        self.sweep_span(state, rows, count, ones, shared, shared)
        for r in range(count):
            after = rows[r].dot
            self.weigh(rows[r], state)
            for place in range(self.outer - 1, -1, -1):
                j = rows[r].index[place]
                add_exactly(state.total + j, state.error + j, state.partial[place] * after)
                after *= state.x[j]

    cdef inline void weigh(self, Row *row, Sweep *state) noexcept nogil:
        """Set a row's weight and copies, and partial[p]: its coefficient times x over the places before p."""
        cdef double weight = self.ways
        cdef int place
        row.copies = 1
        for place in range(1, self.outer):
            weight *= place + 1
            if row.index[place] == row.index[place - 1]:
                row.copies += 1
                weight /= row.copies
            else:
                row.copies = 1
        for place in range(self.outer):
            state.partial[place] = weight
            weight *= state.x[row.index[place]]
        row.weight = weight

    cdef void sweep_waiting(self, Sweep *state, Row *slots, int32_t *waiting) noexcept nogil:
        cdef Row *rows[4]
        cdef Py_ssize_t j
        cdef int r, count = 0
        for j in range(self.dim):
            for r in range(waiting[j]):
                rows[count] = slots + 4 * j + r
                count += 1
                if count == 4:
                    self.sweep_rows(state, rows, 4)
                    count = 0
            waiting[j] = 0
        for r in range(count):
            self.sweep_rows(state, rows + r, 1)

    cdef void sweep_range(self, Sweep *state, int64_t at, int64_t stop, Py_ssize_t tables, Row *slots,
                          int32_t *waiting) noexcept nogil:
        cdef int32_t *index = waiting + self.dim
        cdef Row *rows[4]
        cdef Row *row
        cdef int r, taken = 0
        cdef Py_ssize_t j
        at = self.seek(at, index)
        while at < stop:
            j = index[self.outer - 1]
            at += self.indices.tails[self.inner, j]
            row = slots + 4 * j + waiting[j]
            row.end, row.dot = &self.values[0] + (at - self.first), 0
            row.index = index + (1 + row - slots) * self.outer
            for r in range(self.outer):
                row.index[r] = index[r]
            self.weigh(row, state)
            waiting[j] = (waiting[j] + 1) % 4
            if waiting[j] == 0:
                for r in range(4):
                    rows[r] = slots + 4 * j + r
                self.sweep_rows(state, rows, 4)
            self.indices.successor(index, self.outer)
            taken += 1
            if taken == ROWS_PER_BLOCK or at >= stop:
                self.sweep_waiting(state, slots, waiting)
                self.carry_back(state)
                if at < stop:
                    memset(state.adjoint - tables, 0, tables * sizeof(double))
                taken = 0

    cdef Status add(self, const double *x, int64_t start, int64_t stop, double *out,
                    double *extremes) noexcept nogil:
        cdef Py_ssize_t tables = 1
        cdef int degree
        for degree in range(1, self.inner + 1):
            tables += PAD + self.indices.tails[degree, 0]
        cdef Py_ssize_t cleared = tables + 2 * PAD + 2 * self.dim + self.outer
        cdef double *work = <double *>malloc((cleared + tables + 2 * PAD) * sizeof(double))
        cdef Row *slots = <Row *>malloc(4 * self.dim * sizeof(Row))
        cdef int32_t *waiting = <int32_t *>calloc(self.dim + (4 * self.dim + 1) * self.outer, sizeof(int32_t))
        cdef Sweep state
        cdef Status status = NO_MEMORY
        if work != NULL and slots != NULL and waiting != NULL:
            memset(work, 0, cleared * sizeof(double))
            # The table and the adjoint are held by their ends.
            state.x, state.total, state.error, state.partial = x, work, work + self.dim, work + 2 * self.dim
            state.adjoint = aligned(state.partial + self.outer + tables)
            state.table = aligned(work + cleared + tables)
            self.fill_tables(state.table - tables, x)
            self.sweep_range(&state, self.first + start, self.first + stop, tables, slots, waiting)
            simd.axpy(state.total, state.error, 1, self.dim)
            simd.axpy(out, state.total, 1, self.dim)
            status = DONE
        free(work)
        free(slots)
        free(waiting)
        return status


cdef inline double sweep_long(const double *row, double weight, const double *table, double *adjoint,
                              Py_ssize_t length) noexcept nogil:
    cdef double dot = 0
    cdef Py_ssize_t run, at = 0
    if length == 1:
        adjoint[0] += weight * row[0]
        return row[0] * table[0]
    while at < length:
        run = min(length - at, <Py_ssize_t>RUN)
        dot += simd.sweep(row + at, weight, table + at, adjoint + at, run)
        at += run
    return dot
