"""Twins of the contraction kernels and of ext/multi_index.pxi."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from .blowup import series
from .structure import row_starts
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
                g += _add_up(tuples[:, place], weights * x[np.delete(tuples, place, axis=1)].prod(axis=1), self.dim)
        return g


class RowsKernel(Kernel):
    def __init__(
        self,
        members: Array,
        offsets: Array | None,
        weights: Array | None,
        order: int,
        dim: int,
        symmetric: bool,
    ) -> None:
        self.members, self.starts, self.symmetric = members, row_starts(members, offsets, order), symmetric
        self.weights = np.ones(len(self.starts) - 1) if weights is None else weights
        depth = 2 * order + 48 + (0 if offsets is None else 12 * order * math.log2(order))
        self._describe(order, dim, len(self.weights), depth, len(members) * order)

    def _groups(self) -> Iterator[tuple[Array, Array]]:
        """Rows of one size, a bounded number at a time, with the positions of their members."""
        sizes = np.diff(self.starts)
        for size in np.unique(sizes):
            rows = np.flatnonzero(sizes == size)
            for some in np.array_split(rows, min(len(rows), 1 + len(rows) * size * (self.order - size + 1) // 2**21)):
                yield some, self.starts[some, None] + np.arange(size)

    def _terms(self, fraction: Array, exponent: Array, blocks: Array | None) -> tuple[Array, Array, Array]:
        """Each member's term as (fraction, exponent), and its share of the places."""
        terms, powers, shares = (
            np.zeros(len(self.members)),
            np.zeros(len(self.members), np.int64),
            np.ones(len(self.members)),
        )
        for rows, at in self._groups():
            members, spare = self.members[at], self.order - at.shape[1]
            x, shifts, zero = fraction[members], exponent[members], fraction[members] == 0
            x, shifts = np.where(zero, 1, x), np.where(zero, 0, shifts)
            product, power = np.frexp(self.weights[rows])
            power = power + shifts.sum(axis=1)
            for column in x.T:
                product, shift = np.frexp(product * column)
                power += shift
            term = np.where(zero.sum(axis=1, keepdims=True) > zero, 0, product[:, None] / x)
            power = power[:, None] - shifts
            if spare:
                top = np.where(zero, shifts.min(), shifts).max(axis=1, keepdims=True)
                scaled = np.where(zero.all(axis=1, keepdims=True), 1, _narrow(np.where(zero, 0, x), shifts - top))
                first, second, common = series(scaled, self.order)
                unit, _, unit_common = series(np.ones((1, at.shape[1])), self.order)
                whole = np.rint(common - unit_common)
                term = term * first / unit[0, 0] * np.exp2(common - unit_common - whole) * ~(zero & (at.shape[1] == 1))
                power = power + whole.astype(np.int64) + spare * top
                if at.shape[1] > 1:
                    with np.errstate(all="ignore"):
                        places, moments = (self.order * v / first.sum(axis=1, keepdims=True) for v in (first, second))
                        mixed = self.order**2 - moments.sum(axis=1, keepdims=True)
                        shares[at] = places * mixed / (self.order**2 - (places**2).sum(axis=1, keepdims=True))
            if not self.symmetric:
                term[:, 1:] = 0
            if blocks is not None:
                term[((blocks[members] < 0) | (blocks[members] != blocks[members[:, :1]])).any(axis=1)] = 0
            terms[at], powers[at] = term, power
        return terms, powers, shares

    def contract_wide(self, fraction: Array, exponent: Array, blocks: Array | None, threads: int = 1) -> Any:
        terms, powers, _ = self._terms(fraction, exponent, blocks)
        top = np.full(self.dim, -(1 << 56))
        np.maximum.at(top, self.members[terms != 0], powers[terms != 0])
        return _add_up(self.members, _narrow(terms, powers - top[self.members]), self.dim), top

    def contract(self, x: Array, threads: int = 1) -> Array:
        fraction, exponent = np.frexp(x)
        return _narrow(*self.contract_wide(fraction, exponent.astype(np.int64), None))

    def terms(self, fraction: Array, exponent: Array, divisors: Any, blocks: Array | None, threads: int = 1) -> Any:
        terms, powers, shares = self._terms(fraction, exponent, blocks)
        return _narrow(terms / divisors[0][self.members], powers - divisors[1][self.members]), shares


@np.errstate(over="ignore", under="ignore")
def _narrow(fraction: Array, exponent: Array) -> Array:
    return np.ldexp(fraction, np.clip(exponent, -3000, 3000).astype(np.intc))


def _add_up(targets: Array, terms: Array, dim: int) -> Array:
    """Like bincount, but pairwise, so that a long sum stays accurate."""
    order, counts, totals = (
        np.argsort(targets, kind="stable"),
        np.bincount(targets, minlength=dim),
        np.zeros(dim),
    )
    if len(targets):
        totals[counts > 0] = np.add.reduceat(terms[order], (np.cumsum(counts) - counts)[counts > 0])
    return totals
