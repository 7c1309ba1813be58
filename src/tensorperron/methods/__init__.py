"""The methods, as objects that carry their constants: `method=tp.methods.Anderson(memory=20)`."""

from .anderson import Anderson
from .auto import Auto
from .line_search import LineSearch
from .noda import Noda
from .power import Power
from .power_like import PowerLike

__all__ = ["Anderson", "Auto", "LineSearch", "Noda", "Power", "PowerLike"]
