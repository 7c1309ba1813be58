"""BiCGSTAB (van der Vorst, SIAM J. Sci. Stat. Comput. 13, 1992), with no call to BLAS.

The threads of BLAS cost more than a dot product of this length gains, and on a busy machine a thousand times more.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._base.types import Floats


def dot(a: Floats, b: Floats) -> float:
    return float(np.einsum("i,i", a, b))


def bicgstab(product: Callable[[Floats], Floats], b: Floats, accuracy: float, most_steps: int) -> tuple[Floats, bool]:
    """The v with product(v) = b, and whether the residual's norm came under the accuracy."""
    v = np.zeros(len(b))
    residual = b.copy()
    direction = b.copy()
    overlap = dot(b, residual)
    for _ in range(most_steps):
        if dot(residual, residual) <= accuracy**2:
            return v, True
        # The step of the biconjugate gradient method.
        image = product(direction)
        slope = dot(b, image)
        if not (abs(slope) > 0 and abs(overlap) > 0):
            break
        length = overlap / slope
        v += length * direction
        residual -= length * image
        if dot(residual, residual) <= accuracy**2:
            return v, True

        # The step along the residual that makes it least.
        response = product(residual)
        along = dot(response, residual)
        size = dot(response, response)
        if not (abs(along) > 0 and 0 < size < np.inf):
            break
        smoothing = along / size
        v += smoothing * residual
        residual -= smoothing * response

        overlap = dot(b, residual)
        direction -= smoothing * image
        direction *= overlap / slope * size / along
        direction += residual
    return v, False
