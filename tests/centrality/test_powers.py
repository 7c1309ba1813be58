"""Node and edge centrality over the whole range of its powers, against 80-digit arithmetic."""

import itertools
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tensorperron as tp

mpmath = pytest.importorskip("mpmath")


def true_scores(edges, weights, powers):
    """The nodes' and the edges' scores of a connected hypergraph, by Newton's method on log z."""
    nodes = range(max(map(max, edges)) + 1)
    with mpmath.workdps(80):
        a, b, c, d = map(mpmath.mpf, powers)

        def step(logs):
            """log z after one round of the definition, and its derivative."""
            z = [mpmath.exp(value) for value in logs]
            sums = [mpmath.fsum(z[v] for v in edge) for edge in edges]
            g, slopes = [0] * len(z), mpmath.zeros(len(z))
            for edge, weight, total in zip(edges, weights, sums, strict=True):
                term = weight * total ** (a * d)
                for v in edge:
                    g[v] += term
                    for w in edge:
                        slopes[v, w] += term * z[w] / total
            slopes = mpmath.diag([a * b * c * d / value for value in g]) * slopes
            return mpmath.matrix([b * c * mpmath.log(value) for value in g]), slopes, sums

        logs = mpmath.zeros(len(nodes), 1)
        for _ in range(500):
            image, slopes, sums = step(logs)
            ratios = image - logs
            if max(ratios) - min(ratios) < 1e-40:
                x = [mpmath.exp((value - max(logs)) / c) for value in logs]
                y = [total**d for total in sums]
                return [value / mpmath.fsum(x) for value in x], [value / mpmath.fsum(y) for value in y]
            damping = 1 + min(max(ratios) - min(ratios), 1) / 1000
            move = mpmath.lu_solve(damping * mpmath.eye(len(nodes)) - slopes, ratios)
            while True:  # halved until the ratios do not part
                trial = logs + move - max(logs + move)
                after = step(trial)[0] - trial
                if max(after) - min(after) <= max(ratios) - min(ratios) + 1e-50:
                    break
                move /= 2
            logs = trial
    raise AssertionError("the oracle did not converge")


def assert_right(nodes, edge_scores, x, y):
    for node, true in enumerate(x):
        assert nodes[node] == pytest.approx(float(true), rel=1e-4, abs=1e-299)
    assert_allclose(edge_scores, np.array(y, float), rtol=1e-4, atol=1e-299)


def assert_enclosed(nodes, x):
    for node, true in enumerate(x):
        assert nodes.lower[node] <= true <= nodes.upper[node]
        assert nodes.lower[node] <= nodes[node] <= nodes.upper[node]


def random_case(seed):
    rng = np.random.default_rng(seed)
    dim = int(rng.integers(3, 7))
    edges = [[int(rng.integers(v)), v] for v in range(1, dim)]
    edges += [rng.choice(dim, rng.integers(1, 4), replace=False).tolist() for _ in range(2)]
    weights = (10 ** (rng.choice([0, 1, 10, 100]) * rng.uniform(-1, 1, len(edges)))).tolist()
    while True:  # powers of 2 can have a product of exactly 1
        exponents = rng.integers(-9, 10, 4) if seed % 2 else rng.uniform(-9.9, 9.9, 4)
        if exponents.sum() == 0 or (exponents.sum() < 0 and seed % 4 != 1):
            return edges, weights, (2.0**exponents).tolist()


@pytest.mark.parametrize("seed", range(24))
def test_scores_are_right_or_there_is_a_warning(seed):
    edges, weights, powers = random_case(seed)
    x, y = true_scores(edges, weights, powers)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        nodes, edge_scores = tp.node_edge_centrality(tp.Hypergraph(edges, weights, range(len(x))), powers)
    assert all(warning.category is UserWarning for warning in caught)
    assert_enclosed(nodes, x)
    assert sum(nodes.values()) == pytest.approx(1)
    assert edge_scores.sum() == pytest.approx(1)
    if not any("not determined" in str(warning.message) for warning in caught):
        assert_right(nodes, edge_scores, x, y)


def test_a_high_power_of_the_vector_does_not_underflow():
    edges = [[i, i + 1, i + 2] for i in range(28)]
    powers = (1, 1, 0.002, 1)
    nodes, edge_scores = tp.node_edge_centrality(edges, powers)
    x, y = true_scores(edges, [1] * 28, powers)
    assert_enclosed(nodes, x)
    assert_right(nodes, edge_scores, x, y)


@pytest.mark.parametrize("score_tol", [1e-4, None])
def test_a_root_of_entries_under_the_range_of_a_double(score_tol):
    star = [[0, leaf] for leaf in range(1, 2001)]
    nodes, _ = tp.node_edge_centrality(star, (1, 1, 100, 0.01), score_tol=score_tol)
    assert_allclose(list(nodes.values()), [0.5] + [0.00025] * 2000, rtol=1e-9)
    assert nodes.result.vector[1] == 0
    if score_tol:
        assert 0.00025 * (1 - 1e-4) < nodes.lower[1] <= 0.00025 <= nodes.upper[1] < 0.00025 * (1 + 1e-4)


@pytest.mark.parametrize("score_tol", [1e-4, None])
def test_disconnected_stars(score_tol):
    def stars(*leaves):
        return [[(star, 0), (star, leaf + 1)] for star, count in enumerate(leaves) for leaf in range(count)]

    powers = (1, 1, 512, 1 / 512)
    with pytest.warns(UserWarning, match="2 tied ones"):
        tied, _ = tp.node_edge_centrality(stars(10, 10, 5), powers, score_tol=score_tol)
    assert [tied[0, 0], tied[1, 1], tied[2, 0]] == pytest.approx([0.25, 0.025, 0])
    with pytest.warns(UserWarning, match="only the dominant"):
        dominant, _ = tp.node_edge_centrality(stars(5, 10), powers, score_tol=score_tol)
    assert [dominant[0, 0], dominant[1, 0], dominant[1, 1]] == pytest.approx([0, 0.5, 0.05])
    each, edge_scores = tp.node_edge_centrality(stars(100, 10), powers, score_tol=score_tol, per_component=True)
    assert [each[0, 1], each[1, 1]] == pytest.approx([101 / 112 / 200, 11 / 112 / 20])
    assert_allclose(edge_scores, 1 / 110)


def test_a_long_tail_is_proved_down_to_the_least_score():
    """Far from the clique, z falls by a factor t with t + 1/t + 2 = λ, and the scores by the root of that."""
    lollipop = [*itertools.combinations(range(20), 2), *itertools.pairwise(range(19, 260))]
    nodes, edge_scores = tp.node_edge_centrality(lollipop)
    fall = np.exp(-np.arccosh(nodes.result.value / 2 - 1) / 2)
    assert nodes.result.vector[240] == 0
    assert nodes[240] / nodes[40] == pytest.approx(fall**200, rel=1e-4, abs=0)
    assert edge_scores[-20] / edge_scores[-220] == pytest.approx(fall**200, rel=1e-4, abs=0)
    assert nodes.lower[259] > (1 - 1e-4) * nodes.upper[259]


def test_a_radius_under_the_range_of_a_double():
    """The map takes the 100th power of the weights, so the light component needs a scale of its own."""
    H = tp.Hypergraph([[0, 1], [1, 2], [3, 4], [4, 5]], [1, 1, 1e-30, 1e-30])
    nodes, _ = tp.node_edge_centrality(H, (1, 1, 100, 0.01), per_component=True)
    assert_enclosed(nodes, [0.125, 0.25, 0.125] * 2)
    assert_allclose(list(nodes.values()), [0.125, 0.25, 0.125] * 2)
