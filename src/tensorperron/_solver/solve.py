"""One solve, from its options to its result."""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, NamedTuple

import numpy as np

from .._base.errors import InvalidInputError, warn
from .._base.types import Floats
from .._base.wide import Wide
from .._kernels.scans import checked_vector
from .._result import ConvergenceError, Result
from ..methods.auto import Auto
from ..methods.base import Method
from ..methods.problem import Point, Problem, rounding_error
from ..tensors.base import Tensor
from .driver import Run, Watcher
from .reducible import Solution, solve_reducible

Start = Floats | Wide
Strategy = Callable[[Run, Tensor, Start], Solution]

# Steps after which an operator that has not converged is probed for blocks.
_STEPS_BEFORE_PROBING = 50


class Options(NamedTuple):
    """The options of `spectral_radius`, watchers to call at each step, and a list for why a solve failed."""

    method: str | Method = "auto"
    tol: float = 1e-10
    stop: str = "bounds"
    max_iter: int | None = None
    x0: Any = None
    threads: int | None = None
    callback: Callable[[Result], object] | None = None
    progress: bool = False
    strict: bool = True
    checkpoint: str | os.PathLike[str] | None = None
    watchers: tuple[Watcher, ...] = ()
    failures: list[str] | None = None


def solve(tensor: Tensor, options: Options, strategy: Strategy | None = None, reported: bool = True) -> Result:
    """Unless `reported`, residuals are left unscaled, which spares a pass to find the largest entry."""
    tensor, x0 = tensor._for_one_solve(), options.x0
    run = Run(tensor, options.method, options.tol, options.stop, options.max_iter, options.threads)
    start: Start = np.ones(tensor.dim) if x0 is None else checked_vector(x0, tensor.dim, "x0", positive=True)
    if not tensor.dim:
        return Result(0.0, np.zeros(0), 0.0, 0.0, True, run.method.name, 0, 0, 0.0, [], tensor.labels)
    run.watchers += options.watchers
    if options.callback is not None:
        run.watchers.append(_reporter(options.callback))
    # The steps on a packed twin prove nothing yet, so they are not for a callback to see.
    strategy = strategy or (_try_twin if options.callback is None else dominant)
    if options.checkpoint is None and not options.progress:
        solution = strategy(run, tensor, start)
    else:
        solution = _watched(strategy, run, start, options)
    run.scales_residuals = reported or run.failure is not None
    result = run.result(*solution, run.failure is None)
    if run.failure and options.failures is not None:
        options.failures.append(run.failure)
    if run.failure and options.strict:
        raise ConvergenceError(f"{run.failure}; the radius lies in [{result.lower!r}, {result.upper!r}]", result)
    if run.on_residual and result.converged:
        _warn_if_unproved(result, run.tol)
    return result


def _warn_if_unproved(result: Result, tol: float) -> None:
    """On a well-scaled tensor the bounds follow the residual. Half its digits is far behind."""
    if not result.lower >= result.upper * (1 - min(math.sqrt(tol), 0.1)):
        warn(
            f"the residual is under tol={tol:g}, but the bounds are still far apart: the radius may lie anywhere in "
            f"[{result.lower:.9g}, {result.upper:.9g}]; stop='bounds' (--stop bounds) goes on until they close"
        )


def _watched(strategy: Strategy, run: Run, start: Start, options: Options) -> Solution:
    from .checkpoint import Checkpoint
    from .progress import ProgressBar

    with ExitStack() as stack:
        if options.progress:
            run.watchers.append(stack.enter_context(ProgressBar()))
        if options.checkpoint is not None:
            checkpoint = Checkpoint(options.checkpoint, run.tensor.order, run.tensor.dim)
            start = checkpoint.load() or start
            run.watchers.insert(0, checkpoint)
            stack.callback(checkpoint.save)
        return strategy(run, run.tensor, start)


def _reporter(callback: Callable[[Result], object]) -> Callable[[Run, Problem, Point], None]:
    if not callable(callback):
        raise InvalidInputError(f"callback must be a function, not {callback!r}")

    def report(run: Run, problem: Problem, point: Point) -> None:
        x = problem.normalised(point) * problem.blocks.count ** (-1 / problem.order)
        callback(run.result(point, run.embed(x), False))

    return report


def dominant(run: Run, tensor: Tensor, start: Start) -> Solution:
    """The largest radius of any block, with an eigenvector of the whole tensor."""
    blocks, resume = tensor._blocks(run.threads), start
    if blocks is None:
        # Ratios that close need no structure, so an operator is probed only if they are slow to.
        problem = Problem(tensor, run.threads)
        point, over = run.iterate(
            problem,
            problem.at(start),
            pause=lambda now: run.iterations >= _STEPS_BEFORE_PROBING or now.spread > 600,
        )
        if over and (run.failure is None or run.iterations >= run.max_iter):
            return Solution(point, problem.normalised(point))
        blocks, resume = tensor._probe_blocks(), point.vector
    if blocks is None or blocks.count == 1:
        return solve_irreducible(run, tensor, resume)
    return solve_reducible(run, tensor, blocks, start)


def solve_irreducible(run: Run, tensor: Tensor, start: Start) -> Solution:
    problem = Problem(tensor, run.threads)
    point, _ = run.iterate(problem, problem.at(start))
    return Solution(point, problem.normalised(point))


def _try_twin(run: Run, tensor: Tensor, start: Start) -> Solution:
    """Solve a dense array that looks symmetric in packed form, and then prove the answer on the array.

    The bounds hold for any tensor, so one pass does it, with no check of symmetry or of structure.
    """
    twin = tensor._packed_twin(run.threads) if isinstance(run.method, Auto) and not run.on_residual else None
    if twin is not None and (blocks := twin._blocks(run.threads)) and blocks.count == 1:
        stand_in, problem = Problem(twin, run.threads), Problem(tensor, run.threads)
        stand_in.error = max(stand_in.error, rounding_error(tensor))
        point, _ = run.iterate(stand_in, stand_in.at(start), 0.99)
        start = point.vector
        run.forget_bounds()
        point, over = run.iterate(problem, problem.at(start), pause=lambda _: True)
        if over:
            return Solution(point, problem.normalised(point))
    return dominant(run, tensor, start)
