"""No solve goes on stepping at a gap that rounding will not let close."""

import numpy as np
import pytest

import tensorperron as tp


def test_blocks_that_all_but_tie_end_a_solve_at_once():
    """Their radii are too near for either to be dropped, and too far apart for the gap to close."""
    for ulps in range(0, 200, 10):
        matrix = np.kron(np.diag([1, 1 + ulps * 2.0**-52]), [[1, 2], [4, 3]])
        result = tp.spectral_radius(matrix, tol=1e-17, strict=False)
        assert result.lower <= 5 * (1 + ulps * 2.0**-52) <= result.upper
        assert result.iterations < 50


def test_a_solve_that_rounding_holds_up_ends():
    """The function's noise is within its stated error, and over the gap at which ratios count as equal."""
    rng = np.random.default_rng(0)
    operator = tp.TensorOperator(lambda x: x.sum() * (1 + 2.0**-46 * rng.uniform(-1, 1, 60)), 2, 60)
    with pytest.raises(tp.ConvergenceError, match="reachable tol") as caught:
        tp.spectral_radius(operator, tol=1e-17)
    assert caught.value.result.iterations < 1000


def test_a_radius_of_zero_meets_any_tolerance():
    result = tp.spectral_radius([[0, 1], [0, 0]], tol=1e-17)
    assert (result.lower, result.upper, result.converged) == (0, 0, True)
