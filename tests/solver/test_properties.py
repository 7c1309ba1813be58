"""Seeded random tensors: no failure, and bounds that hold in rational arithmetic."""

from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.sparse.csgraph import connected_components

import tensorperron as tp
from tests.helpers import METHODS, as_operator, as_sparse, assert_solves, exact_ratios, random_case


def blocks_of(array, within):
    """The weakly irreducible blocks, by the definition."""
    links, part = np.zeros((len(within),) * 2), array[np.ix_(*[within] * array.ndim)]
    for index in np.argwhere(part):
        links[index[0], index[1:]] = 1
    count, labels = connected_components(links, connection="strong")
    return [within] if count == 1 else [b for at in range(count) for b in blocks_of(array, within[labels == at])]


def exact_enclosure(array):
    """Far tighter than the tolerance, and proved by fractions whichever vectors are used."""
    ratios = []
    for block in blocks_of(array, np.arange(len(array))):
        x = np.zeros(len(array))
        x[block] = tp.spectral_radius(array[np.ix_(*[block] * array.ndim)], tol=1e-300, strict=False).vector
        ratios.append(exact_ratios(array, x, block.tolist()))
    return max(map(min, ratios)), max(map(max, ratios))


@pytest.mark.parametrize("seed", range(300))
def test_every_storage_encloses_the_exact_radius(seed):
    rng, array, symmetric = random_case(seed)
    low, high = exact_enclosure(array)
    assert high - low <= 1e-13 * high
    storages = [array, np.asfortranarray(array), as_sparse(array), as_operator(array, symmetric)]
    for subject in storages + ([tp.SymmetricTensor.from_dense(array)] if symmetric else []):
        result = tp.spectral_radius(subject)
        assert_solves(result, array, float(high))
        assert Fraction(result.lower) <= high
        assert low <= Fraction(result.upper)
    for method in METHODS:
        early = tp.spectral_radius(array, method=method, max_iter=2, strict=False, x0=rng.random(len(array)))
        assert Fraction(early.lower) <= high
        assert low <= Fraction(early.upper)


@pytest.mark.parametrize("seed", range(120))
def test_bounds_contain_the_exact_ratios(seed):
    rng, array, symmetric = random_case(seed)
    x = 10 ** rng.uniform(-1, 1, len(array)) * 10.0 ** (rng.integers(-60, 60, len(array)) * (seed % 2))
    ratios = exact_ratios(array, x)
    masses = [Fraction(entry) ** array.ndim for entry in x]
    rayleigh = sum(q * z for q, z in zip(ratios, masses, strict=True)) / sum(masses)
    is_symmetric = all(np.array_equal(array, array.swapaxes(0, axis)) for axis in range(array.ndim))
    cases = [(array, is_symmetric), (as_sparse(array), False)]
    for subject, proved in cases + ([(tp.SymmetricTensor.from_dense(array), True)] if symmetric else []):
        lower, upper = tp.bounds(subject, x)
        floor = rayleigh if proved else min(ratios)
        assert Fraction(lower) <= floor
        assert lower == pytest.approx(float(floor), rel=1e-12, abs=1e-300)
        if max(ratios) < 1e300:
            assert max(ratios) <= Fraction(upper)
            assert upper == pytest.approx(float(max(ratios)), rel=1e-12, abs=1e-300)


@pytest.mark.parametrize("seed", range(100))
def test_relabelling_and_storage_change_nothing(seed):
    rng, array, symmetric = random_case(5 * seed + 1, decades=2)
    result, shuffle = tp.spectral_radius(array), rng.permutation(len(array))
    moved = tp.spectral_radius(array[np.ix_(*[shuffle] * array.ndim)])
    stored = tp.spectral_radius(tp.SymmetricTensor.from_dense(array) if symmetric else as_sparse(array))
    assert_allclose([moved.value, stored.value], result.value, rtol=1e-10)
    assert_allclose(stored.vector, result.vector, rtol=1e-6)
    if result.value:  # a nilpotent tensor may have several vectors
        assert_allclose(moved.vector, result.vector[shuffle], rtol=1e-6)


@pytest.mark.parametrize("seed", range(60))
def test_order_two_agrees_with_lapack(seed):
    rng = np.random.default_rng(seed)
    dim = int(rng.integers(2, 60))
    matrix = rng.random((dim, dim)) * (rng.random((dim, dim)) < rng.uniform(2 / dim, 1))
    assert_solves(tp.spectral_radius(matrix), matrix, np.abs(np.linalg.eigvals(matrix)).max())


@pytest.mark.parametrize("seed", range(100))
def test_entries_over_the_whole_range_of_a_double(seed):
    _, array, _ = random_case(seed, decades=560)
    dense, stored = (
        tp.spectral_radius(array),
        tp.spectral_radius(as_sparse(array), method="auto", x0=np.arange(len(array)) + 1),
    )
    assert max(dense.lower, stored.lower) <= min(dense.upper, stored.upper)
    assert dense.upper - dense.lower <= 1e-10 * dense.upper


@pytest.mark.parametrize("entry", [5e-324, 1e-323, 1e-320, 1e-310])
@pytest.mark.parametrize(("order", "dim"), [(2, 1), (2, 2), (3, 1), (3, 2), (4, 3), (7, 2)])
@pytest.mark.parametrize("full", [False, True])
def test_subnormal_entries_are_not_taken_for_zeros(entry, order, dim, full):
    array = np.full((dim,) * order, entry * full)
    array[(0,) * order] = entry
    radius = Fraction(entry) * (dim ** (order - 1) if full else 1)
    sorted_indices = [index for index in np.argwhere(array).tolist() if index == sorted(index)]
    for subject in (
        array,
        as_sparse(array),
        tp.SymmetricTensor.from_dense(array),
        tp.SparseTensor(sorted_indices, [entry] * len(sorted_indices), dim, symmetric=True),
    ):
        result = tp.spectral_radius(subject, strict=False)
        for lower, upper in ((result.lower, result.upper), tp.bounds(subject, np.ones(dim))):
            assert Fraction(lower) <= radius <= Fraction(upper) < 1e-300


@pytest.mark.parametrize("edges", [["abc"], ["abc", "ab", "c"]])
def test_subnormal_weights_are_not_taken_for_zeros(edges):
    H, degree = tp.Hypergraph(edges, [5e-324] * len(edges)), Fraction(5e-324) * min(len(edges), 2)
    for tensor, radius in ((H.adjacency(), degree), (H.signless_laplacian(), 2 * degree)):
        result = tp.spectral_radius(tensor, strict=False)
        assert Fraction(result.lower) <= radius <= Fraction(result.upper) < 1e-300
