"""A new storage, new ratios and a new stop rule each run in the one loop."""

import numpy as np
import pytest

import tensorperron as tp
from tensorperron._solver.driver import Run, iterate
from tensorperron._solver.ratios import Ratios
from tensorperron._solver.record import Record
from tensorperron._solver.solve import Options, solve
from tensorperron._solver.stop_rules import BoundsRule
from tensorperron.tensors.protocol.contraction import Rounding
from tensorperron.tensors.protocol.storage import Storage
from tensorperron.tensors.tensor import Tensor, storage_of
from tests.helpers import exact_ratios, random_case


class Minimal(Storage):
    """Only what the protocol requires."""

    def __init__(self, array):
        self.array, self.order, self.dim = array, array.ndim, len(array)
        self.rounding = Rounding(self.order * self.dim, 1e-300)

    def contract(self, x, threads):
        return tp.reference.contract(self.array, x)


@pytest.mark.parametrize("seed", range(20))
def test_a_storage_needs_only_a_contraction(seed):
    array = random_case(seed, decades=4)[1]
    assert tp.spectral_radius(Tensor(Minimal(array))).value == pytest.approx(tp.spectral_radius(array).value, rel=1e-10)


class FifthPowers(Ratios):
    """g / x^4, whatever the order."""

    def __init__(self, storage):
        super().__init__(storage)
        self.power = 5

    def denominators(self, x):
        return x.power(4)

    def fused_step(self, x, step, threads):
        return None


@pytest.mark.parametrize("method", ["anderson", "power", "power-like"])
def test_other_ratios(method):
    star = storage_of(tp.gallery.star(7, 3).hypergraph.adjacency())
    x = solve(star, Options(method, strict=False), make_ratios=FifthPowers).result.vector
    assert (x[0] / x[1], (x**5).sum()) == pytest.approx((7 ** (1 / 5), 1), rel=1e-9)


class NarrowSpread(BoundsRule):
    def is_met(self, point, error):
        return point.spread < 0.01

    def reached(self, point, error, proved_gap):
        return 0


def test_another_stop_rule():
    storage = storage_of(tp.gallery.problem2())
    run = Run(tp.methods.PowerLike(), NarrowSpread(storage, 1e-10), Ratios, 100, 1, Record(storage, "", None))
    problem = run.problem(storage)
    outcome = iterate(run, problem, problem.at(np.ones(3)))
    ratios = exact_ratios(storage.array, outcome.point.x)
    assert (outcome.failure, 1.001 < max(ratios) / min(ratios) < 1.0101) == (None, True)
