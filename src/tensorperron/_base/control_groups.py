"""Linux's limits on a process: those of its own control group, and of every group above it."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator


def _text(*path: str) -> str:
    try:
        with open(os.path.join(*path), errors="surrogateescape") as file:
            return file.read()
    except OSError:
        return ""


def _numbers(*path: str) -> list[int]:
    """None where there is no such file, or no limit."""
    words = _text(*path).split()
    return list(map(int, words)) if all(word.isdecimal() for word in words) else []


def _folders(controller: str, process: str) -> Iterator[str]:
    """In both versions of the hierarchy. A container's mount may show only the lower part of a group's path."""
    memberships = [line.split(":", 2) for line in _text(process, "cgroup").splitlines()]
    paths = {name: path for _, names, path in memberships for name in names.split(",")}
    for line in _text(process, "mountinfo").splitlines():
        fields = [re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), field) for field in line.split(" ")]
        root, top, kind, options = fields[3], fields[4], fields[-3], fields[-1].split(",")
        if kind == "cgroup2" or (kind == "cgroup" and controller in options):
            steps = os.path.relpath(paths.get(controller if kind == "cgroup" else "", root), root).split("/")
            for depth in range(1 if steps[0] in (".", "..") else len(steps) + 1):
                yield os.path.join(top, *steps[:depth])


def memory_limit(process: str = "/proc/self") -> float:
    names = "memory.max", "memory.limit_in_bytes"
    limits = (limit for folder in _folders("memory", process) for name in names for limit in _numbers(folder, name))
    return min(limits, default=math.inf)


def cpu_quota(process: str = "/proc/self") -> float:
    """In cores, rounded up."""
    quotas = (
        _numbers(folder, "cpu.max") or _numbers(folder, "cpu.cfs_quota_us") + _numbers(folder, "cpu.cfs_period_us")
        for folder in _folders("cpu", process)
    )
    return min((math.ceil(quota[0] / quota[1]) for quota in quotas if len(quota) == 2), default=math.inf)
