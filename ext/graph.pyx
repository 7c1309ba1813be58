"""Connectivity, straight from the rows: building a SciPy graph first costs more than many a whole solve."""

from libc.stdint cimport int32_t, int64_t

from .row_list cimport RowList, check_indices, check_table, row_begin, row_list, row_size

import numpy as np


cdef inline int32_t root_of(int32_t *parent, int32_t node) noexcept nogil:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


def join_rows(const int32_t[::1] members, const int64_t[::1] offsets, int64_t width, int32_t[::1] lowest):
    """Join the members of each row. lowest[i] is, before and after, the lowest index connected to i."""
    cdef RowList rows = row_list(members, offsets, width)
    check_indices(members, lowest.shape[0])
    cdef int32_t *parent = &lowest[0]
    cdef int64_t row, at, begin, groups = 0
    cdef int32_t root, other
    for at in range(lowest.shape[0]):
        if not 0 <= parent[at] <= at:
            raise ValueError("an index is joined to one that is not lower")
    with nogil:
        for at in range(lowest.shape[0]):
            groups += parent[at] == at
        for row in range(rows.count):
            if groups == 1:
                break
            if row_size(&rows, row) == 0:
                continue
            begin = row_begin(&rows, row)
            root = root_of(parent, rows.members[begin])
            for at in range(begin + 1, begin + row_size(&rows, row)):
                other = root_of(parent, rows.members[at])
                if other != root:
                    parent[max(root, other)] = min(root, other)
                    root = min(root, other)
                    groups -= 1
        for at in range(lowest.shape[0]):
            parent[at] = parent[parent[at]]


cdef tuple group_by_index(const int32_t[:, ::1] rows, Py_ssize_t dim, bint by_head):
    """(starts, items): the other members of each head's rows, or the rows that each index is a tail of."""
    check_table(rows, dim)
    starts = np.zeros(dim + 2, np.int64)
    items = np.empty(rows.shape[0] * (rows.shape[1] - 1), np.int32)
    cdef int64_t[::1] start = starts
    cdef int32_t[::1] item = items
    cdef Py_ssize_t row, place, key
    with nogil:
        for row in range(rows.shape[0]):
            for place in range(1, rows.shape[1]):
                start[rows[row, 0 if by_head else place] + 2] += 1
        for key in range(dim):
            start[key + 2] += start[key + 1]
        for row in range(rows.shape[0]):
            for place in range(1, rows.shape[1]):
                key = rows[row, 0 if by_head else place] + 1
                item[start[key]] = rows[row, place] if by_head else row
                start[key] += 1
    return starts, items


def strong_components(const int32_t[:, ::1] rows, Py_ssize_t dim):
    """(count, labels) for the digraph from each row's head to its other members, by Tarjan's method."""
    cdef int64_t[::1] start
    cdef int32_t[::1] target
    start, target = group_by_index(rows, dim, True)
    labels = np.empty(dim, np.int32)
    cdef int32_t[::1] label = labels
    # visit[i] is 0 before i is met and FINISHED once it has a label.
    cdef int32_t[:, ::1] work = np.zeros((4, dim), np.int32)
    cdef int32_t[::1] visit = work[0], low = work[1], path = work[2], held = work[3]
    cdef int64_t[::1] cursor = start.copy()
    cdef int32_t FINISHED = 0x7FFFFFFF, origin, node, other = 0, depth, clock = 0, holding = 0, count = 0
    cdef int64_t at
    with nogil:
        for origin in range(dim):
            depth = -1 if visit[origin] else 0
            path[0] = origin
            while depth >= 0:
                node = path[depth]
                if not visit[node]:
                    clock += 1
                    visit[node] = low[node] = clock
                    held[holding] = node
                    holding += 1
                at = cursor[node]
                while at < start[node + 1] and visit[target[at]]:
                    low[node] = min(low[node], visit[target[at]])
                    at += 1
                cursor[node] = at
                if at < start[node + 1]:
                    depth += 1
                    path[depth] = target[at]
                    continue
                depth -= 1
                if low[node] < visit[node]:
                    low[path[depth]] = min(low[path[depth]], low[node])
                    continue
                while True:
                    holding -= 1
                    other = held[holding]
                    visit[other], label[other] = FINISHED, count
                    if other == node:
                        break
                count += 1
    return count, labels


def propagate(const int32_t[:, ::1] rows, int64_t[::1] needs, int row_needs):
    """The indices that fire, in order. Index i fires once needs[i] of the rows that it heads have, and a
    row once row_needs of its other members have. Overwrites needs."""
    cdef int64_t[::1] start
    cdef int32_t[::1] row_of
    start, row_of = group_by_index(rows, needs.shape[0], False)
    fired = np.empty(needs.shape[0], np.int32)
    cdef int32_t[::1] queue = fired, waiting = np.full(rows.shape[0], row_needs, np.int32)
    cdef Py_ssize_t at, row, done = 0, count = 0
    with nogil:
        for at in range(needs.shape[0]):
            if needs[at] == 0:
                queue[count] = at
                count += 1
        while done < count:
            for at in range(start[queue[done]], start[queue[done] + 1]):
                row = row_of[at]
                waiting[row] -= 1
                if waiting[row] == 0:
                    needs[rows[row, 0]] -= 1
                    if needs[rows[row, 0]] == 0:
                        queue[count] = rows[row, 0]
                        count += 1
            done += 1
    return fired[:count]
