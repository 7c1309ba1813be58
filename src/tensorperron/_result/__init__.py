"""What a solve returns. Pickled results name this module, so `Result` and `Step` stay in it."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from .._base.types import Floats
from .plots import plot_convergence, plot_scores

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Step(NamedTuple):
    """The state of a solve after `iteration` steps. The bounds are the best proved until then."""

    iteration: int
    contractions: int
    value: float
    lower: float
    upper: float
    residual: float


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A spectral radius `value`, with lower ≤ ρ ≤ upper, and its eigenvector, with Σ x^m = 1."""

    value: float
    vector: Floats
    lower: float
    upper: float
    converged: bool
    method: str
    iterations: int
    contractions: int
    residual: float
    history: list[Step]
    labels: list[Hashable] | None

    def __repr__(self) -> str:
        return (
            f"Result(value={self.value!r}, lower={self.lower!r}, upper={self.upper!r}, "
            f"converged={self.converged}, method={self.method!r}, iterations={self.iterations})"
        )

    def plot_convergence(self, ax: Axes | None = None) -> Axes:
        """Draw the bounds' gap and the residual against contractions. Needs matplotlib."""
        title = f"ρ = {self.value:.11g} by {self.method}" + ("" if self.converged else ", not converged")
        return plot_convergence(self.history, title, ax)

    def plot_scores(self, top: int = 20, ax: Axes | None = None) -> Axes:
        """Draw the largest entries of the vector, scaled to sum to 1, by label. Needs matplotlib."""
        return plot_scores(self.vector / (self.vector.sum() or 1), self.labels, top, ax)


class ConvergenceError(RuntimeError):
    """The solve ended short of its tolerance. `result` holds the best vector, and valid bounds."""

    def __init__(self, message: str, result: Result) -> None:
        super().__init__(message)
        self.result = result

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.result)
