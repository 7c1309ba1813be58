"""Kruskal tensors, against their expanded arrays and exact values."""

import math
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import tensorperron as tp
from tensorperron.tensors.tensor import storage_of
from tests.helpers import assert_solves, exact_ratios


def random_factors(seed):
    """Small integers, so that the expanded array is exact. Most are reducible."""
    rng = np.random.default_rng(seed)
    order, dim, rank = rng.integers(2, 5), rng.integers(1, 9), rng.integers(0, 7)
    factors = rng.integers(1, 4, (order, dim, rank)) * (rng.random((order, dim, rank)) < rng.choice([0.2, 0.4, 1]))
    return rng, [factors[0]] * order if seed % 3 == 0 else list(factors), rng.integers(0, 4, rank)


def expanded(factors, weights):
    modes = "ijkl"[: len(factors)]
    return np.einsum(f"r,{','.join(mode + 'r' for mode in modes)}->{modes}", weights, *factors).astype(float)


@pytest.mark.parametrize("seed", range(200))
def test_it_is_solved_as_its_array_is(seed):
    rng, factors, weights = random_factors(seed)
    tensor, array = tp.KruskalTensor(factors, weights), expanded(factors, weights)
    assert_array_equal(tensor.to_dense(), array)
    x = rng.normal(size=tensor.dim)
    assert_allclose(tensor.contract(x), tp.reference.contract(array, x), atol=1e-10)
    ours, theirs = (storage_of(t).find_blocks(1).labels for t in (tensor, tp.DenseTensor(array)))
    assert_array_equal(ours[:, None] == ours, theirs[:, None] == theirs)
    for method in ("auto", "noda"):
        assert_solves(tp.spectral_radius(tensor, method=method), array, tp.spectral_radius(array).value)
    assert math.exp(storage_of(tensor).log_largest) == pytest.approx(array.max())


@pytest.mark.parametrize("seed", range(60))
def test_bounds_hold_over_the_whole_range_of_a_double(seed):
    rng, factors, weights = random_factors(3 * seed + 1)
    array, x = expanded(factors, weights), 10 ** rng.uniform(-40, 40, len(factors[0]))
    scales = [2.0**-900, 2.0**900, *[1] * (len(factors) - 2)]
    tensor = tp.KruskalTensor([factor * s for factor, s in zip(factors, rng.permutation(scales), strict=True)], weights)
    ratio, (_, upper) = max(exact_ratios(array, x)), tp.bounds(tensor, x)
    assert ratio <= Fraction(upper) <= ratio * Fraction(1 + 1e-12)


@pytest.mark.parametrize("zero_row", [False, True])
def test_a_million_equal_entries_are_added_within_the_bounds(zero_row):
    factor = np.full((10**6, 1), 0.1)
    factor[7] *= not zero_row
    result, radius = tp.spectral_radius(tp.KruskalTensor([factor] * 4)), Fraction(0.1) ** 4 * (10**6 - zero_row) ** 3
    assert Fraction(result.lower) <= radius <= Fraction(result.upper)
    assert (result.vector[7] == 0) == zero_row


@pytest.mark.parametrize("mode", range(3))
def test_a_zero_row_in_one_factor_of_a_large_tensor(rng, mode):
    factors = rng.random((3, 20_000, 3))
    factors[mode, 5] = 0
    tensor = tp.KruskalTensor(factors)
    assert_solves(tp.spectral_radius(tensor), tensor)


def test_a_long_chain_of_terms_needs_the_jacobian():
    """Each term joins two neighbours: the signless Laplacian of a path."""
    incidence = np.eye(300, 299) + np.eye(300, 299, -1)
    result = tp.spectral_radius(tensor := tp.KruskalTensor([incidence] * 2))
    assert_solves(result, tensor, 2 + 2 * math.cos(math.pi / 300))
    assert result.contractions < 200


@pytest.mark.parametrize(
    ("factors", "weights", "words"),
    [
        (3, None, "list of matrices"),
        (np.ones((2, 2)), None, "list of matrices"),
        ([np.ones((2, 1))], None, "order must be at least 2"),
        ([np.ones((2, 1)), np.ones((3, 1))], None, "not cubical"),
        ([np.ones((2, 1)), np.ones((2, 2))], None, "1 columns"),
        ([np.ones((2, 2))] * 2, [1], "1 columns"),
        ([np.ones((2, 2))] * 2, [1, -1], "weight 1 is negative"),
        ([np.ones((2, 2)), [[1, 1], [np.nan, 1]]], None, r"\(1, 0\) of factor 1 is NaN"),
    ],
)
def test_bad_input_names_its_cause(factors, weights, words):
    with pytest.raises(tp.InvalidInputError, match=words):
        tp.KruskalTensor(factors, weights)
