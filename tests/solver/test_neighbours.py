"""The lp radius, the dominant eigenvalue and M-tensors, against closed forms and exact arithmetic."""

from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.sparse import csr_array

import tensorperron as tp
from tests.helpers import random_case, random_symmetric


@pytest.mark.parametrize("p", [1.5, 2, 2.5, 3, 3.01, 4, 50])
def test_a_star(p):
    """Up to p = 2 one edge takes all. Above, the centre has a third of the mass, and the leaves share the rest."""
    result = tp.lp_spectral_radius(tp.gallery.star(8, 3).hypergraph, p)
    wanted = 3 * 3 ** (-3 / p) * max(8 ** (1 - 2 / p), 1)
    assert result.value == pytest.approx(wanted, rel=1e-9)
    assert result.lower <= wanted <= result.upper
    assert (result.vector**p).sum() == pytest.approx(1)
    assert (result.method == "local ascent") == (p < 3)
    if p >= 3:
        assert result.upper - result.lower <= 1e-10 * result.upper
        assert result.vector.max() / result.vector.min() == pytest.approx(8 ** (1 / p))


@pytest.mark.parametrize("p", [2, 3.5, 7])
def test_every_storage_solves_the_equation(rng, p):
    packed = random_symmetric(rng, 3, 6)
    apart = tp.Hypergraph([[0, 1, 2], [2, 3], [4, 5, 6]], nodes=range(8))
    for tensor, subject in ((packed, packed), (packed, packed.to_dense()), (apart, apart)):
        result = tp.lp_spectral_radius(subject, p)
        assert_allclose(tensor.contract(result.vector), result.value * result.vector ** (p - 1), atol=1e-8)


def test_the_vector_is_proved_above_the_order():
    result = tp.lp_spectral_radius(tp.Hypergraph([[0, 1, 2], [0, 3, 4]]), 4, vector_tol=1e-8)
    wanted = np.array([1 / 3, *[1 / 6] * 4]) ** 0.25
    assert (result.vector_lower <= wanted).all()
    assert (wanted <= result.vector_upper).all()
    with pytest.raises(tp.InvalidInputError, match="symmetric"):
        tp.lp_spectral_radius([[1, 2], [3, 4]], 3)


@pytest.mark.parametrize("diagonal", [(-1e12, 1), (1e12, -1e12), (-1e12, -1e12), (0, -1e12), (1e12, 3), (-2, -5)])
@pytest.mark.parametrize("link", [1e-3, 2.0, 1e6])
@pytest.mark.parametrize("order", [2, 3])
def test_the_bounds_hold_in_exact_arithmetic(diagonal, link, order):
    """The eigenvalue is the larger root of (λ - a)(λ - b) = 3 link²."""
    array = np.zeros((2,) * order)
    array[(0,) * order], array[(1,) * order] = diagonal
    array[0, *[1] * (order - 1)], array[1, *[0] * (order - 1)] = link, 3 * link
    result = tp.dominant_eigenvalue(array)
    below, above = (
        (Fraction(x) - Fraction(diagonal[0])) * (Fraction(x) - Fraction(diagonal[1]))
        for x in (result.lower, result.upper)
    )
    assert below <= Fraction(link) * Fraction(3 * link) <= above
    assert result.upper - result.lower <= 1e-10 * abs(result.value)


def test_a_shift_moves_the_eigenvalue():
    for seed in range(40):
        _, array, _ = random_case(seed, decades=2)
        array = np.minimum(array, 10)
        radius, shifted = tp.spectral_radius(array), array.copy()
        shifted[(np.arange(len(array)),) * array.ndim] -= 16
        result = tp.dominant_eigenvalue(shifted)
        assert result.value == pytest.approx(radius.value - 16, abs=1e-8)
        x = result.vector
        assert_allclose(tp.reference.contract(shifted, x), result.value * x ** (array.ndim - 1), atol=1e-8)


@pytest.mark.parametrize(("change", "verdict"), [(1e-8, True), (0, None), (-1e-8, False)])
def test_a_laplacian(rng, change, verdict):
    H = tp.Hypergraph([rng.choice(8, 4, replace=False) for _ in range(200)])
    degrees, array = H.contract(np.ones(8)), -H.to_dense()
    array[(np.arange(8),) * 4] = degrees + change
    assert tp.is_m_tensor(array) is verdict
    for rest in (H, tp.SymmetricTensor.from_dense(H.to_dense())):
        assert tp.is_m_tensor(rest, diagonal=degrees + change) is verdict
        result = tp.dominant_eigenvalue(rest, diagonal=-degrees - change)
        assert -change - 1e-9 < result.lower <= -change <= result.upper < -change + 1e-9
    path = csr_array(np.diag([1 + change, 2 + change, 1 + change]) - np.eye(3, k=1) - np.eye(3, k=-1))
    assert tp.is_m_tensor(path) is verdict
    assert tp.dominant_eigenvalue(-path).value == pytest.approx(-change, abs=1e-12)


@pytest.mark.parametrize("form", [np.array, csr_array])
def test_wrong_signs_are_named(form):
    with pytest.raises(tp.InvalidInputError, match=r"entry \(1, 1\).*dominant_eigenvalue"):
        tp.spectral_radius(form([[1, 1], [1, -1.0]]))
    with pytest.raises(tp.InvalidInputError, match=r"entry \(1, 0\) is negative"):
        tp.dominant_eigenvalue(form([[-1, 1], [-1, 1.0]]))
    with pytest.raises(tp.InvalidInputError, match=r"entry \(0, 1\) is positive"):
        tp.is_m_tensor(form([[1, 1], [-1, 1.0]]))


def test_the_ascent_settles_where_entries_fall_to_zero():
    for seed in range(100):
        rng = np.random.default_rng(seed)
        H = tp.Hypergraph([rng.choice(20, rng.integers(1, 5), replace=False) for _ in range(15)], rng.uniform(1, 9, 15))
        result = tp.lp_spectral_radius(H, 1.2, max_iter=3000)
        assert H.contract(result.vector) @ result.vector == pytest.approx(result.value)
