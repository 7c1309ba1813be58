"""The bounds on the vector and on the scores, against 60-digit arithmetic."""

import copy
import csv
import itertools
import pickle
import warnings

import numpy as np
import pytest

import tensorperron as tp
from tests import hard_cases, public_data
from tests.helpers import as_operator, as_sparse, precise_vector, random_case


def scores_and_warnings(subject, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return tp.h_eigenvector_centrality(subject, **options), [str(warning.message) for warning in caught]


def assert_encloses(result, truth, order):
    norm = sum(value**order for value in truth) ** (1 / order)
    for lower, true, upper in zip(result.vector_lower, truth, result.vector_upper, strict=True):
        assert lower <= true / norm <= upper


@pytest.mark.parametrize("decades", range(0, 31, 2))
@pytest.mark.parametrize("size", [2, 3])
def test_scores_are_proved_or_there_is_a_warning(size, decades):
    rng = np.random.default_rng(decades)
    for bias in (0, 0.3 * 10.0**-decades, 1e-9):
        community = list(itertools.combinations(range(4), size)) + [(0, 1)] * (decades % 4 == 0)
        weights = rng.uniform(1, 2, len(community))
        edges = [*community, *([v + 4 for v in edge] for edge in community), (0, 5, 6)[:size]]
        H = tp.Hypergraph(edges, [*weights, *weights * (1 + bias), 10.0**-decades])
        scores, said = scores_and_warnings(H)
        truth = precise_vector(H.to_dense(), scores.result.vector)
        assert all(scores.lower[v] <= truth[v] <= scores.upper[v] for v in range(8))
        assert all(scores.lower[v] <= scores[v] <= scores.upper[v] for v in range(8))
        if said:
            assert len(said) == 1
            assert "not determined" in said[0]
            assert decades >= 8
        else:
            assert all(abs(scores[v] / truth[v] - 1) <= 1e-4 for v in range(8))


def test_every_storage_encloses_its_vector(rng):
    array, factor = rng.random((4, 4, 4)) ** 4, rng.random((4, 2))
    kruskal, mixed = tp.KruskalTensor([factor] * 3), tp.Hypergraph([[0, 1, 2], [2, 3], [3]])
    packed = tp.SymmetricTensor.from_packed(rng.random(20), 3, 4)
    cases = [(subject, array) for subject in (array, as_sparse(array), as_operator(array))]
    for subject, dense in cases + [(tensor, tensor.to_dense()) for tensor in (kruskal, mixed, packed)]:
        result = tp.spectral_radius(subject, vector_tol=1e-9)
        assert_encloses(result, precise_vector(dense, result.vector), 3)
        assert (result.vector_upper - result.vector_lower <= 1e-9 * result.vector_upper).all()
    assert tp.spectral_radius(array).vector_lower is None


def test_random_tensors_reducible_or_not():
    proved = 0
    for seed in range(120):
        _, array, _ = random_case(seed, decades=6)
        result = tp.spectral_radius(array, vector_tol=1e-6, strict=False)
        if result.converged and result.upper > 0:
            proved += 1
            support = np.flatnonzero(result.vector_upper)
            truth = np.zeros(len(array), object)
            truth[support] = precise_vector(array[np.ix_(*[support] * array.ndim)], result.vector[support])
            assert_encloses(result, truth, array.ndim)
    assert proved > 90


def test_the_pin_follows_the_left_vector():
    n = 60
    result = tp.spectral_radius(np.eye(n, k=1) + 4 * np.eye(n, k=-1), vector_tol=1e-6)
    assert_encloses(result, [2.0**i * np.sin(np.pi * (i + 1) / (n + 1)) for i in range(n)], 2)


def test_entries_that_are_returned_as_zero_have_an_absolute_bound():
    edges = [*itertools.combinations(range(30), 2), *itertools.pairwise(range(29, 400))]
    result = tp.spectral_radius(tp.Hypergraph(edges), vector_tol=1e-6)
    assert result.vector[-1] == result.vector_lower[-1] == 0 < result.vector_upper[-1] < 1e-307


def test_ties_have_no_unique_vector_and_near_ties_part():
    with pytest.raises(tp.ConvergenceError, match="not unique") as caught:
        tp.spectral_radius(np.eye(2), vector_tol=1e-3)
    assert caught.value.result.vector_lower.tolist() == [0, 0]
    path = [[0, 1], [1, 2], [2, 3], [3, 4]]
    H = tp.Hypergraph(path + [[v + 5 for v in edge] for edge in path], [1] * 4 + [1 + 1e-12] * 4)
    assert tp.spectral_radius(H, vector_tol=1e-6).vector_upper[:5].tolist() == [0] * 5
    _, said = scores_and_warnings([[0, 1], [2, 3]])
    assert len(said) == 1
    assert "not determined" in said[0]


def test_cliques_that_all_but_tie():
    scores, said = scores_and_warnings(hard_cases.barbell(10, 12, hanging=5))
    assert scores.lower[1] <= 0.08877 <= scores.upper[1]
    assert scores.lower[11] <= 0.009851 <= scores.upper[11]
    assert len(said) == 1
    H = tp.Hypergraph(hard_cases.barbell(10, 8, hanging=3))
    scores, said = scores_and_warnings(H)
    assert said or list(scores.values()) == pytest.approx(precise_vector(H.to_dense(), scores.result.vector), rel=1e-4)


@pytest.mark.parametrize(("clique", "size"), [(10, 2), (50, 2), (7, 3), (12, 3), (7, 4)])
def test_a_symmetry_of_the_start_is_kept(rng, clique, size):
    for inner, extra in itertools.product([4, 8, 12, 16, 25, 50, 300], [[], [[1, 2], [clique + 1, clique + 2]]]):
        edges = hard_cases.barbell(clique, inner, size) + extra
        labels = rng.permutation(max(map(max, edges)) + 1)
        scores, _ = scores_and_warnings([labels[edge].tolist() for edge in edges])
        left, right = (sum(scores[v] for v in labels[start : start + clique]) for start in (0, clique))
        assert left / (left + right) == pytest.approx(0.5, abs=1e-3)


def test_the_barbell_of_networkx():
    networkx = pytest.importorskip("networkx")
    scores, _ = scores_and_warnings(networkx.barbell_graph(50, 50))
    assert sum(scores[v] for v in range(75)) == pytest.approx(0.5, abs=1e-3)


def test_each_component_is_proved():
    scores = tp.h_eigenvector_centrality([[0, 1], [1, 2], [3, 4, 5], [6], [7, 8], [8, 9]], per_component=True)
    middle, end = 0.3 * (2**0.5 - 1), 0.3 * (1 - 0.5**0.5)
    for node, true in enumerate([end, middle, end, 0.1, 0.1, 0.1, 0.1, end, middle, end]):
        assert true * (1 - 1e-4) < scores.lower[node] <= true <= scores.upper[node] < true * (1 + 1e-4)


@pytest.mark.parametrize("name", public_data.HYPERGRAPHS)
def test_real_hypergraphs_are_proved(data, name):
    _, said = scores_and_warnings(public_data.hypergraph(name))
    assert not any("not determined" in text for text in said)


def test_scores_are_a_dict_with_ranks():
    scores = tp.h_eigenvector_centrality([["<a>", "b"], ["b", "c"], ["c", "d"], ["d", "e"]])
    assert [leader.rank for leader in scores.top(9)] == [1, 2, 2, 4, 4]
    assert scores.top(1) == [(1, "c", scores["c"])]
    assert repr(scores).startswith("Scores of 5 nodes; each score is proved to ")
    assert "&lt;a&gt;" in scores._repr_html_()
    for twin in (pickle.loads(pickle.dumps(scores)), copy.deepcopy(scores)):
        assert (twin, twin.upper) == (dict(scores), scores.upper)
    unproved = tp.h_eigenvector_centrality([[0, 1], [1, 2]], score_tol=None)
    assert unproved.lower is None
    assert [leader.rank for leader in unproved.top()] == [1, 1, 1]
    with pytest.raises(tp.InvalidInputError, match="score_tol"):
        tp.h_eigenvector_centrality([[0, 1]], score_tol=0)


def test_the_command_carries_the_bounds(command, tmp_path):
    (path := tmp_path / "path.txt").write_text("a b\nb c\n")
    _, out, _ = command(path, "--scores", tmp_path / "scores.csv")
    assert "each score is proved to" in out
    assert [line[0] for line in out.splitlines()[-3:]] == [" ", "?", "?"]
    rows = list(csv.DictReader((tmp_path / "scores.csv").read_text().splitlines()))
    assert [row["rank"] for row in rows] == ["1", "2", "2"]
    assert float(rows[0]["lower"]) <= 2**0.5 - 1 <= float(rows[0]["upper"])
    _, record, _ = command(path, "--json")
    assert record["scores_lower"][1] <= 2**0.5 - 1 <= record["scores_upper"][1]
    assert "not proved" in command(path, "--score-tol", "none")[1]


def test_large_cliques_keep_their_symmetry(rng):
    """Their long sums round differently under each labelling."""
    edges = np.array(hard_cases.barbell(60, 40, 3))
    labels = rng.permutation(edges.max() + 1)
    scores = tp.h_eigenvector_centrality(labels[edges], score_tol=None)
    assert sum(scores[v] for v in labels[:60]) == pytest.approx(sum(scores[v] for v in labels[60:120]), rel=1e-3)
