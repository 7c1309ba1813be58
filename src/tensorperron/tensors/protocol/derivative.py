"""Optional: the whole n × n Jacobian from one pass, for storages that hold every entry."""

from __future__ import annotations

from ..._base.types import Floats
from .contraction import Contraction


class Derivative(Contraction):
    has_derivative = False
    stored_entries = 0  # what a pass reads, where there is a derivative

    def derivative(self, x: Floats, threads: int) -> Floats:
        """The matrix D = (dg / dx) / (m-1), for which D x is the contraction. The caller must not change it."""
        raise NotImplementedError

    @property
    def derivative_depth(self) -> float:
        """A crude bound on the roundings in D x, as if each entry of D were one plain sum."""
        return self.order**2 * (float(self.dim) ** (self.order - 2) + 2 * self.dim + 20) + self.rounding.depth + 256


def suits_a_derivative(order: int, dim: int) -> bool:
    """Whether the matrix, and the tensors of lower order on the way to it, are small beside the tensor."""
    return 3 <= order <= 32 and dim >= order
