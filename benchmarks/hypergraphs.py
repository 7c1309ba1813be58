"""The hypergraph sections of benchmarks.speed."""

from __future__ import annotations

import contextlib
import io
import itertools
import math
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import tensorperron as tp
from tests import public_data
from tests.hard_cases import random_triples

from .baselines import gather_and_bincount
from .harness import Row, medians, once, peak_megabytes


def _against_xgi(name: str, given: Any, graph: Any, target: float) -> Row:
    """XGI runs once, at its default tolerance of 1e-6, which is looser than ours."""
    import xgi

    theirs: dict[Any, float] = {}
    slow = once(lambda: theirs.update(xgi.uniform_h_eigenvector_centrality(graph, seed=0)))
    ours = tp.h_eigenvector_centrality(given)
    assert max(abs(ours[node] - score) for node, score in theirs.items()) < 1e-5
    return Row(name, *medians(partial(tp.h_eigenvector_centrality, given)), slow, "XGI", target)


def _ttsv1(H: tp.Hypergraph, nodes: int) -> float:
    """XGI's time for one contraction, scaled up from a sample of the nodes if there are more."""
    from xgi.utils.tensor import ttsv1

    numbers = {node: number for number, node in enumerate(H.nodes)}
    edges = {at: {numbers[node] for node in edge} for at, edge in enumerate(H.edges)}
    sample = set(np.random.default_rng(0).permutation(H.dim)[:nodes].tolist())
    memberships: dict[int, list[int]] = {node: [] for node in range(H.dim)}
    for at, edge in edges.items():
        for node in edge & sample:
            memberships[node].append(at)
    share = sum(map(len, memberships.values())) / sum(map(len, edges.values()))
    return once(partial(ttsv1, memberships, edges, H.order, np.full(H.dim, 0.5))) / share


def hypergraphs() -> Iterator[Row]:
    """Hypergraphs"""
    import hypergraphx
    import xgi
    from hypergraphx.measures.eigen_centralities import HEC_centrality

    triples = random_triples(200_000, 20_000, skew=3)
    yield _against_xgi("200,000 heavy-tailed triples, array to scores", triples, xgi.Hypergraph(triples.tolist()), 500)
    graph = hypergraphx.Hypergraph(list(map(tuple, random_triples(20_000, 2000, skew=2).tolist())))
    with contextlib.redirect_stdout(io.StringIO()):
        times = *medians(partial(tp.h_eigenvector_centrality, graph)), once(partial(HEC_centrality, graph))
    yield Row("20,000 triples, hypergraphx object to scores", *times, "hypergraphx")

    rng = np.random.default_rng(0)
    mixed = tp.Hypergraph([rng.choice(5000, size, replace=False) for size in rng.integers(2, 11, 20_000)])
    ours = medians(partial(mixed.contract, rng.uniform(0.5, 1, mixed.dim)))
    yield Row("20,000 edges of sizes 2 to 10, one contraction", *ours, _ttsv1(mixed, mixed.dim), "XGI `ttsv1`", 200)

    for nodes in (10_000, 100_000):
        triples, x = random_triples(10**6, nodes), rng.random(nodes)
        tensor, columns = tp.Hypergraph(triples).adjacency(), triples.T.copy()
        assert np.allclose(tensor.contract(x), gather_and_bincount(columns, x))
        times = medians(partial(tensor.contract, x), partial(gather_and_bincount, columns, x))
        yield Row(f"1e6 triples on {nodes:,} nodes, one contraction", *times, "NumPy", 10)

    if not public_data.DATA.is_dir():
        return
    graph = xgi.Hypergraph([list(edge) for edge in public_data.hypergraph("Ask Ubuntu, triples").edges])
    yield _against_xgi("Ask Ubuntu triples, XGI object to scores", graph, graph, 100)
    walmart = public_data.hypergraph("Walmart")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        ours = medians(lambda: tp.h_eigenvector_centrality(walmart.restrict(1)))
    # XGI's loop is the power method, stopped at a spread of 1e-6.
    steps = tp.spectral_radius(walmart.largest_component(), method="power", tol=1e-6).contractions
    yield Row("Walmart, order 25, whole solve", *ours, steps * _ttsv1(walmart, 4000), "XGI, extrapolated", 1000)


