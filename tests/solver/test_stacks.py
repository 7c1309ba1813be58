"""`spectral_radii`, against closed forms, exact arithmetic and `spectral_radius`."""

import os
import pickle
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse

import tensorperron as tp
from tests import stacks
from tests.helpers import exact_ratios, run_python

FIELDS = ("value", "lower", "upper", "converged", "vector")


def assert_same(found, wanted):
    for name in FIELDS:
        np.testing.assert_array_equal(getattr(found, name), getattr(wanted, name), strict=True)


def assert_agrees_with_single_solves(radii, members, tol=1e-10):
    for at, member in enumerate(members):
        single = tp.spectral_radius(member)
        assert radii.converged[at]
        assert radii.lower[at] <= radii.value[at] <= radii.upper[at]
        assert radii.upper[at] - radii.lower[at] <= tol * radii.upper[at]
        assert max(radii.lower[at], single.lower) <= min(radii.upper[at], single.upper)
        np.testing.assert_allclose(radii.vector[at], single.vector, rtol=1e-5, err_msg=f"member {at}")


@pytest.mark.parametrize(("order", "dim"), [(2, 1), (2, 2), (2, 4), (2, 9), (3, 3), (4, 2)])
def test_hard_members_get_the_answer_of_a_single_solve(rng, order, dim):
    stack = stacks.hard(rng, 40, order, dim)
    assert_agrees_with_single_solves(tp.spectral_radii(stack), stack)


@pytest.mark.parametrize("family", [stacks.leslie, stacks.block_triangular])
def test_reducible_matrices_get_the_vector_of_a_single_solve(rng, family):
    stack = family(rng, 30, 7)
    assert_agrees_with_single_solves(tp.spectral_radii(stack), stack)


def test_the_bounds_of_a_cycle_hold_its_exact_radius(rng):
    """The radius of a cycle of n is the n-th root of its weights' product."""
    weights = 10 ** rng.uniform(-3, 3, (100, 6))
    radii = tp.spectral_radii(weights[:, :, None] * np.roll(np.eye(6), 1, axis=1), tol=2e-14)
    for own, lower, upper in zip(weights, radii.lower, radii.upper, strict=True):
        assert Fraction(lower) ** 6 <= np.prod([*map(Fraction, own)]) <= Fraction(upper) ** 6
        assert upper - lower <= 2e-14 * upper


@pytest.mark.parametrize("tol", [1e-13, 1e-6, 0.1, 5])
def test_the_ratios_of_each_vector_agree_to_the_tolerance(rng, tol):
    stack = stacks.positive(rng, 20, 3, 3) ** 8
    radii = tp.spectral_radii(stack, tol=tol)
    np.testing.assert_allclose((radii.vector**3).sum(axis=1), 1, rtol=1e-14)
    for member, x, lower, upper in zip(stack, radii.vector, radii.lower, radii.upper, strict=True):
        ratios = exact_ratios(member, x)
        assert lower <= min(ratios) <= max(ratios) <= upper
        assert upper - lower <= tol * upper


@pytest.mark.parametrize("shape", [(), (0,), (5,), (2, 3), (2, 0, 3), (1, 1, 2)])
@pytest.mark.parametrize("dim", [3, 60])
def test_any_leading_axes_count_the_members(rng, shape, dim):
    scales = rng.uniform(1, 2, shape)
    radii = tp.spectral_radii(scales[..., None, None] * np.ones((dim, dim)), order=2)
    assert [getattr(radii, name).shape for name in FIELDS] == [shape] * 4 + [(*shape, dim)]
    np.testing.assert_allclose(radii.value, scales * dim, rtol=1e-10)
    assert radii.converged.dtype == bool


def test_every_layout_and_container_gives_the_same_bits(rng, tmp_path):
    stack = rng.integers(1, 9, (3, 2100, 4, 4, 4)).astype(float)  # each row is more than one chunk
    stack[1, 7] = 0
    wanted = tp.spectral_radii(stack, order=3, threads=1)
    np.save(tmp_path / "stack.npy", stack.astype(np.float32))
    mapped = np.load(tmp_path / "stack.npy", mmap_mode="r")
    strided = np.repeat(stack, 2, axis=1)[:, ::2]
    for same in (stack, np.asfortranarray(stack), stack.astype(">i2"), mapped, strided, list(stack)):
        assert_same(tp.spectral_radii(same, order=3, threads=3), wanted)

    def reusing_one_array():
        member = np.empty((4, 4, 4))
        for member[...] in stack[1]:
            yield member

    wanted = tp.spectral_radii(stack[1])
    for same in (list(stack[1]), tuple(stack[1].astype(int)), stack[1].tolist(), reusing_one_array()):
        assert_same(tp.spectral_radii(same), wanted)
    assert_same(pickle.loads(pickle.dumps(wanted)), wanted)


def test_nested_lists_and_empty_ones():
    assert tp.spectral_radii([[1, 2], [4, 3]], order=2).value == pytest.approx(5)
    assert tp.spectral_radii([[[[1]], [[2]]]], order=2).value.tolist() == [[1, 2]]
    assert tp.spectral_radii([[[[7]]]]).vector.tolist() == [[1]]
    assert tp.spectral_radii([]).value.shape == (0,)


