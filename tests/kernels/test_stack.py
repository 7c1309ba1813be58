"""The kernel that solves one tensor in each SIMD lane, with no driver behind it."""

from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest

from tensorperron._kernels import kernels
from tensorperron._radius.stacks.solver import RESUME, SOLVED, lane_widening
from tensorperron.reference import kernels as reference
from tests import stacks

U = 2.0**-53


def in_lanes(stack, using=kernels, tol=1e-10, threads=1):
    count, dim = stack.shape[:2]
    order = stack.ndim - 1
    widening = lane_widening(order, dim)
    found = {name: np.zeros(count) for name in ("value", "lower", "upper")}
    found |= {"vector": np.zeros((count, dim)), "outcome": np.zeros(count, np.uint8)}
    settled_gap = tol - 2.1 * widening.relative
    using.solve_stack(stack.reshape(count, -1), order, tol, settled_gap, widening, **found, threads=threads)
    return SimpleNamespace(**found)


EASY = {
    "1 x 1": lambda rng: stacks.positive(rng, 11, 2, 1),
    "5 x 5": lambda rng: stacks.positive(rng, 11, 2, 5),
    "52 x 52": lambda rng: stacks.positive(rng, 3, 2, 52),
    "(3,3)": lambda rng: stacks.positive(rng, 11, 3, 3),
    "(3,9)": lambda rng: stacks.positive(rng, 11, 3, 9),
    "(5,4)": lambda rng: stacks.positive(rng, 11, 5, 4),
    "(13,2)": lambda rng: stacks.positive(rng, 3, 13, 2),
    "Leslie 4": lambda rng: stacks.leslie(rng, 21, 4),
    "Leslie 16": lambda rng: stacks.leslie(rng, 13, 16),
    "blocks 4": lambda rng: stacks.block_triangular(rng, 21, 4),
    "blocks 16": lambda rng: stacks.block_triangular(rng, 13, 16),
    "blocks 52": lambda rng: stacks.block_triangular(rng, 3, 52),
}


@pytest.mark.parametrize("kind", EASY)
def test_easy_members_are_solved_as_the_reference_solves_them(instruction_set, rng, kind):
    stack = EASY[kind](rng)
    found = in_lanes(stack)
    wanted = in_lanes(stack, reference)
    assert (found.outcome == SOLVED).all()
    assert (wanted.outcome == SOLVED).all()
    for name in ("value", "lower", "upper", "vector"):
        np.testing.assert_allclose(getattr(found, name), getattr(wanted, name), rtol=1e-11)


def test_the_same_shapes_suit_the_reference():
    for order, dim in [(2, 52), (2, 53), (3, 20), (3, 21), (13, 2), (14, 2), (31, 1), (32, 1), (30, 2**31)]:
        assert kernels.stack_depth(order, dim) == reference.stack_depth(order, dim)


@pytest.mark.parametrize("family", [stacks.leslie, stacks.block_triangular])
@pytest.mark.parametrize("dim", [4, 7, 16])
def test_periodic_and_reducible_matrices_stay_in_the_lanes(instruction_set, rng, family, dim):
    stack = family(rng, 300, dim)
    found = in_lanes(stack)
    assert (found.outcome == SOLVED).all()
    np.testing.assert_allclose(found.value, np.abs(np.linalg.eigvals(stack)).max(axis=1), rtol=1e-9)
    products = np.einsum("kij,kj->ki", stack, found.vector)
    np.testing.assert_allclose(products, found.value[:, None] * found.vector, rtol=1e-10)


def test_what_is_handed_back(instruction_set):
    afresh = [
        [[0, 0], [0, 0]],
        [[0, 1], [0, 0]],
        [[1, 0], [0, 1]],
        [[1, 1], [0, 1 + 1e-9]],
        [[1, 1e-9], [3e-9, 1]],
        [[1e-300, 1e-300], [1e-300, 1e-300]],
        [[1e308, 1e308], [1, 1]],
        [[1e100, 0], [1e-300, 1]],  # the vector's second entry underflows
        [[1, -1e-300], [1, 2]],
        [[1, np.nan], [0, 2]],
        [[1, np.inf], [0, 2]],
    ]
    slow = [[0, 1], [1e-200, 0]]
    for using in (kernels, reference):
        found = in_lanes(np.array([*afresh, slow]), using)
        assert found.outcome.tolist() == [0] * len(afresh) + [RESUME]
        assert 0 < found.vector[-1, 1] < 1e-20


@pytest.mark.parametrize(("order", "dim"), [(2, 3), (2, 9), (3, 5), (4, 3)])
def test_a_member_does_not_depend_on_its_neighbours_or_the_threads(instruction_set, rng, order, dim):
    stack = np.concatenate([stacks.hard(rng, 1500, order, dim), stacks.positive(rng, 500, order, dim)])
    stack[5].flat[1] = np.nan
    found = in_lanes(stack)
    shuffle = rng.permutation(len(stack))
    shuffled = in_lanes(stack[shuffle], threads=3)
    for name, values in vars(found).items():
        np.testing.assert_array_equal(getattr(shuffled, name), values[shuffle])
    for member in range(0, len(stack), 97):
        for name, values in vars(in_lanes(stack[member : member + 1])).items():
            np.testing.assert_array_equal(values[0], getattr(found, name)[member])


@pytest.mark.parametrize(("order", "dim"), [(2, 52), (3, 20), (4, 9)])
@pytest.mark.parametrize("small", [0.999 * U, 1.001 * U], ids=["down", "up"])
def test_the_bounds_allow_for_the_sum_along_every_axis(instruction_set, order, dim, small):
    """Every slice is a 1 and then, along each axis, terms that all round one way. The radius is a slice's sum."""
    tensor = np.zeros((dim,) * order)
    for axis in range(1, order):
        tensor[(slice(None), *[slice(None) if other == axis else 0 for other in range(1, order)])] = small
    tensor[(slice(None), *[0] * (order - 1))] = 1
    additions = (order - 1) * (dim - 1)
    radius = 1 + additions * Fraction(small)
    found = in_lanes(tensor[None])
    assert found.outcome[0] == SOLVED
    assert Fraction(found.lower[0]) <= radius <= Fraction(found.upper[0])
    assert 0.99 * additions * U < abs(Fraction(found.value[0]) - radius) <= kernels.stack_depth(order, dim) * U


def test_underflow_does_not_reach_the_bounds(instruction_set):
    """Each has the radius 2 s and the vector (1, 2^-40). Once s is small, the second row's products underflow."""
    scales = 1.1 * 2.0 ** np.arange(-980, -800)
    found = in_lanes(scales[:, None, None] * np.array([[1, 2.0**40], [2.0**-40, 1]]))
    solved = found.outcome == SOLVED
    assert ((found.lower <= 2 * scales) & (2 * scales <= found.upper))[solved].all()
    assert solved[scales > 2.0**-850].all()
    assert not solved[scales < 2.0**-900].any()
