"""Anderson mixing. The history is read twice a step, in tiles, and no BLAS thread is woken."""

from libc.math cimport INFINITY, sqrt
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

from .loops cimport simd
from .pool cimport DONE, GRAIN, Status, part_start, parts_for, run_parts

import numpy as np

# Looked up once: in a small solve, each step's allocations are a good part of its time.
cdef object empty = np.empty

cdef enum:
    MAX_MEMORY = 64
    STRIP = 1024

cdef struct Mixing:
    void *mixer
    const double *excess
    double *out
    double scale
    double mean
    double *found  # for each part: the new column of the Gram matrix, then the right-hand side


cdef class Mixer:
    """Turns each point's excess into the step to take from it; the last step must have been taken."""

    cdef int memory, used, newest, threads
    cdef bint started
    cdef Py_ssize_t dim
    # Rows: the changes of the plain step, the changes of the plain step's target, the last plain step.
    cdef double[:, ::1] history
    cdef double[:, ::1] gram
    cdef double[::1] last_step
    cdef double weights[MAX_MEMORY]

    def __init__(self, Py_ssize_t dim, int memory, int threads=1):
        if not 1 <= memory <= MAX_MEMORY:
            raise ValueError(f"the memory must be from 1 to {<int>MAX_MEMORY}")
        self.dim, self.memory, self.threads = dim, memory, threads
        self.history = empty((2 * memory + 1, dim))
        self.gram = empty((2 * memory, memory))
        self.forget()

    def forget(self):
        self.used, self.newest, self.started = 0, -1, False

    def mix(self, const double[::1] excess, double scale):
        """The mixed step, where the plain one is scale * (excess - its mean); and its largest entry less its least."""
        if excess.shape[0] != self.dim:
            raise ValueError("the excess's length is not the mixer's")
        step = empty(self.dim)
        cdef double[::1] out = step
        cdef double ends[2]
        ends[:] = [INFINITY, 0]
        cdef int part, parts = parts_for(self.dim, GRAIN // 4, self.threads)
        cdef Mixing job = Mixing(<void *>self, &excess[0], &out[0], scale, 0,
                                 <double *>calloc(parts * 2 * MAX_MEMORY, sizeof(double)))
        if job.found == NULL:
            raise MemoryError
        if self.started:
            self.newest = (self.newest + 1) % self.memory
            self.used = min(self.used + 1, self.memory)
        with nogil:
            job.mean = simd.total(job.excess, self.dim) / self.dim
            run_parts(record_part, &job, parts)
            for part in range(1, parts):
                simd.axpy(job.found, job.found + part * 2 * MAX_MEMORY, 1, 2 * MAX_MEMORY)
            self.fit(job.found, job.found + MAX_MEMORY)
            run_parts(combine_part, &job, parts)
            simd.scan(job.out, self.dim, ends)
        free(job.found)
        self.last_step, self.started = out, True
        return step, ends[1] - ends[0]

    cdef void record(self, Mixing *job, Py_ssize_t at, Py_ssize_t stop, double *found) noexcept nogil:
        cdef double *plain = &self.history[2 * self.memory, 0]
        cdef double *change = &self.history[max(self.newest, 0), 0]
        cdef double *target = change + self.memory * self.dim
        cdef const double *excess = job.excess
        cdef const double *last = &self.last_step[0] if self.started else NULL
        cdef double scale = job.scale, mean = job.mean
        cdef Py_ssize_t i, count
        cdef int j
        while at < stop:
            count = min(<Py_ssize_t>STRIP, stop - at)
            if self.started:
                for i in range(at, at + count):
                    change[i] = scale * (excess[i] - mean) - plain[i]
                for i in range(at, at + count):
                    target[i] = last[i] + change[i]
            for i in range(at, at + count):
                plain[i] = scale * (excess[i] - mean)
            for j in range(self.used):
                found[j] += simd.dot(&self.history[j, at], change + at, count)
                found[MAX_MEMORY + j] += simd.dot(&self.history[j, at], plain + at, count)
            at += count

    cdef void fit(self, const double *column, const double *right) noexcept nogil:
        """Least squares by Cholesky, newest change first; one that adds no new direction gets weight 0."""
        cdef double[MAX_MEMORY] solved
        cdef int[MAX_MEMORY] slots
        cdef int i, j, slot, kept = 0
        cdef double *row
        cdef double pivot
        for j in range(self.used):
            self.gram[self.newest, j] = self.gram[j, self.newest] = column[j]
            self.weights[j] = 0
        for i in range(self.used):
            slot = (self.newest - i + self.memory) % self.memory
            row = &self.gram[self.memory + kept, 0]
            for j in range(kept):
                row[j] = (self.gram[slot, slots[j]] - simd.dot(row, &self.gram[self.memory + j, 0], j)
                          ) / self.gram[self.memory + j, j]
            pivot = self.gram[slot, slot] - simd.dot(row, row, kept)
            if pivot > 1e-12 * self.gram[slot, slot]:
                row[kept] = sqrt(pivot)
                solved[kept] = (right[slot] - simd.dot(row, solved, kept)) / row[kept]
                slots[kept] = slot
                kept += 1
        for i in range(kept - 1, -1, -1):
            row = &self.gram[self.memory + i, 0]
            self.weights[slots[i]] = solved[i] / row[i]
            simd.axpy(solved, row, -self.weights[slots[i]], i)

    cdef void combine(self, double *out, Py_ssize_t at, Py_ssize_t stop) noexcept nogil:
        cdef Py_ssize_t count
        cdef int j
        while at < stop:
            count = min(<Py_ssize_t>STRIP, stop - at)
            memcpy(out + at, &self.history[2 * self.memory, at], count * sizeof(double))
            for j in range(self.used):
                simd.axpy(out + at, &self.history[self.memory + j, at], -self.weights[j], count)
            at += count


cdef Status record_part(void *argument, int part, int parts) noexcept nogil:
    cdef Mixing *job = <Mixing *>argument
    cdef Py_ssize_t dim = (<Mixer>job.mixer).dim
    (<Mixer>job.mixer).record(job, part_start(dim, part, parts), part_start(dim, part + 1, parts),
                              job.found + part * 2 * MAX_MEMORY)
    return DONE


cdef Status combine_part(void *argument, int part, int parts) noexcept nogil:
    cdef Mixing *job = <Mixing *>argument
    cdef Py_ssize_t dim = (<Mixer>job.mixer).dim
    (<Mixer>job.mixer).combine(job.out, part_start(dim, part, parts), part_start(dim, part + 1, parts))
    return DONE
