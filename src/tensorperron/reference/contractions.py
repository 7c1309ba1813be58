"""References for ext/kernel, dense, packed and multi_index."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .update import Array, advance, extremes, measure

_CHUNK = 1 << 16


class MultiIndices:
    def __init__(self, order: int, dim: int) -> None:
        self.order, self.dim, self.size = order, dim, math.comb(dim + order - 1, order)
        if self.size >> 61:
            raise OverflowError(f"order {order} and dimension {dim} have over 2^61 sorted indices")
        # For each place and index, how many tuples from that place on use only larger indices.
        self.later = [np.arange(dim - 1, -1, -1, dtype=np.int64)]
        for _ in range(order - 1):
            self.later.insert(0, np.cumsum(self.later[0][::-1])[::-1])

    def between(self, start: int, stop: int) -> Array:
        after, tuples = self.size - 1 - np.arange(start, stop), np.empty((stop - start, self.order), np.int32)
        for place, later in enumerate(self.later):
            tuples[:, place] = np.searchsorted(-later, -after)
            after = after - later[tuples[:, place]]
        return tuples

    def ranks(self, tuples: Array) -> Array:
        return self.size - 1 - sum(later[tuples[:, place]] for place, later in enumerate(self.later))

    def gather(self, dense: Array, threads: int = 1) -> Array:
        return dense.reshape((self.dim,) * self.order)[tuple(self.between(0, self.size).T)]


@np.errstate(over="ignore")
def fold_multiplicities(tuples: Array, values: Array) -> Array:
    factors, runs = np.ones(len(values)), np.ones(len(values))
    for place in range(1, tuples.shape[1]):
        runs = np.where(tuples[:, place] == tuples[:, place - 1], runs + 1, 1)
        factors = factors * place / runs
    return values * factors


class Kernel:
    def _describe(self, order: int, dim: int, size: int, depth: float, terms: float) -> None:
        self.order, self.dim, self.size, self.depth = order, dim, size, depth
        self.floor = max(terms, 1) * 2.0**-1015

    def contract(self, x: Array, threads: int = 1) -> Array:
        raise NotImplementedError

    def step(self, x: Array, step: Array | None, threads: int) -> Any:
        moved = advance(x, step, self.order)
        found = None if moved is None else measure(moved, self.contract(moved), self.order, self.floor)
        return None if found is None else (moved, *found)


class DenseKernel(Kernel):
    def __init__(self, values: Array, order: int, dim: int, fortran: bool, first: int = 0) -> None:
        self.values, self.fortran = values, fortran
        self.slices = slice(first // dim ** (order - 1), (first + len(values)) // dim ** (order - 1))
        self._describe(order, dim, len(values), order * (dim + 1) + 12, len(values) * order)

    @np.errstate(all="ignore")
    def contract(self, x: Array, threads: int = 1) -> Array:
        if self.fortran:
            g = x[self.slices] @ self.values.reshape(len(x[self.slices]), -1)
            for _ in range(self.order - 2):
                g = x @ g.reshape(self.dim, -1)
            return g
        part, g = self.values, np.zeros(self.dim)
        for _ in range(self.order - 1):
            part = part.reshape(-1, self.dim) @ x
        g[self.slices] = part
        return g

    def contract_and_scan(self, x: Array, threads: int = 1) -> tuple[Array, tuple[float, float]]:
        return self.contract(x), extremes(self.values)


class PackedKernel(Kernel):
    def __init__(self, values: Array, indices: MultiIndices, first: int = 0) -> None:
        self.values, self.indices, self.first = values, indices, first
        order, dim = indices.order, indices.dim
        self._describe(order, dim, len(values), 3 * order + 48 + len(values) // _CHUNK, float(dim) ** order * order)

    def row_start(self, rank: int) -> int:
        return min(max(rank, 0), self.indices.size)

    @np.errstate(all="ignore")
    def contract(self, x: Array, threads: int = 1) -> Array:
        g = np.zeros(self.dim)
        for start in range(0, self.size, _CHUNK):
            values = self.values[start : start + _CHUNK]
            tuples = self.indices.between(self.first + start, self.first + start + len(values))
            weights = fold_multiplicities(tuples, values)
            for place in range(self.order):
                g += add_up(tuples[:, place], weights * x[np.delete(tuples, place, axis=1)].prod(axis=1), self.dim)
        return g


class KruskalKernel(Kernel):
    def __init__(self, head: Array, tails: Array, weights: Array, repeats: int) -> None:
        self.head, self.tails, self.weights, self.repeats = head, tails, weights, repeats
        order, dim = 1 + repeats * len(tails), head.shape[1]
        self._describe(order, dim, len(weights), order * dim + len(weights), head.size * order)

    def contract(self, x: Array, threads: int = 1) -> Array:
        return self.weights * (self.tails @ x).prod(axis=0) ** self.repeats @ self.head


def add_up(targets: Array, terms: Array, dim: int) -> Array:
    """Like bincount, but pairwise, so that a long sum stays accurate."""
    order, counts, totals = (
        np.argsort(targets, kind="stable"),
        np.bincount(targets, minlength=dim),
        np.zeros(dim),
    )
    if len(targets):
        totals[counts > 0] = np.add.reduceat(terms[order], (np.cumsum(counts) - counts)[counts > 0])
    return totals
