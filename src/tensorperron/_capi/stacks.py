"""The Python half of the C API's `solve_stack`."""

from __future__ import annotations

import math
import sys
from typing import NamedTuple

import numpy as np

from .._base.checks import number_between, order_and_dim, thread_count, whole_number
from .._base.errors import InvalidInputError
from .._radius.stacks.solver import StackSolver
from .._result.radii import Radii
from .._solver.stop_rules import DEFAULT_TOL, WIDENING
from ..tensors.cubical import require_array

# Of an array in NumPy 1. One of them counts the members.
_MOST_AXES = 32


class Defaults(NamedTuple):
    """What the lanes need to know to run without the GIL."""

    tol: float
    threads: int  # 0 if the environment's setting is wrong, which `check` then says
    errors_kept_for_widening: float


def defaults() -> Defaults:
    try:
        threads = thread_count(None)
    except InvalidInputError:
        threads = 0
    return Defaults(tol=DEFAULT_TOL, threads=threads, errors_kept_for_widening=WIDENING)


def check(
    has_values: bool, count: int, order: int, dim: int, tol: float, threads: int, has_other_options: bool
) -> None:
    order_and_dim(order, dim)
    require_array(order, dim)
    whole_number(order, "a member's order", 2, _MOST_AXES - 1)
    whole_number(count, "count", 0, sys.maxsize // (8 * dim**order))
    if count and not has_values:
        raise InvalidInputError("values is NULL")
    if tol:
        number_between(tol, "tol", 0, math.inf)
    thread_count(threads or None)
    if has_other_options:
        raise InvalidInputError("a stack takes only the options tol and threads, and not method, max_iter or x0")


def finish(
    members: memoryview,
    order: int,
    dim: int,
    tol: float,
    threads: int,
    value: memoryview,
    lower: memoryview,
    upper: memoryview,
    outcome: memoryview,
    vector: memoryview,
) -> None:
    """Solve the members that the lanes have not, in the caller's own memory."""
    radii = Radii(
        value=np.frombuffer(value),
        lower=np.frombuffer(lower),
        upper=np.frombuffer(upper),
        converged=np.frombuffer(outcome, bool),
        vector=np.frombuffer(vector).reshape(-1, dim),
    )
    solver = StackSolver(order=None, tol=tol or None, threads=threads or None)
    solver.finish_chunk(np.frombuffer(members).reshape(-1, *[dim] * order), first=0, radii=radii, at=0)
    solver.report(radii, strict=True)
