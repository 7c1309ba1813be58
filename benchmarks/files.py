"""The reading and importing section of benchmarks.speed."""

from __future__ import annotations

import compileall
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import tensorperron as tp

from .harness import Row, medians

FIRST_SOLVE = "import tensorperron; tensorperron.spectral_radius([[1, 2], [4, 3]])"


def files() -> Iterator[Row]:
    """Reading and importing"""
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "large.tns")
        with path.open("w") as file:
            for _ in range(10):
                columns = *rng.integers(1, 10_001, (3, 10**6)).tolist(), rng.random(10**6).tolist()
                file.writelines(map("{} {} {} {:.6f}\n".format, *columns))
        times = medians(partial(tp.read, path), partial(np.loadtxt, path))
    yield Row("a `.tns` of 1e7 lines", *times, "`numpy.loadtxt`", at_most=1.5)
    compileall.compile_dir(Path(tp.__file__).parent, quiet=1)  # as pip does, and has done for NumPy
    imports = [
        partial(subprocess.check_call, [sys.executable, "-c", f"import {name}"]) for name in ("tensorperron", "numpy")
    ]
    imports.append(partial(subprocess.check_call, [sys.executable, "-c", FIRST_SOLVE]))
    ours, numpy, solved = medians(*imports, budget=1)
    yield Row("`import tensorperron`", ours, numpy, "`import numpy`", at_most=1.5)
    yield Row("the same, with a first small solve", solved, numpy, "`import numpy`", at_most=1.5)
