"""`spectral_radii` against NumPy on the whole stack, and against a loop. Times are for one member.

Run it with OMP_NUM_THREADS=1, so that NumPy has one thread too. The power loop stops at the same gap between the
ratios; `eigvals` gives neither vectors nor bounds. Each answer is compared with ours before it is timed.
"""

from __future__ import annotations

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

import tensorperron as tp

from .baselines import Floats
from .harness import Row, describe_machine, medians, show

TOL = 1e-10
# The entries of a stack, and a limit on the members, so that NumPy's turn takes hundredths of a second.
ENTRIES = 1 << 21
MOST_MEMBERS = 10_000


def power_loop(stack: Floats) -> Floats:
    """The power method on all members at once, until the ratios of each agree."""
    count, dim = stack.shape[:2]
    order = stack.ndim - 1
    x = np.ones((count, dim))
    while True:
        g = stack
        for _ in range(order - 1):
            g = g.reshape(count, -1, dim) @ x[:, :, None]
        g = g.reshape(count, dim)
        ratios = g / x ** (order - 1)
        most = ratios.max(axis=1)
        if (most - ratios.min(axis=1) <= TOL * most).all():
            return most
        x = g ** (1 / (order - 1))
        x /= x.sum(axis=1, keepdims=True)


def eigvals(stack: Floats) -> Floats:
    return np.abs(np.linalg.eigvals(stack)).max(axis=1)


def loop(stack: Floats) -> Floats:
    return np.array([tp.spectral_radius(member, threads=1).value for member in stack])


def positive(rng: np.random.Generator, order: int, dim: int) -> Floats:
    return rng.random((min(ENTRIES // dim**order, MOST_MEMBERS), *[dim] * order))


def matrices(rng: np.random.Generator, dim: int) -> Floats:
    return rng.random((MOST_MEMBERS * 4 // dim**2 * 4, dim, dim))


def leslie(rng: np.random.Generator, dim: int, kind: str) -> Floats:
    """Fertilities in the first row, and survival rates under the diagonal."""
    stack = np.zeros_like(matrices(rng, dim))
    ages = np.arange(dim)
    fertile = {
        "fertile from age 1": ages > 0,
        "periodic": ages == dim - 1,
        "last fertile age varies": ages <= rng.integers(1, dim, (len(stack), 1)),
    }[kind]
    stack[:, 0] = rng.uniform(0.1, 3, (len(stack), dim)) * fertile
    stack[:, ages[1:], ages[:-1]] = rng.uniform(0.1, 0.95, (len(stack), dim - 1))
    return stack


def block_triangular(rng: np.random.Generator, dim: int, kind: str) -> Floats:
    stack = matrices(rng, dim)
    level = {
        "two blocks": np.arange(dim)[None] // (dim // 2),
        "triangular": np.arange(dim)[None],
        "blocks vary, permuted": rng.integers(0, 4, (len(stack), dim)),
    }[kind]
    return stack * (level[:, :, None] <= level[:, None, :])


def compare(work: str, stack: Floats, baseline: Callable[[Floats], Floats], against: str, target: float) -> Row:
    np.testing.assert_allclose(tp.spectral_radii(stack).value, baseline(stack), rtol=10 * TOL)
    ours, theirs = medians(lambda: tp.spectral_radii(stack, threads=1), lambda: baseline(stack), budget=0.1, rest=0)
    return Row(work=work, ours=ours / len(stack), theirs=theirs / len(stack), against=against, at_least=target)


@contextmanager
def a_core_for_each_thread() -> Iterator[None]:
    """On Linux. The schedulers of some virtual machines leave two busy threads on one core for seconds."""
    cores = sorted(os.sched_getaffinity(0))
    caller = threading.get_native_id()
    threads = [int(name) for name in os.listdir("/proc/self/task")]
    for thread in threads:
        os.sched_setaffinity(thread, cores[:1] if thread == caller else cores[1:])
    try:
        yield
    finally:
        for thread in threads:
            os.sched_setaffinity(thread, cores)


def two_against_one(work: str, stack: Floats) -> Row:
    two, one = medians(
        lambda: tp.spectral_radii(stack, threads=2), lambda: tp.spectral_radii(stack, threads=1), budget=0.15, rest=0
    )
    return Row(work=work, ours=two / len(stack), theirs=one / len(stack), against="one thread", at_least=1.7)


def two_threads(rng: np.random.Generator, order: int, dim: int) -> Iterator[Row]:
    stack = rng.random((2 * ENTRIES // dim**order, *[dim] * order))
    yield two_against_one(f"positive ({order},{dim}), two threads", stack)
    if sys.platform == "linux" and len(os.sched_getaffinity(0)) > 1:
        with a_core_for_each_thread():
            pinned = two_against_one(f"positive ({order},{dim}), two pinned threads", stack)
        yield pinned


def rows() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    for order, dim, target in [(3, 3, 3), (3, 8, 3), (4, 4, 3), (3, 16, 1.5)]:
        yield compare(f"positive ({order},{dim})", positive(rng, order, dim), power_loop, "power loop", target)
    for dim in (4, 16):
        yield compare(f"positive {dim} × {dim}", matrices(rng, dim), eigvals, "eigvals", 5)
    for dim in (4, 8, 16):
        for kind in ("fertile from age 1", "periodic", "last fertile age varies"):
            yield compare(f"Leslie {dim} × {dim}, {kind}", leslie(rng, dim, kind), eigvals, "eigvals", 1)
        for kind in ("two blocks", "triangular", "blocks vary, permuted"):
            yield compare(f"reducible {dim} × {dim}, {kind}", block_triangular(rng, dim, kind), eigvals, "eigvals", 1)
    for order, dim in [(3, 3), (3, 8), (2, 16)]:
        yield from two_threads(rng, order, dim)
    # The largest shapes that suit the lanes, and one that does not.
    for order, dim in [(2, 52), (3, 20), (3, 40)]:
        yield compare(f"positive ({order},{dim})", positive(rng, order, dim)[:200], loop, "a loop", 0)


if __name__ == "__main__":
    describe_machine()
    show("Stacks", rows())
