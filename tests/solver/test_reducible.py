"""Reducible tensors: the true radius, and a vector that solves the whole equation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tensorperron as tp
from tensorperron.tensors import dense
from tests.hard_cases import loose_tail
from tests.helpers import METHODS, as_operator, as_sparse, assert_solves, random_case


def cube(dim, **entries):
    array = np.zeros((dim,) * 3)
    for name, value in entries.items():
        array[tuple(map(int, name[1:]))] = value
    return array


# name: (array, radius, vector up to scale)
CASES = {
    "diagonal": (cube(3, a000=1, a111=3, a222=2), 3, [0, 1, 0]),
    "tied diagonal": (cube(3, a000=3, a111=3, a222=2), 3, [1, 1, 0]),
    "an index that depends on the block": (np.array([[1.0, 1], [0, 2]]), 2, [1, 1]),
    "an index that the block depends on": (np.array([[2.0, 1], [0, 1]]), 2, [1, 0]),
    "Jordan block": (np.eye(4) + np.eye(4, k=1), 1, [1, 0, 0, 0]),
    "Jordan block, transposed": (np.eye(4) + np.eye(4, k=-1), 1, [0, 0, 0, 1]),
    "nilpotent": (cube(3, a011=1, a122=1), 0, [1, 0, 0]),
    "zero": (cube(2), 0, [1, 1]),
    "fed only by a pair": (cube(3, a000=4, a111=1, a201=9), 4, [1, 0, 0]),
    "fed by the block alone": (cube(2, a000=4, a100=12, a111=1), 4, [1, 2]),
    "a component that splits again": (cube(3, a012=5, a102=5, a000=1, a111=2, a222=0.5), 2, [0, 1, 0]),
}


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("method", METHODS)
def test_small_cases(name, method):
    array, radius, vector = CASES[name]
    for subject in (array, as_sparse(array)):
        result = tp.spectral_radius(subject, method=method)
        assert_solves(result, array, radius)
        assert result.lower <= radius <= result.upper
        assert_allclose(result.vector / result.vector.max(), vector / np.max(vector), rtol=1e-9)


@pytest.mark.parametrize("name", CASES)
def test_operators_find_their_blocks(name):
    array, radius, _ = CASES[name]
    assert_solves(tp.spectral_radius(as_operator(array)), array, radius)


@pytest.mark.parametrize("seed", range(80))
def test_streamed_structure_agrees_with_the_sparse_one(monkeypatch, seed):
    _, array, _ = random_case(seed)
    wanted = tp.spectral_radius(as_sparse(array)).value
    monkeypatch.setattr(dense, "_FEW_ENTRIES", -1)
    monkeypatch.setattr(dense, "ENTRIES_PER_PART", 37)
    assert_solves(tp.spectral_radius(array), array, wanted)


def many_paths(count, longest):
    lengths = 1 + np.arange(count) % longest
    firsts = np.cumsum(2 * lengths + 1) - (2 * lengths + 1)
    return tp.Hypergraph(np.vstack([loose_tail(a, a + 1, length) for a, length in zip(firsts, lengths, strict=True)]))


def test_thousands_of_components_are_solved_together():
    H = many_paths(5000, 20)
    result = tp.spectral_radius(H)
    assert_solves(result, H, tp.gallery.loose_path(20, 3).radius)
    assert result.contractions < 150
    assert np.count_nonzero(result.vector) == 250 * 41
    steps = []
    tp.h_eigenvector_centrality(H, per_component=True, callback=lambda _: steps.append(1))
    assert len(steps) < 300


@pytest.mark.parametrize("method", ["auto", "noda"])
def test_a_large_component_is_solved_without_a_copy(monkeypatch, method):
    monkeypatch.setattr("tensorperron.tensors.rows._COSTLY_COPY", 0)
    path, radius = tp.gallery.loose_path(200, 3)
    H = tp.Hypergraph([*path.edges, "abc"], nodes="z")
    assert_solves(tp.spectral_radius(H, method=method), H, radius)


def test_a_long_cascade_of_splits_takes_few_rounds():
    dim = 30_000
    inner = np.arange(1, dim - 1)
    tensor = tp.SparseTensor(np.r_[np.c_[inner, inner - 1, inner + 1], [[7, 7, 7]]], np.ones(dim - 1), dim)
    assert_solves(tp.spectral_radius(tensor), tensor, 1)


def test_a_long_shuffled_chain_of_tied_blocks(rng):
    names = rng.permutation(20_000)
    tensor = tp.SparseTensor(np.r_[np.c_[names, names], np.c_[names[1:], names[:-1]]], np.ones(39_999), 20_000)
    assert tp.spectral_radius(tensor).vector[names[-1]] == 1


@pytest.mark.parametrize("sizes", [(2, 3, 30), (17, 18)])
def test_packed_blocks(rng, sizes):
    labels = rng.permutation(np.repeat(range(len(sizes)), sizes))
    for heavy in (0, len(sizes) - 1):
        weight = np.where(labels == heavy, 1e3, 1)
        tensor = tp.SymmetricTensor.from_function(
            lambda i, j, k, w=weight: w[i] * (labels[i] == labels[j]) * (labels[j] == labels[k]), 3, len(labels)
        )
        assert_solves(tp.spectral_radius(tensor), tensor, 1e3 * sizes[heavy] ** 2)


def test_the_vector_is_whole_even_where_the_tolerance_cannot_be_proved():
    result = tp.spectral_radius([[1.0, 1], [0, 2]], tol=1e-30, strict=False)
    assert not result.converged
    assert result.vector[0] == pytest.approx(result.vector[1], rel=1e-13)
