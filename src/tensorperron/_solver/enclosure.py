"""Bounds on every entry of the vector, with the solve tightened as far as they need."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._base.types import Floats, Ints
from .._base.wide import Wide
from ..methods.anderson import Anderson
from ..methods.auto import Auto, NodaFirst
from ..tensors.principal import restrict
from .certificate import aside, certify, margin_for
from .driver import Run, Solution, Support, iterate
from .goals import EveryBlock
from .pins import choose_pins

TIED = "several blocks tie for the largest radius, as far as rounding can tell, so the vector is not unique"
_ILL_CONDITIONED = "parts of the input are so weakly linked, or so nearly tied, that rounding could shift their balance"
_NOT_CONVERGED = "the solve did not converge"
# Entries under this are too near to being returned as 0 for a relative bound.
_TINY = 1e-300


class Enclosure(NamedTuple):
    vector: Floats
    lower: Floats
    upper: Floats
    doubt: str | None  # why the bounds are wider than was asked


def relative_width(lower: Floats, upper: Floats) -> float:
    counted = upper > _TINY
    return float((1 - lower[counted] / upper[counted]).max(initial=0))


def proving(run: Run) -> Run:
    """The run that a proof continues with. Only a caller who chose Anderson has ruled out Jacobians."""
    method = run.method if isinstance(run.method, Anderson) else NodaFirst() if run.record.tally.jacobians else Auto()
    return run._replace(method=method, max_iter=300 + 2 * run.record.iterations, watchers=())


def enclose(run: Run, solution: Solution, tol: float) -> Enclosure:
    vector, support = solution.vector.copy(), solution.support
    lower, upper = np.zeros(len(vector)), np.zeros(len(vector))
    if solution.failure or support is None:
        return Enclosure(vector, lower, upper + 1, _NOT_CONVERGED if solution.failure else TIED)
    indices = np.arange(len(vector)) if support.indices is None else support.indices
    lower[indices] = upper[indices] = 1  # which stands for the blocks of one index
    for own, part in _parts(support):
        at = indices[own]
        vector[at], lower[at], upper[at] = _enclose_part(run, part, tol)
    return Enclosure(vector, lower, upper, None if relative_width(lower, upper) <= tol else _ILL_CONDITIONED)


def _parts(support: Support) -> list[tuple[Ints, Support]]:
    """A giant block, and then all the small ones, which may need another method."""
    storage, x, _, blocks, _ = support
    if blocks is None:
        return [(np.arange(storage.dim), support)] if storage.dim > 1 else []
    assert isinstance(x, Wide)
    giant = blocks.sizes > max(storage.dim / 2, 1)
    groups = [blocks.select(chosen) for chosen in (giant, ~giant & (blocks.sizes > 1)) if chosen.any()]
    return [(own, Support(restrict(storage, own, among), x.take(own), blocks=among)) for own, among in groups]


def _enclose_part(run: Run, support: Support, tol: float) -> tuple[Floats, Floats, Floats]:
    problem = run.problem(support.storage, support.blocks, EveryBlock(0))
    point = first = support.point or problem.at(support.x)
    error, lower, upper, certificate = problem.error, np.zeros(problem.dim), np.ones(problem.dim), None
    pins, shares = choose_pins(problem, point)
    margin = tol * shares.min() * (problem.power - 1) / 8  # what would do if nothing were far from the pins
    for _ in range(3):
        gap = max((margin - margin_for(0, error)) / 6, error / 2)
        if point.gap > gap:
            tighter = aside(run, problem, gap)
            point = iterate(tighter, tighter.problem(support.storage, support.blocks, EveryBlock(0)), point).point
            pins, shares = choose_pins(problem, point)
        certificate = certify(run, problem, point, pins, shares, certificate)
        lower, upper = np.maximum(lower, certificate.lower), np.minimum(upper, certificate.upper)
        width = relative_width(lower, upper)
        if width <= tol or gap == error / 2 or point.gap <= error / 2:
            break
        margin = 0 if width == 1 else margin_for(point.gap, error) * tol / width / 2
    # At the limit of rounding, further steps may only follow the noise: they count where the bounds rule the first out.
    vector = problem.normalised(first)
    if width <= tol or ((vector < lower) | (vector > upper)).any():
        vector = problem.normalised(point)
    return np.clip(vector, lower, upper), lower, upper
