from .._base.types import Floats

class Derivative:
    def at(self, x: Floats, threads: int = 1) -> Floats: ...
