"""Two vectors that enclose the Perron vector. docs/bounds.md has the proof.

Turn one output down a little, and the radius falls. That tensor's Perron vector has all its other ratios under ρ, and
so lies above the true one, once the two agree at that index. Turning the output up gives a vector below.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._base.types import Floats, Ints, Mask
from .._base.wide import Wide
from ..methods.problem import ROUNDOFF, Point
from ..tensors.rescaled import Rescaled
from .driver import Run, iterate
from .goals import EveryBlock
from .problem import SMALLEST_NORMAL, TensorProblem
from .stop_rules import BoundsRule

# Without symmetry a pin's share may be overrated; the nudge then grows by this much, so many times.
_GROWTH, _ATTEMPTS = 30, 5


class Certificate(NamedTuple):
    lower: Floats  # of the vector with Σ x^m = 1 on each block; 0 and 1 where nothing was proved
    upper: Floats
    pins: Ints
    slope: Floats  # log(the vector above / x) over the margin: a start for the next search


def margin_for(gap: float, error: float) -> float:
    """How far the radius is moved, so that it clears the ratios of x and the rounding with room to spare."""
    return 6 * gap + 8 * error


def aside(run: Run, problem: TensorProblem, gap: float) -> Run:
    """A run to the given gap, which adds only its work to the solve's record."""
    record = run.record.aside(problem.storage)
    return run._replace(stop=BoundsRule(problem.storage, gap + 2.1 * problem.error), record=record, watchers=())


def certify(
    run: Run, problem: TensorProblem, point: Point, pins: Ints, shares: Floats, earlier: Certificate | None
) -> Certificate:
    blocks, x, margin = problem.blocks, point.wide, margin_for(point.gap, problem.error)
    lowers, uppers = problem.block_bounds(point)
    run, nudges = aside(run, problem, margin / 8), np.minimum(margin / shares, 1)
    start = x.grown(margin * earlier.slope) if earlier and np.array_equal(earlier.pins, pins) else x
    for _ in range(1 if problem.storage.symmetric else _ATTEMPTS):
        # Going past the least that would do lets the mirror image serve as the vector below.
        above, found = _beyond(run, problem, start, pins, -nudges, lowers * (1 - margin / 2))
        if found.all() or (nudges[~found] == 1).all():
            break
        start, nudges = above, np.where(found, nudges, np.minimum(_GROWTH * nudges, 1))
    if not found.any():
        return Certificate(np.zeros(problem.dim), np.ones(problem.dim), pins, np.zeros(problem.dim))
    mirrored = x.times(x).over(above)
    below, also_found = _beyond(run, problem, mirrored, pins, nudges, np.where(found, uppers, -math.inf))
    lower, upper = _normalised(problem, below, above, pins)
    proved = (found & also_found)[blocks.labels]
    slope = above.over(x).log()
    slope = (slope - blocks.spread(slope[pins])) / margin
    return Certificate(np.where(proved, lower, 0), np.where(proved, upper, 1), pins, slope)


def _beyond(
    run: Run, problem: TensorProblem, start: Wide, pins: Ints, nudges: Floats, limits: Floats
) -> tuple[Wide, Mask]:
    """For each block, a vector whose ratios are all past its limit once the pin's output is times exp(nudge)."""
    factors, blocks = np.ones(problem.dim), problem.blocks
    factors[pins] = np.exp(nudges)
    nudged = run.problem(Rescaled(problem.storage, factors), blocks, EveryBlock(0))
    vector, found = Wide(start.fraction.copy(), start.exponent.copy()), np.zeros(blocks.count, bool)

    def keep_what_proves(point: Point) -> bool:
        lowers, uppers = nudged.block_bounds(point)
        if (fresh := ~found & np.where(nudges > 0, lowers > limits, uppers < limits)).any():
            vector.put(fresh[blocks.labels], point.wide.take(fresh[blocks.labels]))
            found[fresh] = True
        return bool(found.all())

    own_run = aside(run, nudged, run.stop.settled_gap(problem.error))
    first = nudged.at(start.narrow() if np.abs(start.exponent).max() < 1000 else start)  # doubles are quicker
    keep_what_proves(iterate(own_run, nudged, first, keep_what_proves).point)
    return vector, found


def _normalised(problem: TensorProblem, below: Wide, above: Wide, pins: Ints) -> tuple[Floats, Floats]:
    """The true vector's norm lies between those of the two, when all three agree at the pins."""
    blocks, order = problem.blocks, problem.storage.order
    below, above = (side.over(side.take(pins[blocks.labels])) for side in (below, above))

    def over_norm(values: Wide, other: Wide) -> Floats:
        top = blocks.spread(blocks.max(other.exponent))
        largest = blocks.spread(blocks.max(other.narrow(top)))
        # The vector below may have proved itself with its negligible entries at 0, and they add nothing here.
        norms = largest * blocks.spread(blocks.sum((other.narrow(top) / largest) ** order) ** (1 / order))
        return values.narrow(top) / norms

    with np.errstate(all="ignore"):
        lower, upper = over_norm(below, above) * (1 - 200 * ROUNDOFF), over_norm(above, below) * (1 + 200 * ROUNDOFF)
    return np.where(lower < SMALLEST_NORMAL, 0, lower), np.clip(upper, SMALLEST_NORMAL, 1)
