import numpy as np
from numpy.typing import NDArray

from .._base.types import Floats

def stack_depth(order: int, dim: int) -> int | None: ...
def solve_stack(
    members: Floats,
    order: int,
    tol: float,
    settled_gap: float,
    widening: tuple[float, float],
    value: Floats,
    lower: Floats,
    upper: Floats,
    vector: Floats,
    outcome: NDArray[np.uint8],
    threads: int = 1,
) -> None: ...
