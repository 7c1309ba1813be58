"""The reading and importing section of benchmarks.speed."""

from __future__ import annotations

import compileall
import contextlib
import io
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import tensorperron as tp

from .harness import Row, medians, peak_megabytes

WARM_READER = "import io; tp.read(io.BytesIO(b'a,b'))"
FIRST_SOLVE = "import tensorperron; tensorperron.spectral_radius([[1, 2], [4, 3]])"


def edge_list(path: Path, megabytes: int, kind: str) -> Path:
    """Edges of 2 to 8 nodes with heavy-tailed degrees, on a number of nodes in proportion to the size."""
    rng, prefix = np.random.default_rng(0), "" if kind == "integer" else "node_"
    with path.open("w") as file:
        while file.tell() < megabytes * 1e6:
            members = (20_000 * megabytes * rng.random(25_000) ** 2).astype(int).tolist()
            ends = np.where(np.isin(np.arange(25_000), np.cumsum(rng.integers(2, 9, 12_500))), "\n", ",")
            file.write("".join(f"{prefix}{member}{end}" for member, end in zip(members, ends, strict=True))[:-1] + "\n")
    return path


def table_shapes(folder: Path, rows: int) -> Iterator[tuple[str, Path]]:
    """Tables of several shapes, on one node for every twenty rows. The last three are read with a warning."""
    rng = np.random.default_rng(0)
    a, b, c = (rows // 20 * rng.random((3, rows)) ** 2).astype(int)
    groups, half = np.arange(rows) // 4, rows // 2
    shapes = {
        "pairs": ("", "{} {}", a, b),
        "triples": ("", "{},{},{}", a, b, c),
        "source, target, weight": ("source,target,weight\n", "{},{},{:.3f}", a, b, rng.random(rows)),
        "node, edge": ("node,edge\n", "{},{}", a, groups),
        "pairs and a bare count": ("", "{} {} {}", a, b, rng.integers(1, 4, rows)),
        "pairs both ways": ("", "{}\t{}", np.r_[a[:half], b[:half]], np.r_[b[:half], a[:half]]),
        "paper, author": ("paper,author\n", "p{},a{}", groups, a),
    }
    for at, (name, (header, line, *columns)) in enumerate(shapes.items()):
        path = folder / f"{rows}-{at}.txt"
        path.write_text(header + "".join(map(f"{line}\n".format, *(column.tolist() for column in columns))))
        yield name, path


def edge_lists() -> Iterator[Row]:
    """Edge lists"""
    with tempfile.TemporaryDirectory() as folder:
        for kind in ("integer", "text"):
            small, large = (edge_list(Path(folder, str(size)), size, kind) for size in (3, 300))
            times = medians(partial(tp.read, large), partial(tp.read, small), rounds=2)
            yield Row(f"300 MB of {kind} labels", times[0], 100 * times[1], "100 × 3 MB", at_most=1.5)
            for path in (small, large):
                peak, size = peak_megabytes(WARM_READER, f"tp.read({str(path)!r})"), path.stat().st_size / 1e6
                yield Row(f"{size:.0f} MB of {kind} labels, peak memory", peak, size, "the file", at_most=6, unit="MB")


def long_lines() -> Iterator[Row]:
    """One line of three million fields"""
    count = 3 * 10**6
    lines = {"distinct numbers": map(str, range(count)), "one word": ["a"] * count, "0 and 1": "01" * (count // 2)}
    for name, fields in lines.items():
        (seconds,) = medians(partial(_read_or_refuse, ",".join(fields).encode()), rounds=2)
        yield Row(name, seconds, 2, "two seconds", at_most=1)


def _read_or_refuse(text: bytes) -> None:
    with warnings.catch_warnings(action="ignore"), contextlib.suppress(tp.InvalidInputError):
        tp.read(io.BytesIO(text))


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
