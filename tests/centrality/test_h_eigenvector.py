"""H-eigenvector centrality."""

import itertools
import math

import numpy as np
import pytest

import tensorperron as tp


def test_centrality_of_a_star():
    scores = tp.h_eigenvector_centrality([["hub", f"a{i}", f"b{i}"] for i in range(8)])
    assert scores["hub"] == pytest.approx(2 / 18, rel=1e-10)
    assert scores["b7"] == pytest.approx(1 / 18, rel=1e-10)


def test_the_dominant_component_scores_and_ties_share():
    """A triangle and a square both have radius 2."""
    H = tp.Hypergraph(["ab", "bc", "ca", "wx", "xy", "yz", "zw", "pq"])
    with pytest.warns(UserWarning, match="disconnected.*per_component=True") as caught:
        scores = tp.h_eigenvector_centrality(H)
    assert [warning.filename for warning in caught] == [__file__]
    assert scores == pytest.approx(dict.fromkeys("abc", 1 / 6) | dict.fromkeys("wxyz", 1 / 8) | {"p": 0, "q": 0})


@pytest.mark.parametrize("method", ["auto", "noda", "bb1"])
def test_each_component_scores_as_it_would_alone(method):
    parts = [["abc", "cd"], ["ef", "fg", "gh"], ["ijklm", "mn", "n"], ["opq", "qrs", "stu"], ["v"]]
    H = tp.Hypergraph(itertools.chain(*parts), nodes="z")
    scores = tp.h_eigenvector_centrality(H, per_component=True, method=method)
    assert math.isclose(sum(scores.values()), 1)
    assert scores["z"] == pytest.approx(1 / H.dim)
    for part in parts:
        alone = tp.h_eigenvector_centrality(part)
        assert {node: scores[node] * H.dim / len(alone) for node in alone} == pytest.approx(alone, rel=1e-8)


@pytest.mark.parametrize("tol", [1e-3, 1e-6, 1e-9])
@pytest.mark.parametrize("method", ["auto", "power-like"])
def test_each_component_meets_the_residual_rule(tol, method):
    parts = [list(itertools.combinations(nodes, 4))[1:] for nodes in (range(30), range(100, 125))]
    scores = tp.h_eigenvector_centrality(
        parts[0] + parts[1], per_component=True, stop="residual", tol=tol, method=method
    )
    for part in map(tp.Hypergraph, parts):
        x = np.array([scores[node] for node in part.nodes])
        x /= np.linalg.norm(x, 4)
        g = part.contract(x) * math.factorial(3)  # of A / max(A)
        assert np.linalg.norm(g - (g @ x) * x**3) <= tol
