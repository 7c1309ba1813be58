"""Newton's method, for large tensors whose passes bring the Jacobian almost for nothing."""

from __future__ import annotations

from collections.abc import Callable, Generator

import numpy as np

from .._base.types import Floats
from .._kernels import kernels
from ..tensors.protocol.derivative import Derivative
from .problem import Point, Problem

# Takes a change in log x to the change in log g, over the order less one and up to a constant.
Response = Callable[[Floats], Floats]

# A step from a point with a wider spread goes far enough to need a new Jacobian.
_STALE = 0.03
_MOST_PRODUCTS = 30
# A linear model may take g below zero, where the true one only comes near it.
_STEEPEST_FALL = 0.1
# With this many entries a pass waits for memory, and with this many indices for each axis its rows are long enough
# that forming the derivative fits into the wait.
_PAST_THE_CACHE = 10**7
_LONG_ROWS = 30


def newton_pays(storage: Derivative) -> bool:
    """Whether passes that form the derivative solve this tensor sooner than plain ones."""
    return storage.stored_entries >= _PAST_THE_CACHE and storage.dim >= _LONG_ROWS * storage.order


def newton_points(problem: Problem, point: Point) -> Generator[Point, None, Point]:
    """For as long as each step at least halves the spread. Returns the best point."""
    response: Response | None = None
    while True:
        if point.derivative is not None:
            response = _linear_model(point.derivative, point.wide.narrow(), problem.power, problem.threads)
        step = point.excess / (problem.power - 1)
        if response is not None:
            step = _newton_step(response, step, _accuracy(point.spread))
        is_stale = response is None or point.spread > _STALE
        trial = problem.linearised(point.x, step) if is_stale else problem.try_move(point, step)
        if trial is None:
            return point
        yield trial
        if response is not None and not trial.spread < point.spread / 2:
            return trial if trial.spread < point.spread else point
        point = trial


def product_kernel(matrix: Floats) -> kernels.Kernel:
    """Products by a kernel of ours, since the idle threads of BLAS would spin through the next pass."""
    return kernels.DenseKernel(matrix.ravel("K"), 2, len(matrix), not matrix.flags.c_contiguous)


def _linear_model(derivative: Floats, x: Floats, order: float, threads: int) -> Response:
    """g as linear in x while the sum of x is held, which on most tensors holds further than a model in log x.

    Where an output comes mostly from its own entry of x, that part is taken as the power that a diagonal gives.
    """
    product = product_kernel(derivative)
    g = product.contract(x, threads)
    # An entry that weighs as much in the next output is just a heavy one.
    index, following = np.arange(len(x)), np.roll(np.arange(len(x)), -1)
    own = x * (derivative[index, index] / g - derivative[following, index] / g[following])
    own[own < 0.5] = 0

    def response(change: Floats) -> Floats:
        factors = np.exp(change - change.max())
        factors *= x.sum() / (x * factors).sum()
        others = product.contract(x * factors, threads) / g - 1 - own * (factors - 1)
        growth = 1 + own * (factors ** (order - 1) - 1) + (order - 1) * others
        return np.log(np.maximum(growth, _STEEPEST_FALL)) / (order - 1)

    return response


def _accuracy(spread: float) -> float:
    """Well inside the model's own error, which is of second order, but no finer than the usual tolerance needs."""
    return max(min(spread, 1) ** 2 * 1e-4, min(2e-12, spread / 100))


def _newton_step(response: Response, power_step: Floats, goal: float) -> Floats:
    """Solve s = power_step + response(s), up to a constant, by Anderson mixing."""
    mixer, step = kernels.Mixer(len(power_step), 10, 1), power_step.copy()
    for _ in range(_MOST_PRODUCTS):
        misfit = power_step + response(step) - step
        misfit -= misfit.mean()
        if not np.ptp(misfit) > goal:
            return step + misfit
        step += mixer.mix(misfit, 1)[0]
        if not np.ptp(step) < 100:  # the linear model holds nowhere near that far
            return power_step
    return step
