"""`spectral_radius` and `bounds`."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Any

from .._base.checks import thread_count
from .._kernels.scans import checked_vector
from .._result import Result
from .._solver.problem import Tally, TensorProblem
from .._solver.ratios import Ratios
from .._solver.solve import Options, solve
from ..methods.base import Method
from ..tensors.tensor import labels_of, storage_of
from .inputs import solvable


def spectral_radius(
    A: Any,
    *,
    method: str | Method = "auto",
    tol: float = 1e-10,
    stop: str = "bounds",
    max_iter: int | None = None,
    x0: Any = None,
    threads: int | None = None,
    callback: Callable[[Result], object] | None = None,
    progress: bool = False,
    strict: bool = True,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Result:
    """The spectral radius and Perron vector of a nonnegative tensor, or of a hypergraph's adjacency tensor.

    method      "auto", "anderson", "noda", "power", "power-like", "bb1", "bb2", or an object from
                `tensorperron.methods`
    tol, stop   with "bounds", upper - lower ≤ tol·upper and the vector's ratios agree to tol;
                with "residual", |A x^(m-1) - λ x^(m-1)| ≤ tol·max(A)
    max_iter    the most steps to take
    x0          a positive start; all ones by default
    threads     by default, every core that the process may use
    callback    called with the result so far, at the start and after each step
    progress    show a progress bar, if standard error is a terminal
    strict      raise `ConvergenceError` if the tolerance is not met; if false, return the best result
    checkpoint  a file that the vector is saved to as the solve goes, and that it resumes from
    """
    options = Options(method, tol, stop, max_iter, x0, threads, callback, progress, strict, checkpoint)
    tensor = solvable(A)
    return solve(storage_of(tensor), options, labels_of(tensor)).result


def bounds(A: Any, x: Any) -> tuple[float, float]:
    """(lower, upper) that the positive vector x proves of A's spectral radius, rounding included."""
    storage, threads = storage_of(solvable(A)).for_one_solve(), thread_count(None)
    x = checked_vector(x, storage.dim, "x", positive=True)
    if not storage.dim:
        return 0.0, 0.0
    ratios = Ratios(storage, symmetric=storage.is_symmetric(exactly=True))
    return ratios.bounds(TensorProblem(ratios, threads, Tally()).at(x))
