"""The storages: what they hold, and what they refuse."""

import itertools
import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import tensorperron as tp
from tests.helpers import as_operator, as_sparse, assert_solves, random_symmetric


def test_packed_order_and_round_trips(rng):
    tensor = random_symmetric(rng, 3, 4)
    dense = tensor.to_dense()
    for value, index in zip(tensor._storage.values, itertools.combinations_with_replacement(range(4), 3), strict=True):
        assert all(dense[turned] == value for turned in itertools.permutations(index))
    for other in (
        tp.SymmetricTensor.from_dense(dense),
        tp.SymmetricTensor.from_dense(np.asfortranarray(dense)),
        tp.SymmetricTensor.from_function(lambda *index: dense[index], 3, 4),
    ):
        assert_array_equal(other.to_dense(), dense)


def test_from_dense_allows_rounding_but_names_a_real_asymmetry():
    tangents = np.tan(np.arange(1, 41))
    array = np.abs(sum(np.ix_(tangents, tangents, tangents)))
    assert (array != array.T).any()
    assert_allclose(tp.SymmetricTensor.from_dense(array).to_dense(), array, atol=1e-13)
    array[7, 3, 5] *= 1 + 1e-9
    with pytest.raises(tp.InvalidInputError, match=r"not symmetric.*\(7, 3, 5\)"):
        tp.SymmetricTensor.from_dense(array)


def test_dense_layouts_and_types(rng):
    array = rng.integers(1, 9, (4, 4, 4)).astype(float)
    for same in (array, np.asfortranarray(array)):
        assert np.shares_memory(tp.DenseTensor(same)._storage.array, same)
    spaced = np.repeat(array, 2, axis=1)[:, ::2]
    radius = tp.reference.spectral_radius(array).value
    for other in (spaced, array.astype(np.uint8), array.astype(np.float32), array.astype(">f8"), array.tolist()):
        assert_solves(tp.spectral_radius(other), array, radius)


def test_sparse_repeats_add_and_symmetric_rows_stand_for_permutations(rng):
    general = tp.SparseTensor([[0, 1, 1], [0, 1, 1], [1, 0, 2]], [1, 2, 5], 3)
    assert general.to_dense()[0, 1, 1] == 3
    symmetric = tp.SparseTensor([[1, 0, 1], [0, 1, 1], [2, 2, 2], [2, 0, 1]], [1, 2, 5, 7], 3, symmetric=True)
    dense = symmetric.to_dense()
    assert (dense[1, 1, 0], dense[2, 2, 2], dense[1, 2, 0], dense.sum()) == (3, 5, 7, 9 + 5 + 42)
    x = rng.normal(size=3)
    for tensor in (general, symmetric):
        assert_allclose(tensor.contract(x), tp.reference.contract(tensor, x), rtol=1e-13)


def test_a_sparse_tensor_never_forms_its_full_size():
    tensor = tp.SparseTensor([np.arange(20) * 5000], [1 / math.factorial(19)], 10**5, symmetric=True)
    assert_solves(tp.spectral_radius(tensor), tensor, 1)
    with pytest.raises(tp.InvalidInputError, match="too large"):
        tensor.to_dense()


def test_the_callers_arrays_are_not_changed(rng):
    array, x0, edges = rng.random((3, 3, 3)), rng.random(3), np.array([[2, 1, 0], [2, 2, 1]], np.int32)
    weights, packed = rng.random(2), rng.random(10)
    for given in (array, x0, edges, weights, packed):
        given.flags.writeable = False

    def scribbler(x):
        g = tp.reference.contract(array, x)
        x[:] = -1
        return g

    for subject in (
        array,
        tp.Hypergraph(edges, weights),
        tp.SparseTensor(edges, weights, 3, True),
        tp.SymmetricTensor.from_packed(packed, 3, 3),
        tp.TensorOperator(scribbler, 3, 3),
    ):
        assert tp.spectral_radius(subject, x0=x0).converged


def test_tensors_and_results_pickle(rng):
    H = tp.Hypergraph(["ab", "bcd"])
    for subject in (
        random_symmetric(rng, 3, 4),
        tp.gallery.problem2(),
        as_sparse(np.ones((2, 2))),
        H,
        H.signless_laplacian(),
    ):
        result = tp.spectral_radius(subject)
        assert tp.spectral_radius(pickle.loads(pickle.dumps(subject))).value == pickle.loads(pickle.dumps(result)).value


