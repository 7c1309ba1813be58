"""Contractions whose results are in range although their partial products are not, against exact arithmetic."""

import itertools
import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

import tensorperron as tp
from tensorperron.reference import kernels as reference


def exact_symmetric(rows, values, x):
    """The contraction of a symmetric tensor, from its sorted entries."""
    x = [Fraction(entry) for entry in x]
    g = [Fraction(0)] * len(x)
    for row, value in zip(rows, values, strict=True):
        copies = Counter(row)
        permutations = math.factorial(len(row)) // math.prod(map(math.factorial, copies.values()))
        for i in copies:
            monomial = math.prod(x[j] ** (count - (j == i)) for j, count in copies.items())
            g[i] += Fraction(value) * (permutations * copies[i] // len(row)) * monomial
    return g


def assert_close(found, exact, depth):
    for own, wanted in zip(found, exact, strict=True):
        assert wanted == 0 or 1e-305 < abs(wanted) < 1e305
        assert abs(Fraction(own) - wanted) <= abs(wanted) * Fraction(depth) / 2**53


@pytest.mark.parametrize(("order", "dim"), [(600, 2), (900, 2), (963, 2), (300, 3), (60, 4), (5000, 1)])
def test_ones_at_a_high_order(instruction_set, order, dim):
    tensor = tp.SymmetricTensor.from_packed(np.ones(math.comb(order + dim - 1, order)), order, dim)
    exact = (dim * Fraction(1 / dim)) ** (order - 1)
    assert_close(tensor.contract(np.full(dim, 1 / dim)), [exact] * dim, tensor._storage.rounding.depth)


CASES = [
    (900, 1.0, [0.25, 0.25]),
    (900, 1e-300, [0.5, 0.5]),
    (900, 1e30, [0.25, 0.21875]),
    (900, 1e-300, [2.0, 1.0]),
    (900, 1e-300, [-2.0, 0.0]),
    (900, 1.0, [1.0, 2.0**-10]),
    (200, 1e-300, [0.5, 0.5]),
    (200, 1e200, [2.0**-7, 2.0**-8]),
    (30, 1e-300, [2.0**40, 2.0**39, 0.0]),
    (3, 1e300, [1e-200, 3e-200, 2e-200]),
    (3, 1e-300, [1e200, 3e200, 2e200]),
    (3, 1e-100, [1e-250, 1e180, 1.0]),
]


def entries(order, scale, dim, rng):
    rows = list(itertools.combinations_with_replacement(range(dim), order))
    return rows, scale * rng.integers(1, 9, len(rows))


@pytest.mark.parametrize(("order", "scale", "x"), CASES)
def test_packed(order, scale, x, rng):
    rows, values = entries(order, scale, len(x), rng)
    exact = exact_symmetric(rows, values, x)
    tensor = tp.SymmetricTensor.from_packed(values, order, len(x))
    assert_close(tensor.contract(x), exact, tensor._storage.rounding.depth)
    if order < 900:  # NumPy takes time as the cube of the order
        kernel = reference.PackedKernel(values, reference.MultiIndices(order, len(x)))
        assert_close(kernel.contract(np.array(x)), exact, kernel.depth)


@pytest.mark.parametrize(("order", "scale", "x"), CASES)
def test_sparse(order, scale, x, rng):
    rows, values = entries(order, scale, len(x), rng)
    rows, values = rows[:: 1 + order // 20], values[:: 1 + order // 20]
    tensor = tp.SparseTensor(rows, values, len(x), symmetric=True)
    assert_close(tensor.contract(x), exact_symmetric(rows, values, x), tensor._storage.rounding.depth)


def test_a_product_that_dips_out_of_range():
    tensor = tp.SparseTensor([[0, 1, 1, 2, 2]], [3], 3)
    assert tensor.contract([1, 2.0**-600, 2.0**600]).tolist() == [3, 0, 0]


def test_threads_share_the_extended_range():
    order, dim = 4, 50
    tensor = tp.SymmetricTensor.from_function(lambda *_: 2.0**900, order, dim)
    found = tensor.contract(np.full(dim, 2.0**-400), threads=3)
    assert_close(found, [Fraction(dim**3, 2**300)] * dim, tensor._storage.rounding.depth)


@pytest.mark.parametrize(("order", "scale"), [(900, 1.0), (963, 1.0), (963, 2.0**-1060), (900, 2.0**100)])
def test_solves_at_a_high_order(order, scale):
    result = tp.spectral_radius(tp.SymmetricTensor.from_packed(np.full(order + 1, scale), order, 2))
    assert result.converged
    assert Fraction(result.lower) <= Fraction(scale) * 2 ** (order - 1) <= Fraction(result.upper)


def test_a_solve_whose_vector_is_uneven():
    """The entries are those of v ∘ v ∘ ... for v = (1, 1/2), whose radius is (Σ v^(m / (m-1)))^(m-1)."""
    order = 900
    result = tp.spectral_radius(tp.SymmetricTensor.from_packed(0.5 ** np.arange(order + 1), order, 2))
    assert result.converged
    assert result.value == pytest.approx((1 + 0.5 ** (order / (order - 1))) ** (order - 1), rel=1e-10)
