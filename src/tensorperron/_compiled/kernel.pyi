from .._base.types import Floats

class Kernel:
    order: int
    dim: int
    size: int
    grain: int
    depth: float
    floor: float
    def contract(self, x: Floats, threads: int = 1) -> Floats: ...
    def contract_between(self, x: Floats, start: int, stop: int, threads: int = 1) -> Floats: ...
    def step(
        self, x: Floats, step: Floats | None, threads: int
    ) -> tuple[Floats, Floats, float, float, float, float] | None: ...
