"""The dominant eigenvalue of Laplacians and Markov generators, against exact arithmetic."""

import warnings
from fractions import Fraction

import numpy as np
import pytest
from scipy.sparse import csr_array

import tensorperron as tp
from tests import public_data
from tests.generators import random_generator
from tests.helpers import as_operator

STIFF = [[-1, 1, 0], [1, -100001, 100000], [0, 100000, -100000]]


def quietly(*arguments, **options):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "rounding puts the default tolerance")
        return tp.dominant_eigenvalue(*arguments, **options)


def is_above_the_eigenvalue(shift, matrix):
    """That holds exactly if shift · I - matrix is a strong M-matrix, all of whose pivots are positive."""
    rows = [[Fraction(shift) * (i == j) - Fraction(a) for j, a in enumerate(row)] for i, row in enumerate(matrix)]
    while rows:
        (pivot, *head), *rest = rows
        if pivot <= 0:
            return False
        rows = [[a - first * b / pivot for a, b in zip(row, head, strict=True)] for first, *row in rest]
    return True


def assert_is_an_eigenvector(matrix, result):
    x = result.vector
    allowed = 1e-10 * (np.abs(matrix) @ x) + (result.upper - result.lower) * x + 1e-280
    assert (np.abs(matrix @ x - result.value * x) <= allowed).all()
    assert x.min() >= 0
    assert x @ x == pytest.approx(1)


@pytest.mark.parametrize("form", [np.array, np.transpose, csr_array])
@pytest.mark.parametrize(
    ("matrix", "value"),
    [
        ([[-1, 1, 0], [1, -1, 0], [0, 0, 0]], 0),
        ([[-2, 1, 0], [1, -2, 0], [0, 0, -1]], -1),
        ([[-2, 2, 0], [1, -1, 0], [0, 0, 0]], 0),
        ([[-2, 2, 0], [1, -1, 5], [0, 0, 0]], 0),
    ],
)
def test_a_lone_index_ties_with_a_block(form, matrix, value):
    result = tp.dominant_eigenvalue(form(matrix))
    assert value - 1e-10 < result.lower <= value <= result.upper < value + 1e-10
    assert result.value == pytest.approx(value, abs=1e-14)
    assert_is_an_eigenvector(csr_array(form(matrix)).toarray(), result)


def test_the_default_tolerance_gives_way_to_rounding():
    with pytest.warns(UserWarning, match="default tolerance of 1e-10 out of reach"):
        result = tp.dominant_eigenvalue(STIFF)
    assert result.converged
    assert -1e-9 < result.lower <= result.value == 0 <= result.upper < 1e-9
    with pytest.raises(tp.ConvergenceError, match="reachable tol") as caught:
        tp.dominant_eigenvalue(STIFF, tol=1e-10)
    reachable = float(str(caught.value).split("reachable tol is ")[1].split(";")[0])
    assert tp.dominant_eigenvalue(STIFF, tol=reachable).converged


def test_a_fast_state_that_is_seldom_visited_costs_no_digits():
    for matrix in (generator := np.array([[-1, 1], [1e12, -1e12]]), generator.T):
        result = tp.dominant_eigenvalue(matrix)
        assert -1e-10 < result.lower <= 0 <= result.upper < 1e-10


def test_rates_too_far_apart_for_the_tolerance_give_a_warning():
    with pytest.warns(UserWarning, match="out of reach"):
        result = tp.dominant_eigenvalue([[-1e60, 1e60], [1e-60, -1e-60]])
    assert result.lower <= 0 <= result.upper


@pytest.mark.parametrize("matrix", [[[0, 0], [1, -1]], [[0, 1], [0, -1]], [[0, 0], [0, -1]]])
def test_an_absorbing_state_and_no_cycle(matrix):
    result = tp.dominant_eigenvalue(matrix, tol=1e-12)
    assert result.lower == result.value == 0 <= result.upper < 1e-30


def test_too_few_steps_are_not_blamed_on_rounding():
    matrix = random_generator(3).T
    with pytest.raises(tp.ConvergenceError, match="steps") as caught:
        tp.dominant_eigenvalue(matrix, max_iter=0)
    assert caught.value.result.lower <= 0 <= caught.value.result.upper


@pytest.mark.parametrize(("seeds", "form"), [(range(2000), np.array), (range(120), np.transpose)])
def test_generators(seeds, form):
    """By rows the eigenvector is constant, and by columns it is a stationary distribution."""
    for seed in seeds:
        matrix = form(random_generator(seed))
        result = quietly(matrix)
        assert result.lower <= 0 <= result.upper, seed
        assert result.upper - result.lower <= max(1e-10 * np.abs(matrix).max(), 1e-290)
        assert_is_an_eigenvector(matrix, result)


def test_generators_that_leak():
    for seed in range(100):
        matrix = random_generator(seed)[:8, :8]
        result = quietly(matrix)
        assert is_above_the_eigenvalue(result.upper or 1e-300, matrix.tolist()), seed
        assert not is_above_the_eigenvalue(result.lower, matrix.tolist()), seed
        assert_is_an_eigenvector(matrix, result)


def test_an_operator_with_an_absorbing_state():
    rates = np.array([[0, 2, 0], [1, 0, 0], [0, 0, 0.0]]).T
    result = tp.dominant_eigenvalue(as_operator(rates), diagonal=[-2, -1, 0])
    assert -1e-10 < result.lower <= 0 <= result.upper < 1e-10


def test_the_bounds_allow_for_the_row_sums():
    """Each row's small entries are lost in its sum, which then cancels with the diagonal."""
    row = np.full(2048, 0.999 * 2.0**-53)
    row[0] = 1
    result = tp.dominant_eigenvalue(np.asfortranarray(np.tile(row, (2048, 1))), diagonal=-1)
    assert Fraction(result.lower) <= 2047 * Fraction(row[1]) <= Fraction(result.upper)


@pytest.mark.parametrize("file", public_data.FILES.values())
def test_the_laplacians_of_public_hypergraphs(data, file):
    H = public_data.read_hypergraph(file)
    result = quietly(H, diagonal=-H.contract(np.ones(H.dim)))
    assert -1e-9 < result.lower <= 0 <= result.upper < 1e-9
    assert result.contractions < 100
