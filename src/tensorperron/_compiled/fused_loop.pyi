from typing import TypeVar

from .._base.types import Floats
from .kernel import Kernel

_Step = TypeVar("_Step")
_Measured = tuple[Floats, Floats, float, float, float, float]

class FusedLoop:
    def __init__(
        self,
        kernel: Kernel,
        factors: Floats | None,
        symmetric: bool,
        floor: float,
        relative_error: float,
        absolute_error: float,
        memory: int,
        patience: int,
        diverged: float,
        wild: float,
    ) -> None: ...
    def run(
        self,
        x: Floats | None,
        gap: float,
        most_steps: int,
        threads: int,
        over: float = ...,
        under: float = 0,
        hopeless: int = ...,
    ) -> tuple[_Measured, list[tuple[float, float, float, float]], bool, int] | None: ...

def history_of(
    visits: list[tuple[float, float, float, float]], log_largest: float | None, step_class: type[_Step]
) -> list[_Step]: ...