def test_a_list_may_hold_any_tensors(rng):
    members = [
        rng.random((3, 3)),
        rng.random((3, 3)),
        tp.Hypergraph([[1, 2, 3], [3, 4]]),
        rng.random((3, 3)),
        rng.random((2, 2, 2)),
        tp.gallery.problem2(),
        scipy.sparse.csr_array(rng.random((4, 4))),
        rng.random((60, 60)),
        [[0, 1], [0, 0]],
    ]
    radii = tp.spectral_radii(iter(members))
    assert (radii.vector.dtype, radii.vector.shape) == (object, (9,))
    assert_agrees_with_single_solves(radii, members)

    grid = np.empty((2, 1), object)
    grid[:, 0] = [tp.Hypergraph([[1, 2]]), tp.DenseTensor(np.ones((2, 2)))]
    radii = tp.spectral_radii(grid)
    assert radii.vector.shape == (2, 1, 2)
    np.testing.assert_allclose(radii.value, [[1], [2]])


@pytest.mark.parametrize("kind", ["broadcast", "float32", "list"])
def test_a_stack_is_never_copied_whole(kind):
    stack = np.broadcast_to(np.ones((8, 8, 8)), (8000, 8, 8, 8))
    given = {"broadcast": lambda: stack, "float32": lambda: stack.astype(np.float32), "list": lambda: list(stack)}[
        kind
    ]()
    tp.spectral_radii(stack[:1])
    tracemalloc.start()
    radii = tp.spectral_radii(given)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < sum(getattr(radii, name).nbytes for name in FIELDS) + 3e6 < stack.nbytes / 8


@pytest.mark.parametrize(("value", "fault"), [(-1, "negative"), (np.nan, "NaN"), (np.inf, "infinite")])
@pytest.mark.parametrize("dim", [3, 21])
def test_a_bad_entry_is_named_by_its_member_and_place(value, fault, dim):
    stack = np.ones((2, 9, dim, dim, dim))
    stack[1, 6, 2, 0, 1] = value
    with pytest.raises(tp.InvalidInputError, match=rf"member \(1, 6\): entry \(2, 0, 1\) is {fault}"):
        tp.spectral_radii(stack, order=3)
    for given in (stack[1], list(stack[1])):
        with pytest.raises(tp.InvalidInputError, match=rf"member 6: entry \(2, 0, 1\) is {fault}"):
            tp.spectral_radii(given)


@pytest.mark.parametrize(
    ("stack", "options", "words"),
    [
        (np.ones((3, 3)), {}, "one axis to count"),
        (np.ones((4, 2, 3, 3)), {}, "not cubical"),
        (np.ones((4, 0, 0)), {}, "empty"),
        (np.ones((3, 3)), {"order": 3}, "order=3 needs"),
        (np.ones((3, 3, 3)), {"order": 1}, "order must be at least 2"),
        (np.ones((0, 3, 3)), {"tol": 0}, "tol must be"),
        (np.ones((0, 3, 3)), {"threads": 0}, "threads must be"),
        (np.ones((3, 3, 3), complex), {}, "complex"),
        (np.ma.masked_equal(np.eye(2)[None], 0), {}, "masked"),
        ([np.ones((2, 2)), np.ma.masked_equal(np.eye(2), 0)], {}, "member 1: .*masked"),
        ([np.ones((2, 2)), np.ones((2, 2, 2))], {"order": 2}, "member 1: its order is 3"),
        ([np.ones((2, 2)), [[1, 2], [3]]], {}, "member 1: .*not a regular array"),
        ([np.ones((2, 2)), np.ones((2, 3))], {}, "member 1: .*not cubical"),
        ([np.ones((2, 2)), None], {}, "member 1: "),
        (np.full((2, 2, 2), 1e308), {}, "member 0: the spectral radius overflows"),
        (tp.Hypergraph([[1, 2]]), {}, "put it in a list"),
        ({"a": np.eye(2)}, {}, "values"),
        ("stack.npy", {}, "open files"),
        (3, {}, "not a stack"),
    ],
)
def test_bad_input_is_refused(stack, options, words):
    with pytest.raises(tp.InvalidInputError, match=words):
        tp.spectral_radii(stack, **options)


def test_a_failure_names_its_member_and_keeps_every_result():
    stack = [[[1, 2], [4, 3]], np.ones((20, 20, 20)), np.ones((9, 9, 9, 9))]  # longer sums round more
    with pytest.raises(tp.ConvergenceError, match=r"member 1: tol=8e-15 cannot be proved.*2 of the 3") as caught:
        tp.spectral_radii(stack, tol=8e-15)
    radii = tp.spectral_radii(stack, tol=8e-15, strict=False)
    assert pickle.loads(pickle.dumps(caught.value)).result.upper.tolist() == radii.upper.tolist()
    assert radii.converged.tolist() == [True, False, False]
    assert ((radii.lower <= [5, 400, 729]) & (radii.upper >= [5, 400, 729])).all()


def test_one_warning_speaks_for_all_members():
    networkx = pytest.importorskip("networkx")
    path = networkx.DiGraph([(1, 2)])
    with pytest.warns(UserWarning, match="member 1: the spectral radius is 0.*3 of the 4") as caught:
        tp.spectral_radii([np.eye(2), path, path, path])
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_ctrl_c_ends_a_long_stack():
    script = """
import signal, numpy as np, tensorperron as tp
stack = np.broadcast_to(np.random.default_rng(0).random((2,) * 13), (10**7, *[2] * 13))
tp.spectral_radii(stack[:1])
signal.signal(signal.SIGALRM, signal.default_int_handler)
signal.setitimer(signal.ITIMER_REAL, 0.05)
tp.spectral_radii(stack)
"""
    assert "KeyboardInterrupt" in run_python(script).stderr
