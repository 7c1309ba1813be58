"""The C API's start-up cost, and its solves from one thread and two: python -m benchmarks.c_calls [PYTHON]

PYTHON is an interpreter that has another release installed, to compare with.
"""

from __future__ import annotations

import os
import re
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from .harness import Row, describe_machine, show

ROUNDS = 3
# For each dimension, the seconds for a solve from one C thread and from two.
Times = dict[int, list[float]]


def run_with(python: str, program: Path) -> tuple[str, Times]:
    """Build the program against that interpreter's release and run it. Also returns what it says of the start-up."""
    settings = dict(os.environ)
    if python != sys.executable:
        settings.pop("PYTHONPATH", None)
    flags = subprocess.check_output([python, "-m", "tensorperron", "--cflags", "--ldflags"], env=settings, text=True)
    subprocess.run(
        ["cc", "-O2", Path(__file__).with_suffix(".c"), *flags.split(), "-pthread", "-o", program], check=True
    )
    said = subprocess.check_output([program], env=settings, text=True)
    rates = re.findall(r"^(\d+) (\S+) (\S+)$", said, re.MULTILINE)
    return "; ".join(said.splitlines()[:2]), {int(dim): [1 / float(one), 1 / float(two)] for dim, one, two in rates}


def main(pythons: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        rounds = [[run_with(python, Path(folder, "c_calls")) for python in pythons] for _ in range(ROUNDS)]

    def median(release: int, dim: int, threads: int) -> float:
        return statistics.median(runs[release][1][dim][threads - 1] for runs in rounds)

    start_up, times = rounds[-1][0]
    print(start_up)
    rows = []
    for dim in times:
        name = f"packed (3,{dim})"
        has_targets = dim == 10
        if len(pythons) > 1:
            rows.append(Row(name, median(0, dim, 1), median(1, dim, 1), "the other release", 15 * has_targets))
        rows.append(Row(f"{name}, two C threads", median(0, dim, 2), median(0, dim, 1), "one", 1.7 * has_targets))
    show("One solve from C", rows)


if __name__ == "__main__":
    describe_machine()
    main([sys.executable, *sys.argv[1:2]])