def measures() -> Iterator[Row]:
    """Other measures, from Ask Ubuntu's triples to the scores"""
    import xgi

    if not public_data.DATA.is_dir():
        return
    edges = [list(edge) for edge in public_data.hypergraph("Ask Ubuntu, triples").largest_component().edges]
    numbers = {label: number for number, label in enumerate(dict.fromkeys(itertools.chain(*edges)))}
    edges = [[numbers[label] for label in edge] for edge in edges]
    for name, target in (("clique_eigenvector", 5), ("node_edge", 10), ("z_eigenvector", 100)):
        ours, theirs = getattr(tp, f"{name}_centrality"), getattr(xgi, f"{name}_centrality")
        # Its Z centrality would run for many minutes, so the time of a few steps stands as a lower bound.
        limit = {"max_iter": 3} if name == "z_eigenvector" else {}
        slow = once(lambda theirs=theirs, limit=limit: theirs(xgi.Hypergraph(edges), **limit))
        yield Row(
            f"`{name}_centrality`",
            *medians(partial(ours, edges)),
            slow,
            "XGI" + ", stopped after 3 steps" * bool(limit),
            target,
        )


def real() -> Iterator[Row]:
    """Real hypergraphs, from the file to proved scores"""
    files = {"Ask Ubuntu": public_data.UBUNTU, "Walmart": public_data.WALMART, "MathOverflow": public_data.MATHOVERFLOW}
    for name, file in files.items() if public_data.DATA.is_dir() else ():
        path, H = public_data.DATA / "hypergraphs" / file, public_data.read_hypergraph(file)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            whole, reading = medians(
                lambda path=path: tp.h_eigenvector_centrality(tp.read(path)), partial(tp.read, path)
            )
        x = np.exp(-np.random.default_rng(0).random(H.dim) * min(1, 10 / H.order))
        each = medians(partial(H.contract, x, threads=1))[0] / sum(map(len, H.distinct().edges))
        label = f"{name}, order {H.order:,}, {each * 1e9:.1f} ns for each member"
        yield Row(label, whole, reading, "reading alone", at_most=math.inf)


def mixed_scale() -> Iterator[Row]:
    """Ten times the edges, of sizes 2 to 10"""
    rng = np.random.default_rng(0)
    sizes = [rng.integers(2, 11, edges) for edges in (10**6, 10**5)]
    pairs = [(rng.integers(20_000, size=own.sum()), np.repeat(np.arange(len(own)), own)) for own in sizes]
    large, small = medians(
        *(lambda own=own: tp.h_eigenvector_centrality(tp.Hypergraph.from_pairs(*own)) for own in pairs)
    )
    yield Row("1e6 edges, pairs to proved scores", large, 10 * small, "10 × a tenth", at_most=1.5)
    setup = "import numpy as np; r = np.random.default_rng(0); s = r.integers(2, 11, {}); "
    setup += "p = r.integers(20_000, size=s.sum()), np.repeat(np.arange(len(s)), s)"
    work = "tp.h_eigenvector_centrality(tp.Hypergraph.from_pairs(*p))"
    large, small = (peak_megabytes(setup.format(edges), work) for edges in (10**6, 10**5))
    yield Row("the same, peak memory", large, 10 * small, "10 × a tenth", at_most=1.5, unit="MB")


def scale() -> Iterator[Row]:
    """Large hypergraphs"""
    small, large = random_triples(10**6, 10**5), random_triples(10**7, 10**6)
    times = medians(*(lambda edges=edges: tp.spectral_radius(tp.Hypergraph(edges)) for edges in (large, small)))
    yield Row("1e7 triples on 1e6 nodes, array to radius", times[0], 10 * times[1], "10 × a tenth of both", at_most=2)
    setup = "from tests.hard_cases import random_triples; edges = random_triples(10**7, 10**6)"
    size = large.nbytes / 1e6
    peak = size + peak_megabytes(setup, "tp.spectral_radius(tp.Hypergraph(edges))")
    yield Row("the same, peak memory with the array", peak, size, "the array", at_most=4, unit="MB")
