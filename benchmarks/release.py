"""This checkout against another release, in one run: python -m benchmarks.release PYTHON [SECTION ...]

PYTHON is an interpreter that has the other release installed. Each case runs in a process of each, and they take turns.
"""

from __future__ import annotations

import math
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from tests import public_data

from .files import edge_list, table_shapes
from .harness import Row, describe_machine, show

# Runs the work for a twentieth of a second each time that it is asked, and prints the median time.
# Many short turns give both releases the same share of a noisy machine.
_TIMER = """
import statistics, sys, time, warnings
import numpy as np, tensorperron as tp
from tests import hard_cases, public_data
warnings.simplefilter("ignore")
{setup}
print(flush=True)
for _ in sys.stdin:
    times, end = [], time.perf_counter() + 0.05
    while not times or time.perf_counter() < end:
        began = time.perf_counter()
        {work}
        times.append(time.perf_counter() - began)
    print(statistics.median(times), flush=True)
"""


class Case(NamedTuple):
    name: str
    setup: str
    work: str = "tp.spectral_radius(A)"
    at_least: float = 1  # times as fast


def _without_this_checkout() -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}


def race(case: Case, other_python: str, seconds: float = 10) -> Row:
    """They take at least three turns, and stop after forty, or once the other's times add up to those seconds."""
    script = _TIMER.format(setup=case.setup, work=case.work)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with (
        subprocess.Popen([sys.executable, "-c", script], **pipes) as ours,
        subprocess.Popen([other_python, "-c", script], env=_without_this_checkout(), **pipes) as theirs,
    ):
        times: dict[subprocess.Popen[str], list[float]] = {ours: [], theirs: []}
        for process in times:
            process.stdout.readline()  # both are set up before either is timed
        while len(times[ours]) < 3 or (len(times[ours]) < 40 and sum(times[theirs]) < seconds):
            for process, own in times.items():
                print(file=process.stdin, flush=True)
                own.append(float(process.stdout.readline()))
    return Row(case.name, *map(statistics.median, times.values()), "the other release", case.at_least)


def common() -> Iterator[Case]:
    """One case of each kind"""
    yield Case("Problem 2", "A = tp.gallery.problem2().to_dense()")
    yield Case("Problem 5 (4,20,1e3)", "A = tp.gallery.problem5(4, 20, 1e3).to_dense()")
    yield Case("Problem 6 (4,60), packed", "A = tp.gallery.problem6(4, 60)")
    yield Case("Problem 6 (4,60), ndarray", "A = tp.gallery.problem6(4, 60).to_dense()")
    yield Case("loose path, 2,000 triples", "A = tp.gallery.loose_path(2000, 3).hypergraph")
    triples = "edges = hard_cases.random_triples(200_000, 20_000, skew=3)"
    yield Case("200,000 triples, array to radius", triples, "tp.spectral_radius(tp.Hypergraph(edges))")
    yield Case("Ask Ubuntu", "A = public_data.hypergraph('Ask Ubuntu')")
    yield Case("import", "import subprocess", "subprocess.run([sys.executable, '-c', 'import tensorperron'])")


def small() -> Iterator[Case]:
    """Small inputs, with the target against commit df8c5a2"""
    for number in (2, 3):
        yield Case(f"Problem {number}", f"A = tp.gallery.problem{number}()", at_least=4)
        yield Case(f"Problem {number}, ndarray", f"A = tp.gallery.problem{number}().to_dense()", at_least=4)
    yield Case("(3,8), ndarray", "A = np.random.default_rng(0).random((8, 8, 8))", at_least=4)
    karate = "import networkx; H = networkx.karate_club_graph()"
    networks = {
        "karate club, NetworkX graph": karate,
        "karate club, list of edges": f"{karate}; H = list(H.edges)",
        "karate club, Hypergraph": f"{karate}; H = tp.Hypergraph(list(H.edges))",
        "recipes": "H = tp.read('examples/recipes.csv')",
    }
    for name, setup in networks.items():
        yield Case(f"{name}, proved scores", setup, "tp.h_eigenvector_centrality(H)", 4)


def reading() -> Iterator[Case]:
    """Edge lists, from the file to a hypergraph with its labels"""
    with tempfile.TemporaryDirectory() as folder:
        files = {f"3 MB of {kind} labels": edge_list(Path(folder, kind), 3, kind) for kind in ("integer", "text")}
        if public_data.DATA.is_dir():
            files["Walmart"] = public_data.DATA / "hypergraphs" / public_data.WALMART
        for name, path in files.items():
            yield Case(name, "", f"tp.read({str(path)!r}).nodes", 15)


def tables() -> Iterator[Case]:
    """Tables with no options, with the target against commit df8c5a2"""
    with tempfile.TemporaryDirectory() as folder:
        for rows in (10**6, 20_000, 200):
            for name, path in table_shapes(Path(folder), rows):
                yield Case(f"{name}, {rows:,} rows", "", f"tp.read({str(path)!r})")
        for kind in ("integer", "text"):
            path = edge_list(Path(folder, kind), 20, kind)
            yield Case(f"20 MB of groups, {kind} labels", "", f"tp.read({str(path)!r})")


def mixed_sizes() -> Iterator[Case]:
    """Real hypergraphs with edges of mixed sizes"""
    files = {
        "Ask Ubuntu": (public_data.UBUNTU, 5, 3),
        "Walmart": (public_data.WALMART, 4, 3),
        "MathOverflow": (public_data.MATHOVERFLOW, 20, 10),
        "Senate": (public_data.HYPERGRAPHS["Senate"][0], 1, 1),
        "NDC classes": (public_data.HYPERGRAPHS["NDC classes"][0], 1, 1),
        "ibm01": (public_data.IBM, 1, 1),
    }
    for name, (file, contraction, solve) in files.items():
        setup = f"A = public_data.read_hypergraph({file!r}).adjacency()"
        # No public call contracts once on one thread, so this goes through each release's own.
        one = "\nstorage = getattr(A, '_storage', None); contract = storage.contract if storage else A._contract"
        one += "\nx = np.exp(-np.random.default_rng(0).random(A.dim) * min(1, 10 / A.order))"
        yield Case(f"{name}, one contraction on one thread", setup + one, "contract(x, 1)", contraction)
        yield Case(f"{name}, whole solve", setup, at_least=solve)


def large_packed() -> Iterator[Case]:
    """Problem 6, packed"""
    for order, dim in ((3, 300), (3, 430), (3, 600), (4, 100), (4, 130), (4, 200), (5, 75)):
        megabytes = 8e-6 * math.comb(dim + order - 1, order)
        target = 1.5 if megabytes >= 100 and order <= 4 else 1
        yield Case(f"({order},{dim}), {megabytes:.0f} MB", f"A = tp.gallery.problem6({order}, {dim})", at_least=target)


SECTIONS: dict[str, Callable[[], Iterator[Case]]] = {
    section.__name__: section for section in (common, small, reading, tables, mixed_sizes, large_packed)
}

if __name__ == "__main__":
    describe_machine()
    for name in sys.argv[2:] or SECTIONS:
        show(SECTIONS[name].__doc__ or "", (race(case, sys.argv[1]) for case in SECTIONS[name]()))
