"""The methods, as objects that carry their constants: `method=tp.methods.Anderson(memory=20)`."""

from typing import Any

from .._errors import InvalidInputError
from .anderson import Anderson
from .auto import Auto
from .base import Method
from .line_search import LineSearch
from .noda import Noda
from .power import Power
from .power_like import PowerLike

__all__ = ["Anderson", "Auto", "LineSearch", "Noda", "Power", "PowerLike"]

_PRESETS = {
    method.name: method
    for method in (Auto(), Power(), PowerLike(), LineSearch("bb1"), LineSearch("bb2"), Anderson(), Noda())
}


def _resolve(method: Any) -> Method:
    if isinstance(method, Method):
        return method
    if isinstance(method, str) and method in _PRESETS:
        return _PRESETS[method]
    raise InvalidInputError(f"unknown method {method!r}: choose from {', '.join(_PRESETS)}, or give a method object")
