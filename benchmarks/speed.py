"""Every speed and memory target on one machine: python -m benchmarks.speed [SECTION ...]"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import tensorperron as tp
from tensorperron import gallery
from tensorperron._kernels import kernels

from . import cliffs, files, hypergraphs
from .baselines import Floats, power_method
from .harness import OUTPUT, Row, describe_machine, medians, once, peak_megabytes, show
from .paper import TABLE_5, TABLE_6

PROBLEM_6 = {(3, 300): 15, (4, 60): 30, (5, 40): 200}
# (log10 of the nonzeros, rows, whether the degrees have a heavy tail, layout)
MATRICES = [
    (6, 20_000, False, "csr"),
    (6, 20_000, False, "csc"),
    (6, 100_000, False, "csr"),
    (6, 100_000, True, "csr"),
    (7, 200_000, False, "csr"),
    (7, 1_000_000, True, "csr"),
]


def problem6_array(order: int, dim: int) -> Floats:
    """As a user builds it, which is symmetric only up to rounding."""
    tangents = np.tan(np.arange(1, dim + 1))
    total = sum(np.ix_(*[tangents] * order))
    return np.abs(total, out=total)


def _race(array: Floats, *ours: object) -> list[float]:
    for tensor in ours:
        assert math.isclose(tp.spectral_radius(tensor).value, power_method(array), rel_tol=2e-10)
    return medians(*(partial(tp.spectral_radius, tensor) for tensor in ours), partial(power_method, array))


def solves() -> Iterator[Row]:
    """Whole solves"""
    for order, dim in TABLE_6:
        array, target = problem6_array(order, dim), PROBLEM_6.get((order, dim))
        packed, plain, baseline = _race(array, gallery.problem6(order, dim), array)
        if target:
            yield Row(f"Problem 6 ({order},{dim}), packed", packed, baseline, "NumPy", target)
        yield Row(f"Problem 6 ({order},{dim}), ndarray", plain, baseline, "NumPy", 4 if target else 1)
    for order, dim, shift in TABLE_5:
        if dim**order >= 1e5:
            array, target = gallery.problem5(order, dim, shift).to_dense(), 4 if (dim, shift) == (50, 1e5) else 1
            yield Row(
                f"Problem 5 ({order},{dim},1e{math.log10(shift):.0f}), ndarray", *_race(array, array), "NumPy", target
            )
    for number, array in ((2, gallery.problem2().to_dense()), (3, gallery.problem3().to_dense())):
        yield Row(f"Problem {number}, ndarray", *_race(array, array), "NumPy", at_most=3)


def contractions() -> Iterator[Row]:
    """One contraction against a plain read of the same bytes"""
    rng = np.random.default_rng(0)
    packed = [(4, 60), (5, 40), (6, 30), (3, 300), (3, 600), (4, 300)]
    for kind, shapes in (("packed", packed), ("dense", [(3, 80), (4, 50), (3, 300), (3, 650)])):
        for order, dim in shapes:
            values = rng.random(math.comb(dim + order - 1, order) if kind == "packed" else dim**order)
            if kind == "packed":
                kernel = tp.SymmetricTensor.from_packed(values, order, dim)._storage.kernel
            else:
                kernel = tp.DenseTensor(values.reshape((dim,) * order))._storage.kernel
            x, name = rng.random(dim), f"{kind} ({order},{dim}), {values.nbytes / 1e6:,.0f} MB"
            works = [partial(f, a, t) for t in (1, 2) for f, a in ((kernel.contract, x), (kernels.plain_read, values))]
            one, read_one, two, read_two = medians(*works, budget=0.06, rounds=9, rest=0)
            yield Row(f"{name}, 1 thread", one, read_one, "read", at_most=1.25)
            yield Row(f"{name}, 2 threads", two, read_two, "read", at_most=1.25)
            if values.nbytes >= 30e6:
                limit = round(min(1.7, one / read_two), 2)  # or as fast as two threads can read
                yield Row(f"{name}, 2 threads", two, one, "1 thread", limit)


def peers() -> Iterator[Row]:
    """Another tensor package"""
    import pyttb

    rng = np.random.default_rng(0)
    array, x = problem6_array(4, 60), rng.random(60)
    theirs = pyttb.tensor(array)
    for name, ours in (("dense", tp.DenseTensor(array)), ("packed", gallery.problem6(4, 60))):
        assert np.allclose(ours.contract(x), theirs.ttsv(x, 0))
        times = medians(partial(ours.contract, x), partial(theirs.ttsv, x, 0))
        yield Row(f"Problem 6 (4,60), one {name} contraction", *times, "pyttb `ttsv`")


def matrices() -> Iterator[Row]:
    """Symmetric SciPy matrices, checks included"""
    from scipy import sparse
    from scipy.sparse.linalg import eigsh

    rng = np.random.default_rng(0)
    for exponent, dim, is_heavy, layout in MATRICES:
        count = 10**exponent // 2
        rows, columns = (dim * rng.random((2, count)) ** (2 if is_heavy else 1)).astype(int)
        half = sparse.csr_matrix((rng.random(count), (rows, columns)), (dim, dim))
        matrix = (half + half.T).asformat(layout)
        largest = partial(eigsh, matrix, 1, which="LA", tol=1e-10)
        assert math.isclose(tp.spectral_radius(matrix).value, largest()[0][0], rel_tol=2e-10)
        times = medians(partial(tp.spectral_radius, matrix), largest)
        degrees = "heavy tail" if is_heavy else "uniform"
        yield Row(f"{layout.upper()}, 1e{exponent} nonzeros, {dim:,} rows, {degrees}", *times, "`eigsh`", 1.5)


def igraph() -> Iterator[Row]:
    """The karate club, against igraph, whose scores come with no proof"""
    import igraph

    graph = igraph.Graph.Famous("Zachary")
    H = tp.Hypergraph(graph.get_edgelist())
    times = medians(partial(tp.h_eigenvector_centrality, H), graph.eigenvector_centrality)
    yield Row("karate club, proved scores", *times, "igraph")


def memory() -> Iterator[Row]:
    """Memory"""
    size, build = 8 * math.comb(303, 4) / 1e6, "A = tp.gallery.problem6(4, 300)"
    yield Row(
        "Problem 6 (4,300), peak while building", peak_megabytes("", build), size, "packed", at_most=1.2, unit="MB"
    )
    extra = peak_megabytes(build, "tp.spectral_radius(A)")
    yield Row("Problem 6 (4,300), peak while solving", size + extra, size, "packed", at_most=1.05, unit="MB")
    built: list[tp.SymmetricTensor] = []
    building = once(lambda: built.append(gallery.problem6(4, 300)))
    result = tp.spectral_radius(built[0])
    solving = once(partial(tp.spectral_radius, built[0]))
    yield Row(f"Problem 6 (4,300), solve: ρ = {result.value:.11g}", solving, building, "building it")


SECTIONS: dict[str, Callable[[], Iterator[Row]]] = {
    section.__name__: section
    for section in (
        solves,
        contractions,
        cliffs.cliffs,
        peers,
        matrices,
        igraph,
        memory,
        hypergraphs.hypergraphs,
        hypergraphs.real,
        hypergraphs.measures,
        hypergraphs.scale,
        hypergraphs.mixed_scale,
        files.files,
        files.edge_lists,
        files.long_lines,
    )
}


def draw(rows: list[Row]) -> None:
    from matplotlib.figure import Figure

    rows = sorted((row for row in rows if row.at_least and row.against != "1 thread"), key=lambda r: r.theirs / r.ours)
    figure = Figure((9, 1 + 0.24 * len(rows)), layout="constrained")
    ax = figure.subplots()
    speedups = [row.theirs / row.ours for row in rows]
    bars = ax.barh(
        [f"{row.work}, against {row.against}".replace("`", "") for row in rows], np.subtract(speedups, 1), left=1
    )
    ax.bar_label(bars, [f"{s:,.{1 if s < 10 else 0}f}×" for s in speedups], padding=3, fontsize=8)
    ax.plot([row.at_least for row in rows], range(len(rows)), "k|", markersize=10, label="target")
    ax.set(xscale="log", xlabel="times faster", xlim=(0.4, 8 * max(speedups)), ylim=(-0.7, len(rows) - 0.3))
    ax.tick_params(axis="y", labelsize=8)
    ax.legend(loc="lower right")
    OUTPUT.mkdir(parents=True, exist_ok=True)
    figure.savefig(OUTPUT / "speed.svg", metadata={"Date": None})
    figure.savefig(OUTPUT / "speed.png")


if __name__ == "__main__":
    describe_machine()
    chosen = [SECTIONS[name] for name in sys.argv[1:] or SECTIONS]
    measured = [row for section in chosen for row in show(section.__doc__ or "", section())]
    if not sys.argv[1:]:
        draw(measured)
