"""The section of benchmarks.speed on inputs that could cost far more than their neighbours."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

import tensorperron as tp
from tests import hard_cases

from .harness import Row, medians


def _times(*subjects: object) -> list[float]:
    return medians(*(partial(tp.spectral_radius, subject) for subject in subjects))


def cliffs() -> Iterator[Row]:
    """Structured tensors"""
    full = np.random.default_rng(0).random((200, 200, 200))
    reducible = {
        "an unused index": hard_cases.with_unused_index(full),
        "blocks of 100 and 100": hard_cases.block_triangular(full, 100),
        "blocks of 60 and 140": hard_cases.block_triangular(full, 60),
    }
    for name, array in reducible.items():
        yield Row(f"dense (3,200) with {name}", *_times(array, full), "irreducible", at_most=4)
    subjects = {
        "random dense (3,200)": full,
        "Problem 6 (3,300), packed": tp.gallery.problem6(3, 300),
        "Problem 6 (4,130), packed": tp.gallery.problem6(4, 130),
    }
    for name, subject in subjects.items():
        times = medians(*(partial(tp.spectral_radius, subject, method=method) for method in ("noda", "auto")))
        yield Row(f"{name}, Noda", *times, "`auto`", at_most=4)
    for family, size in (
        (hard_cases.bidiagonal, 10**6),
        (hard_cases.leslie, 10**6),
        (hard_cases.hanging_cycles, 40_000),
    ):
        name = family.__name__.replace("_", " ")
        yield Row(f"{name}, {size:,}", *_times(family(size), family(size // 10)), "a tenth the size", at_most=15)
    for name, make in (("triples", hard_cases.core_with_paths), ("mixed edges", hard_cases.mixed_core_with_paths)):
        times = _times(make(300_000, 30_000, 6, 1000), make(300_000, 30_000, 0, 0))
        yield Row(f"300,000 random {name} with 6 paths of 1,000", *times, "without the paths", at_most=10)
