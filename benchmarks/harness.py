"""Timing, peak memory and the tables that the benchmarks print."""

from __future__ import annotations

import math
import os
import platform
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

import tensorperron as tp

OUTPUT = Path("build/benchmarks")


class Row(NamedTuple):
    """A ratio of two measurements from one run, and the range that it should lie in."""

    work: str
    ours: float
    theirs: float
    against: str
    at_least: float | None = None  # times faster
    at_most: float | None = None  # times the other's cost
    unit: str = "s"

    def __str__(self) -> str:
        if self.at_most:
            ratio, target = f"{self.ours / self.theirs:.2f}× the cost", f"≤ {self.at_most:g}"
            met = self.ours <= self.at_most * self.theirs
        else:
            speedup = self.theirs / self.ours
            ratio, target = f"{speedup:,.{2 if speedup < 10 else 0}f}× faster", f"≥ {self.at_least or 0:,g}"
            met = speedup >= (self.at_least or 0)
        verdict = (
            f"{target}{'' if met else ', **missed**'}" if (self.at_most or self.at_least or math.inf) < math.inf else ""
        )
        amounts = [seconds(a) if self.unit == "s" else f"{a:,.0f} {self.unit}" for a in (self.ours, self.theirs)]
        return table_row([self.work, amounts[0], f"{amounts[1]} ({self.against})", ratio, verdict])


def seconds(value: float) -> str:
    scale, unit = (1, "s") if value >= 0.9995 else (1e3, "ms") if value >= 0.9995e-3 else (1e6, "µs")
    return f"{value * scale:,.0f} {unit}" if value >= 999.5 else f"{value * scale:.3g} {unit}"


def table_row(cells: Iterable[object]) -> str:
    return "| " + " | ".join(map(str, cells)) + " |"


def heading(title: str, columns: list[str]) -> None:
    print(f"\n### {title}\n\n{table_row(columns)}\n{'|---' * len(columns)}|", flush=True)


def show(title: str, rows: Iterable[Row]) -> list[Row]:
    heading(title, ["work", "ours", "compared with", "ratio", "target"])
    shown = []
    for row in rows:
        print(row, flush=True)
        shown.append(row)
    return shown


def once(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def medians(*works: Callable[[], object], budget: float = 0.25, rounds: int = 3, rest: float = 0.25) -> list[float]:
    """The median time of each. They take turns, with a rest in which BLAS's threads stop spinning."""
    times: list[list[float]] = [[] for _ in works]
    for _ in range(rounds):
        for work, own in zip(works, times, strict=True):
            time.sleep(rest)
            end = time.perf_counter() + budget
            own.append(once(work))
            while time.perf_counter() < end:
                own.append(once(work))
    return [statistics.median(own) for own in times]


def peak_megabytes(setup: str, work: str) -> float:
    """How far `work` raises the resident memory of a fresh Linux process above its level after `setup`."""
    status = "int(re.search(r'{}:\\s+(\\d+)', open('/proc/self/status').read())[1])"
    script = (
        f"import re, numpy as np, tensorperron as tp\n{setup}\nopen('/proc/self/clear_refs', 'w').write('5')\n"
        f"before = {status.format('VmRSS')}\n{work}\nprint({status.format('VmHWM')} - before)"
    )
    return int(subprocess.check_output([sys.executable, "-c", script])) * 1024 / 1e6


def describe_machine() -> None:
    info = Path("/proc/cpuinfo").read_text() if os.path.exists("/proc/cpuinfo") else ""
    model = next((line.split(": ")[1] for line in info.splitlines() if "model name" in line), platform.machine())
    print(
        f"{model}, {os.cpu_count()} cores, {tp.instruction_set()} kernels; "
        f"Python {platform.python_version()}, NumPy {np.__version__}"
    )
