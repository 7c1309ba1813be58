"""How many threads and how much memory this process may use."""

from __future__ import annotations

import math
import os
import sys
from functools import cache
from typing import Any

from . import control_groups

if sys.platform != "win32":
    import resource

_cpu_quota = cache(control_groups.cpu_quota)


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    limits = [cores, _cpu_quota()]
    # joblib and batch systems set this for their workers. It may list a number for each level of nesting.
    if (setting := os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()).isdecimal() and int(setting):
        limits.append(int(setting))
    if "threadpoolctl" in sys.modules:
        limits += [library.num_threads or cores for library in _thread_pools()]
    return int(min(limits))


@cache
def _thread_pools() -> list[Any]:
    """threadpoolctl keeps its limits only in the libraries that it controls, such as NumPy's BLAS."""
    controller = getattr(sys.modules["threadpoolctl"], "ThreadpoolController", None)
    return controller().lib_controllers if controller else []


def usable_memory() -> int:
    return memory_and_its_limit()[0]


def memory_and_its_limit() -> tuple[int, str]:
    """The most that can be allocated, and words for what limits it."""
    fixed, left = _fixed_memory(), _address_space_left()
    return fixed if fixed[0] <= left else (int(left), "the limit on address space (ulimit -v) leaves")


@cache
def _fixed_memory() -> tuple[int, str]:
    installed, allowed = _installed_memory(), control_groups.memory_limit()
    return (
        (installed, "this machine has") if installed <= allowed else (int(allowed), "this job's control group allows")
    )


def _installed_memory() -> int:
    if sys.platform == "win32":
        import ctypes

        # A MEMORYSTATUSEX, which begins with its own size and goes on with the physical memory.
        status = (ctypes.c_uint64 * 8)(64)
        return status[1] if ctypes.windll.kernel32.GlobalMemoryStatusEx(status) else sys.maxsize
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")


def _address_space_left() -> float:
    if sys.platform == "win32" or (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) == resource.RLIM_INFINITY:
        return math.inf
    try:
        with open("/proc/self/statm") as file:
            return max(0, limit - int(file.read().split()[0]) * resource.getpagesize())
    except OSError:
        return limit
