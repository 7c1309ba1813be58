"""The methods and the driver, against the paper's values and its theory."""

import itertools
import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import tensorperron as tp
from tensorperron import gallery
from tests.helpers import METHODS, as_operator, as_sparse, assert_solves, random_symmetric

PAPER = {"stop": "residual", "tol": 1e-8, "max_iter": 200}
PROBLEMS = {
    "1": (gallery.problem1, 4 + 4 / math.sqrt(3), (20, 30, 6.2, 6.3)),
    "2": (gallery.problem2, 43.2572049356, (9.8, 23, 9.1, 9.2)),
    "3": (gallery.problem3, 41.0048541055, (11, 20, 7.4, 7.4)),
    "4": (gallery.problem4, math.sqrt(2), (None, 19, 19, 19)),
    "4 as printed": (lambda: gallery.problem4(as_printed=True), (1 + math.sqrt(5)) / 2, ()),
    "6": (lambda: gallery.problem6(3, 100), 251917.667872, (23.3, 23.6, 12.7, 12.2)),
}


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize("method", METHODS)
def test_the_papers_radii(rng, name, method):
    make, radius, _ = PROBLEMS[name]
    tensor = make()
    result = tp.spectral_radius(tensor, method=method, x0=rng.random(tensor.dim), max_iter=500, strict=False)
    assert result.method == method
    if (name, method) == ("4", "power"):
        assert not result.converged
        assert result.lower < radius < result.upper
    else:
        assert_solves(result, tensor, radius)


@pytest.mark.parametrize("name", ["1", "2", "3", "4", "6"])
def test_the_papers_counts(rng, name):
    make, _, counts = PROBLEMS[name]
    tensor = make()
    for method, count in zip(("power", "power-like", "bb1", "bb2"), counts, strict=True):
        if count:
            runs = [tp.spectral_radius(tensor, method=method, x0=rng.random(tensor.dim), **PAPER) for _ in range(100)]
            assert np.mean([run.contractions for run in runs]) == pytest.approx(count, rel=0.15)


def test_the_residual_is_that_of_the_scaled_tensor(rng):
    array = gallery.problem2().to_dense()
    result = tp.spectral_radius(array, method="power-like", stop="residual", tol=1e-4, x0=rng.random(3))
    g = tp.reference.contract(array / array.max(), result.vector)
    assert result.residual == pytest.approx(np.linalg.norm(g - (g @ result.vector) * result.vector**2), rel=1e-9)
    assert result.residual <= 1e-4 < result.history[-2].residual


@pytest.mark.parametrize("method", ["power-like", "bb1", "bb2", tp.methods.LineSearch(1.0), tp.methods.LineSearch(40)])
@pytest.mark.parametrize("seed", range(8))
def test_the_value_never_decreases_on_symmetric_input(method, seed):
    rng = np.random.default_rng(seed)
    tensor = random_symmetric(rng, 2 + seed % 4, 5)
    for subject in (tensor, tensor.to_dense()):
        result = tp.spectral_radius(subject, method=method, x0=rng.random(5) ** 4, stop="residual", tol=1e-6)
        values = np.array([step.value for step in result.history])
        assert (np.diff(values) >= -4e-15 * values[1:]).all()


@pytest.mark.parametrize("beta", [0, 0.5, 1, 5, 1e6])
def test_a_fixed_beta_converges(rng, beta):
    for tensor in (gallery.problem1(), gallery.problem3(), gallery.problem6(3, 10)):
        assert_solves(tp.spectral_radius(tensor, method=tp.methods.LineSearch(beta), x0=rng.random(tensor.dim)), tensor)


@pytest.mark.parametrize("make", [gallery.problem1, lambda: gallery.problem6(3, 4), lambda: gallery.problem6(4, 3)])
def test_the_rate_is_that_of_theorem_4_1(rng, make):
    tensor = make()
    order, (radius, x) = tensor.order, tp.reference.spectral_radius(tensor, tol=1e-15)
    matrix = tensor.to_dense()
    for _ in range(order - 2):
        matrix = matrix @ x
    second = np.linalg.eigvalsh(matrix / np.outer(x, x) ** (order / 2 - 1))[-2]
    rate, errors = (1 + (order - 1) * second / radius) / order, []
    start = rng.random(tensor.dim)
    tp.spectral_radius(
        tensor, method="power-like", x0=start, callback=lambda r: errors.append(np.linalg.norm(r.vector - x))
    )
    late = next(at for at, error in enumerate(errors) if error < 1e-8)
    assert errors[late] / errors[late - 1] == pytest.approx(rate, rel=2e-3)
    assert make is not gallery.problem1 or rate == pytest.approx(0.52451905, abs=1e-8)


@pytest.mark.parametrize("scale", [1e250, 1e-250, 2.0**-980])
@pytest.mark.parametrize("method", METHODS)
def test_scaling_changes_only_the_radius(rng, scale, method):
    array, x0 = random_symmetric(rng, 4, 5).to_dense(), rng.random(5)
    for store in (tp.DenseTensor, tp.SymmetricTensor.from_dense, as_sparse):
        plain, scaled = (tp.spectral_radius(store(array * s), method=method, x0=x0) for s in (1, scale))
        assert scaled.value / scale == pytest.approx(plain.value, rel=1e-14)
        assert scaled.contractions == plain.contractions
        assert_allclose(scaled.vector, plain.vector, rtol=1e-12)
        assert scaled.history[1].residual == pytest.approx(plain.history[1].residual, rel=1e-9)


