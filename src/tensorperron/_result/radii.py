"""What the solve of a stack returns. Pickled results name this module, so `Radii` stays in it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from .._base.types import Floats, Mask


@dataclass(frozen=True, eq=False, repr=False)
class Radii:
    """What `spectral_radii` found and proved, in arrays with the stack's leading shape.

    Attributes
    ----------
    value : ndarray
        Each member's spectral radius.
    lower, upper : ndarray
        Bounds that contain it, rounding included, converged or not.
    converged : ndarray of bool
        Whether the member met the tolerance.
    vector : ndarray
        Each member's Perron vector, with ``Σ x^m = 1``, along one more axis. Where the members' dimensions differ,
        this is an array of objects, each of which is a vector.
    """

    value: Floats
    lower: Floats
    upper: Floats
    converged: Mask
    vector: NDArray[Any]

    def __repr__(self) -> str:
        return f"<Radii of shape {self.value.shape}, {self.converged.sum():,} of {self.converged.size:,} converged>"
