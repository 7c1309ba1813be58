"""Checks of the caller's input, and the limits on its size."""

from __future__ import annotations

import math
import numbers
import operator
import os
import sys
from typing import Any

from .errors import InvalidInputError, TooLargeError
from .machine import memory_and_its_limit, usable_cores

MAX_ORDER = 100_000
MAX_DIM = 2**31 - 1
MAX_THREADS = 128
# A solve keeps at most about this many vectors, half of them Anderson's history.
_VECTORS = 44


def whole_number(value: Any, name: str, least: int, most: int = sys.maxsize) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        number = None
    if number is None or isinstance(value, bool):
        raise InvalidInputError(f"{name} must be an integer, not {value!r}")
    if number < least:
        raise InvalidInputError(f"{name} must be at least {least}, not {number}")
    if number > most:
        raise InvalidInputError(f"{name} must be at most {most:,}, not {number:,}")
    return number


def number_between(value: Any, name: str, low: float, high: float) -> float:
    if not ((type(value) is float or isinstance(value, numbers.Real)) and low < float(value) < high):
        raise InvalidInputError(f"{name} must be a number above {low:g} and below {high:g}, not {value!r}")
    return float(value)


def order_and_dim(order: Any, dim: Any) -> tuple[int, int]:
    order = whole_number(order, "the order", 2, MAX_ORDER)
    dim = whole_number(dim, "the dimension", 1)
    require_memory(8 * _VECTORS * dim, f"solving in dimension {dim:,}")
    return order, whole_number(dim, "the dimension", 1, MAX_DIM)


def thread_count(threads: Any) -> int:
    if threads is None:
        setting = os.environ.get("TENSORPERRON_THREADS")
        if not setting:
            return usable_cores()
        threads = whole_number(int(setting) if setting.isdecimal() else setting, "TENSORPERRON_THREADS", 1)
    return min(whole_number(threads, "threads", 1), MAX_THREADS)


def require_memory(size: int, what: str) -> None:
    """Refuse before allocating: with overcommit, the allocation would succeed and the process die later."""
    usable, limit = memory_and_its_limit()
    if size > usable:
        needed = f"{size / 1e9:,.1f} GB" if size < 1e18 else f"about 10^{math.log10(size):.0f} bytes"
        raise TooLargeError(
            f"{what} is too large to allocate: it needs {needed} of memory, and {limit} {usable / 1e9:.1f} GB"
        )