@pytest.mark.parametrize(
    "row", [(3, 20, 1e2), (3, 20, 1e4), (3, 50, 1e4), (4, 20, 1e5), (3, 20, 1e10), (3, 100), (4, 30), (5, 20)]
)
def test_auto_needs_at_most_twelve_passes(row):
    tensor = gallery.problem5(*row) if len(row) == 3 else gallery.problem6(*row)
    for subject in (tensor, tensor.to_dense()):
        assert tp.spectral_radius(subject).contractions <= 12


@pytest.mark.parametrize("change", [0, 1e-7, 3e4])
def test_an_array_that_only_looks_symmetric_is_solved_as_it_is(change):
    array = gallery.problem6(3, 70).to_dense()
    array[60, 2, 31] += change
    result, radius = tp.spectral_radius(array), tp.reference.spectral_radius(array, 1e-14).value
    assert_solves(result, array, radius)
    assert all(step.lower <= radius <= step.upper for step in result.history)


def test_history_and_callback(rng):
    seen = []
    result = tp.spectral_radius(gallery.problem2(), method="bb2", x0=rng.random(3), callback=seen.append)
    assert (
        [r.iterations for r in seen]
        == [step.iteration for step in result.history]
        == list(range(result.iterations + 1))
    )
    assert result.history[-1][1:] == (result.contractions, result.value, result.lower, result.upper, result.residual)
    assert all(a.lower <= b.lower <= b.upper <= a.upper for a, b in itertools.pairwise(result.history))
    assert_array_equal(seen[-1].vector, result.vector)


def test_contractions_are_counted():
    calls = []
    for array in (gallery.problem2().to_dense(), np.triu(np.ones((4, 4)))):
        calls.clear()
        operator = tp.TensorOperator(
            lambda x, a=array: calls.append(1) or tp.reference.contract(a, x), array.ndim, len(array)
        )
        assert tp.spectral_radius(operator).contractions == len(calls)


@pytest.mark.parametrize("method", METHODS)
def test_running_out_of_steps(method):
    with pytest.raises(tp.ConvergenceError, match="max_iter=1") as caught:
        tp.spectral_radius(gallery.problem2(), method=method, max_iter=1)
    for result in (
        pickle.loads(pickle.dumps(caught.value)).result,
        tp.spectral_radius(gallery.problem2(), method=method, max_iter=1, strict=False),
    ):
        assert (result.converged, result.iterations) == (False, 1)
        assert result.lower < 43.2572049356 < result.upper


@pytest.mark.parametrize("stop", ["bounds", "residual"])
def test_an_unprovable_tolerance_ends_quickly_and_names_one_that_works(stop):
    tensor = gallery.problem6(3, 40)
    with pytest.raises(tp.ConvergenceError, match="reachable tol") as caught:
        tp.spectral_radius(tensor, tol=1e-30, stop=stop)
    assert caught.value.result.iterations < 60
    reachable = float(str(caught.value).split("reachable tol is ")[1].split(";")[0])
    assert reachable < 1e-11
    assert tp.spectral_radius(tensor, tol=reachable, stop=stop).converged


def test_the_same_input_gives_the_same_bits():
    for subject in (gallery.problem6(3, 90), gallery.loose_path(300, 3).hypergraph):
        first, second = (tp.spectral_radius(subject, threads=3) for _ in range(2))
        assert first.history == second.history
        assert_array_equal(first.vector, second.vector)


def test_an_operator_gets_the_same_answer(rng):
    array = rng.random((5, 5, 5))
    assert_solves(tp.spectral_radius(as_operator(array)), array, tp.reference.spectral_radius(array).value)
    path, radius = gallery.loose_path(300, 3)
    assert_solves(tp.spectral_radius(tp.TensorOperator(path.contract, 3, path.dim, True)), path, radius)


def test_a_subnormal_radius_is_not_claimed_to_ten_digits():
    with pytest.raises(tp.ConvergenceError, match="reachable tol") as caught:
        tp.spectral_radius(np.full((2, 2), 1e-318))
    assert caught.value.result.lower <= 2 * 1e-318 <= caught.value.result.upper


@pytest.mark.parametrize("method", METHODS)
def test_a_small_residual_with_distant_bounds_warns(method):
    with pytest.warns(UserWarning, match=r"far apart.*stop='bounds'") as caught:
        result = tp.spectral_radius([[0, 1e12], [1e-12, 0]], stop="residual", method=method, x0=[1, 1e-24])
    assert (len(caught), result.converged) == (1, True)
    assert result.lower <= 1 <= result.upper


def test_a_small_residual_is_never_silently_wrong():
    with pytest.warns(UserWarning, match="far apart"):
        tp.spectral_radius([[0, 1e12], [1e-12, 0]], stop="residual")
