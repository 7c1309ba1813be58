"""Reducible tensors: the radius from the blocks, and then an eigenvector of the whole."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._base.blocks import Blocks
from .._base.types import Floats, Ints, Mask
from .._base.wide import Wide
from ..methods.problem import Point, Problem, rounding_error
from ..tensors.base import Tensor
from .driver import Run

# Steps between two cuts, each of which costs a few contractions and the method's memory.
_STEPS_PER_CUT = 3


class Solution(NamedTuple):
    point: Point
    vector: Floats


def solve_reducible(run: Run, tensor: Tensor, blocks: Blocks, start: Floats | Wide) -> Solution:
    tensor = tensor._for_blocks()
    share = 1 if tensor.symmetric else 0.5
    problem, point, index = _solve_blocks(run, tensor, blocks, start, share)
    x = np.zeros(tensor.dim)
    x[index] = problem.normalised(point)
    tied = np.zeros(blocks.count, bool)
    tied[blocks.labels[index if point.unsettled is None else index[point.unsettled[problem.blocks.labels]]]] = True
    support = None
    if not tensor.symmetric:
        tied, support = _choose_sources(tensor, blocks, tied, run.threads)
    x[~tied[blocks.labels]] = 0
    if support is None:
        return Solution(point, x * np.count_nonzero(tied) ** (-1 / tensor.order))

    # On these indices the eigenvector is positive, and every method converges to it.
    guess, solved = Wide.of(np.ones(tensor.dim)), point.wide
    guess.put(
        index, Wide(solved.fraction, solved.exponent - problem.blocks.spread(problem.blocks.max(solved.exponent)))
    )
    guess.put(~tied[blocks.labels], Wide.of(1.0))
    problem = Problem(tensor._restrict(support), run.threads)
    run.index, run.rest_upper, failure = support, run.upper, run.failure
    point, _ = run.iterate(problem, problem.at(guess.take(support)))
    run.failure = failure or run.failure
    return Solution(point, run.embed(problem.normalised(point)))


def solve_each_block(run: Run, tensor: Tensor, blocks: Blocks, start: Floats | Wide) -> Solution:
    """The Perron vector of every block of a symmetric tensor, each with Σ x^m = 1."""
    x = np.zeros(tensor.dim)
    _, point, _ = _solve_blocks(run, tensor, blocks, start, 1, x)
    point.value = max(point.value, run.lower)
    return Solution(point, x)


def _solve_blocks(
    run: Run, tensor: Tensor, blocks: Blocks, x: Floats | Wide, share: float, each: Floats | None = None
) -> tuple[Problem, Point, Ints]:
    """Iterate on all blocks at once, cutting away those that are settled: beaten or, given `each` to
    write the vectors to, converged. Returns the last problem and point, and the indices that are left."""
    index: Ints = np.arange(tensor.dim)
    if not tensor.symmetric:
        tensor = tensor._restrict(index, blocks)
    error = rounding_error(tensor)
    # A gap within the tolerance says nothing of the residual, which is on another scale.
    each_to = None if each is None else error / 2 if run.on_residual else run.wanted_gap(error)
    problem = Problem(tensor, run.threads, blocks, each_to)
    point, last_cut = problem.at(x), None

    def worth_cutting(point: Point) -> bool:
        if point.unsettled is None or point.unsettled.all() or not point.unsettled.any():
            return False
        left = np.count_nonzero(point.unsettled)
        return (
            last_cut is None or left == 1 or (2 * left <= blocks.count and run.iterations >= last_cut + _STEPS_PER_CUT)
        )

    while True:
        point, over = run.iterate(problem, point, share, worth_cutting)
        if each is not None:
            each[index] = problem.normalised(point)
        if over:
            return problem, point, index
        assert point.unsettled is not None
        run.rest_upper = max(run.rest_upper, problem.widened(float(point.uppers[~point.unsettled].max())))
        kept, blocks = blocks.select(point.unsettled)
        run.index = index = index[kept]
        problem = Problem(problem.tensor._restrict(kept, blocks), run.threads, blocks, each_to)
        point, last_cut = (
            problem.at(point.x[kept] if point.exponent is None else point.wide.take(kept)),
            run.iterations,
        )


def _choose_sources(tensor: Tensor, blocks: Blocks, tied: Mask, threads: int) -> tuple[Mask, Ints | None]:
    """The tied blocks that an eigenvector can be built on, and its support if that is more than they are.

    Tied blocks that feed nothing, each other included, share the vector. Otherwise it starts from one
    that feeds no other tied block in full, since that block's entries would grow without end.
    """
    if np.count_nonzero(tied) > 1 and not tensor._feeds(blocks.labels, tied[blocks.labels], threads):
        return tied, None
    source = int(np.argmax(tied))
    while True:
        reached = tensor._closure(blocks.labels == source, threads)
        owners = blocks.labels[reached]
        fed = tied & (np.bincount(owners, minlength=blocks.count) == blocks.sizes)
        fed[source] = False
        if not fed.any():
            return np.arange(blocks.count) == source, np.sort(reached) if len(reached) > blocks.sizes[source] else None
        source = int(owners[fed[owners]][-1])