@pytest.mark.parametrize(("bad", "word"), [(-1, "negative"), (np.nan, "NaN"), (np.inf, "infinite")])
def test_a_bad_entry_is_named(bad, word):
    small, large = np.ones((2, 2, 2)), np.ones((70, 70, 70))  # the large one is solved in packed form first
    small[1, 0, 1] = large[1, 0, 1] = bad
    for make in (
        tp.DenseTensor,
        tp.spectral_radius,
        tp.SymmetricTensor.from_dense,
        as_sparse,
        lambda a: tp.bounds(a, np.ones(len(a))),
    ):
        for array in (small, large, np.asfortranarray(large)):
            with pytest.raises(tp.InvalidInputError, match=rf"entry \(1, 0, 1\).* is {word}"):
                make(array)
    with pytest.raises(tp.InvalidInputError, match=rf"entry \(0, 1, 1\) is {word}"):
        tp.SymmetricTensor.from_packed([1, 1, bad, 1], 3, 2)
    with pytest.raises(tp.InvalidInputError, match=rf"entry \(1, 2\) is {word}"):
        tp.SymmetricTensor.from_function(lambda i, j: np.where((i == 1) & (j == 2), bad, 1), 2, 3)
    with pytest.raises(tp.InvalidInputError, match=f"result of contract is {word}"):
        tp.spectral_radius(tp.TensorOperator(lambda x: x * bad, 2, 2))


ONES = np.ones((2, 2))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: tp.spectral_radius(ONES * 1j), "complex"),
        (lambda: tp.spectral_radius(np.ones((2, 3, 2))), r"not cubical.*\(2, 3, 2\)"),
        (lambda: tp.spectral_radius(np.ones(3)), "order must be at least 2"),
        (lambda: tp.spectral_radius(np.ones((0, 0))), "empty"),
        (lambda: tp.spectral_radius([[1, 2], [3]]), "regular array"),
        (lambda: tp.spectral_radius([["1", "2"], ["3", "4"]]), "real numbers"),
        (lambda: tp.spectral_radius(None), "real numbers"),
        (lambda: tp.spectral_radius("file.tns"), "read opens files"),
        (lambda: tp.spectral_radius(np.ma.masked_equal(np.eye(2), 0)), "masked"),
        (lambda: tp.spectral_radius(np.broadcast_to(1.0, (10**5,) * 3)), "too large"),
        (lambda: tp.spectral_radius(ONES * 1.7e308), "overflows"),
        (lambda: tp.spectral_radius(ONES, x0=[1, 0]), r"positive, but x0\[1\]"),
        (lambda: tp.spectral_radius(ONES, x0=[1, np.nan]), r"x0\[1\]"),
        (lambda: tp.spectral_radius(ONES, x0=[1]), "length 2"),
        (lambda: tp.spectral_radius(ONES, method="qr"), "unknown method 'qr'.*power-like"),
        (lambda: tp.spectral_radius(ONES, stop="never"), "unknown stop"),
        (lambda: tp.spectral_radius(ONES, tol=0), "tol"),
        (lambda: tp.spectral_radius(ONES, tol=np.nan), "tol"),
        (lambda: tp.spectral_radius(ONES, max_iter=-1), "max_iter"),
        (lambda: tp.spectral_radius(ONES, threads=0), "threads"),
        (lambda: tp.spectral_radius(ONES, callback=3), "callback"),
        (lambda: tp.spectral_radius(as_operator(ONES), method="noda"), "Jacobian"),
        (lambda: tp.spectral_radius(tp.TensorOperator(lambda x: x[:1], 2, 2)), "length 2"),
        (lambda: tp.bounds(ONES, [1, -1]), "positive"),
        (lambda: tp.methods.LineSearch(shrink=1), "shrink"),
        (lambda: tp.methods.Anderson(0), "memory"),
        (lambda: tp.SymmetricTensor.from_packed([1, 2], 2, 2), "length 3"),
        (lambda: tp.SymmetricTensor.from_packed([1], 1, 1), "order"),
        (lambda: tp.SymmetricTensor.from_packed(np.ones(2001), 2000, 2), "multiplicities"),
        (lambda: tp.SymmetricTensor.from_function(np.add, 4, 10**4), "too large"),
        (lambda: tp.SymmetricTensor.from_function(np.add, 50, 10**5), "too large"),
        (lambda: tp.SymmetricTensor.from_function(lambda i, j: [1, 2], 2, 3), "returned shape"),
        (lambda: tp.SparseTensor([[0, 2]], [1], 2), r"\(0, 2\).*out of range"),
        (lambda: tp.SparseTensor([[0, -1]], [1], 2), "out of range"),
        (lambda: tp.SparseTensor([[0, 2**32]], [1], 2), "out of range"),
        (lambda: tp.SparseTensor([[0, 0.5]], [1], 2), "integers"),
        (lambda: tp.SparseTensor([[0, 1]], [1, 2], 2), "do not match"),
        (lambda: tp.SparseTensor([[0, 1]], [1], 10**13), "too large"),
        (lambda: tp.SparseTensor([range(200)], [1], 200, symmetric=True), "permutations overflows"),
    ],
)
def test_bad_input_names_its_cause(call, words):
    with pytest.raises(tp.InvalidInputError, match=words):
        call()


def test_one_packed_entry_at_the_highest_order():
    result = tp.spectral_radius(tp.SymmetricTensor.from_packed([2.0], 100_000, 1), tol=1e-8)
    assert 2 - 1e-8 < result.lower <= 2 <= result.upper
