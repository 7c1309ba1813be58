"""How many threads and how much memory this process may use."""

from __future__ import annotations

import math
import os
from functools import cache


def _read_numbers(path: str) -> list[int]:
    try:
        with open(path) as file:
            return [int(word) for word in file.read().split()]
    except (OSError, ValueError):  # no such control group, or a limit of "max"
        return []


@cache
def _cpu_quota() -> float:
    quota = _read_numbers("/sys/fs/cgroup/cpu.max") or (
        _read_numbers("/sys/fs/cgroup/cpu/cpu.cfs_quota_us") + _read_numbers("/sys/fs/cgroup/cpu/cpu.cfs_period_us")
    )
    return math.ceil(quota[0] / quota[1]) if len(quota) == 2 and quota[0] > 0 else math.inf


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return int(min(cores, _cpu_quota()))


@cache
def usable_memory() -> int:
    try:
        installed = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):
        installed = 1 << 42  # Windows does not overcommit: its allocations fail by themselves
    return min(
        [
            installed,
            *_read_numbers("/sys/fs/cgroup/memory.max"),
            *_read_numbers("/sys/fs/cgroup/memory/memory.limit_in_bytes"),
        ]
    )
