"""Put faults into a copy of the source, one at a time, and require that the tests notice each.

    python tools/check_mutations.py [WORD ...]    only the faults whose names hold one of the words

It needs the `test` extra.
"""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

TOP = Path(__file__).resolve().parents[1]
ROUNDING = "tests/solver/test_rounding.py"


class Fault(NamedTuple):
    name: str
    file: str
    right: str
    wrong: str = ""
    tests: str = ROUNDING


FAULTS = [
    Fault(
        "dense: padding rows outside the part",
        "ext/dense.pyx",
        "else rows[0]",
        "else &self.values[numbers[0] * self.length]",
        "tests/kernels/test_splitting.py::test_dense",
    ),
    Fault("dense: along a run", "ext/dense.pyx", "min(self.length, <int64_t>RUN) // (2 * simd.lanes) + "),
    Fault("dense: over the runs", "ext/dense.pyx", " + self.length // RUN"),
    Fault("dense: down the rows", "ext/dense.pyx", "min(rows, <int64_t>RUN) + "),
    Fault("dense: inner indices", "ext/dense.pyx", " + self.length // dim"),
    Fault("kernel: the threads' parts", "ext/kernel.pyx", " + parts_for(size, self.grain, MAX_PARTS)"),
    Fault("packed: down the rows", "ext/packed.pyx", "min(indices.tails[self.outer, 0], self.block)", "0"),
    Fault("packed: along a span", "ext/packed.pyx", " + min(table, <int64_t>RUN) // simd.lanes"),
    Fault("sparse: the degree", "ext/sparse.pyx", "depth = self.find_hubs(", "depth = 0 * self.find_hubs("),
    Fault("sparse: repeats in a row", "ext/sparse.pyx", "order if symmetric else 1)", "1)"),
    Fault("sparse: the product", "ext/sparse.pyx", " + order + 4", " + 4"),
    Fault("blow-up: the series", "ext/blowup_terms.pyx", "return depth + 12", "return 12"),
    Fault("C: a step's bounds", "ext/_core.pyx", " * (1 + handle.error)", "", "tests/capi/test_c_api.py::test_the_api"),
    Fault("sparse: folded weights", "src/tensorperron/tensors/sparse.py", ", 2 * rows.width"),
    Fault("signless: the degrees", "src/tensorperron/_hypergraph/adjacency.py", ", adjacency.rounding.depth + 1"),
    Fault("mapped: the deepest part", "src/tensorperron/tensors/mapped_array.py", "max(depths)", "depths[-1]"),
    Fault("kruskal: the terms", "src/tensorperron/tensors/kruskal.py", " + rank + 4", " + 4"),
    Fault("operator: its sums", "src/tensorperron/tensors/operator.py", "min(order * dim, 4096) + "),
    Fault(
        "shards: the deepest",
        "src/tensorperron/distributed/sharded.py",
        "max(part.rounding.depth for",
        "min(part.rounding.depth for",
        "tests/distributed/test_cluster.py::test_the_bounds_allow_for_the_deepest_shard",
    ),
    Fault("bounds: the contraction", "src/tensorperron/_solver/rounding.py", "storage.rounding.depth + "),
    Fault("bounds: the power", "src/tensorperron/_solver/rounding.py", " + 2 * storage.order"),
    Fault("bounds: Rayleigh", "src/tensorperron/_solver/rounding.py", "2 * min(storage.dim, 72)", "0"),
    Fault("bounds: lower", "src/tensorperron/_solver/rounding.py", " * (1 - relative)"),
    Fault("bounds: upper", "src/tensorperron/_solver/rounding.py", " * (1 + relative)"),
    Fault("bounds: subnormals", "src/tensorperron/_solver/rounding.py", "storage.rounding.floor * 2.0**-58", "0"),
]


def passes(copy: Path, tests: str) -> bool:
    subprocess.run([sys.executable, "setup.py", "-q", "build_ext", "--inplace"], cwd=copy, check=True)
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-x", tests],
        cwd=copy,
        env=os.environ | {"PYTHONPATH": str(copy / "src"), "PYTHONDONTWRITEBYTECODE": "1"},
        capture_output=True,
    )
    if done.returncode > 1:  # pytest itself failed; a crash gives a negative code
        raise SystemExit(done.stdout.decode() + done.stderr.decode())
    return done.returncode == 0


def is_noticed(copy: Path, fault: Fault) -> bool:
    path = copy / fault.file
    source = path.read_text(encoding="utf-8")
    if source.count(fault.right) != 1:
        raise SystemExit(f"{fault.name}: {fault.file} should hold {fault.right!r} once")
    path.write_text(source.replace(fault.right, fault.wrong), encoding="utf-8")
    try:
        return not passes(copy, fault.tests)
    finally:
        path.write_text(source, encoding="utf-8")


def main(words: list[str]) -> int:
    faults = [fault for fault in FAULTS if not words or any(word in fault.name for word in words)]
    missed = 0
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "copy")
        shutil.copytree(TOP, copy, ignore=shutil.ignore_patterns(".*", "build", "*.so", "*.pyd"))
        for tests in sorted({fault.tests for fault in faults}):
            if not passes(copy, tests):
                raise SystemExit(f"{tests} fails with no fault put in")
        for fault in faults:
            noticed = is_noticed(copy, fault)
            missed += not noticed
            print("noticed" if noticed else "MISSED ", fault.name, flush=True)
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
