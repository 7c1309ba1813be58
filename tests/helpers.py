"""Oracles that share nothing with the library, and small conveniences."""

import itertools
import math
import subprocess
import sys
from fractions import Fraction

import numpy as np

import tensorperron as tp

METHODS = ["auto", "anderson", "noda", "power", "power-like", "bb1", "bb2"]


def random_symmetric(rng, order, dim):
    return tp.SymmetricTensor.from_packed(rng.random(math.comb(dim + order - 1, order)), order, dim)


def as_sparse(array):
    return tp.SparseTensor(np.argwhere(array), array[array != 0], len(array))


def as_operator(array, symmetric=False):
    return tp.TensorOperator(lambda x: tp.reference.contract(array, x), array.ndim, len(array), symmetric)


def exact_ratios(array, x, within=None):
    """The ratios of x, or of its part on `within`, as fractions."""
    within = range(len(x)) if within is None else within
    x, g = {i: Fraction(x[i]) for i in within}, dict.fromkeys(within, Fraction(0))
    for index in np.argwhere(array).tolist():
        if all(i in x for i in index):
            g[index[0]] += Fraction(array[tuple(index)]) * math.prod(x[i] for i in index[1:])
    return [g[i] / x[i] ** (array.ndim - 1) for i in within]


def exact_blowup(edge_x, order, count):
    """An edge's contraction at its first members, in fractions, by inclusion and exclusion over the others."""
    size = len(edge_x)
    onto = sum((-1) ** j * math.comb(size, j) * (size - j) ** order for j in range(size))
    scale = max(Fraction(value).denominator for value in edge_x)  # whole numbers are far quicker than fractions
    x, g = [int(Fraction(value) * scale) for value in edge_x], []
    for v in range(count):
        # Equal members are grouped, which keeps large edges affordable.
        values, counts = np.unique(np.delete(edge_x, v), return_counts=True)
        values, total = [int(Fraction(value) * scale) for value in values], 0
        for taken in itertools.product(*(range(most + 1) for most in counts.tolist())):
            ways = math.prod(map(math.comb, counts.tolist(), taken))
            base = x[v] + sum(k * value for k, value in zip(taken, values, strict=True))
            total += (-1) ** (size - 1 - sum(taken)) * ways * base ** (order - 1)
        g.append(Fraction(total * size, onto * scale ** (order - 1)))
    return g


def assert_solves(result, subject, radius=None, tol=1e-10):
    """The promises of a converged result, checked through the public contraction."""
    order, x = subject.ndim if isinstance(subject, np.ndarray) else subject.order, result.vector
    assert result.converged
    assert result.lower <= result.value <= result.upper
    assert result.upper - result.lower <= tol * result.upper
    assert x.min() >= 0
    assert math.isclose((x**order).sum(), 1, rel_tol=1e-12)
    g = tp.reference.contract(subject, x) if isinstance(subject, np.ndarray) else subject.contract(x)
    np.testing.assert_allclose(g, result.value * x ** (order - 1), rtol=tol, atol=1e-200)
    if radius is not None:
        assert math.isclose(result.value, radius, rel_tol=tol)


def run_python(script, *arguments, **options):
    return subprocess.run(
        [sys.executable, "-c", script, *map(str, arguments)], capture_output=True, text=True, timeout=120, **options
    )


def random_case(seed, decades=16):
    rng = np.random.default_rng(seed)
    order = int(rng.integers(2, 6))
    dim = int(rng.integers(1, {2: 16, 3: 8, 4: 5, 5: 4}[order] + 1))
    density = rng.choice([1, 0.4, *(np.array([1, 2, 4]) / dim ** (order - 1))])
    array = 10 ** rng.uniform(-decades / 2, decades / 2, (dim,) * order) * (rng.random((dim,) * order) < density)
    if seed % 5 == 0:  # equal diagonal entries make tied blocks
        array[(np.arange(dim),) * order] = rng.choice([0, 1e9], dim)
    if seed % 3 == 0:
        array = array[tuple(np.sort(np.indices(array.shape), axis=0))]
    return rng, array, seed % 3 == 0


def precise_vector(array, start):
    """The positive eigenvector with sum 1, to 60 digits: Noda's iteration in mpmath, until the ratios agree."""
    import mpmath

    order, dim, entries = array.ndim, len(array), np.argwhere(array).tolist()
    with mpmath.workdps(130):
        x = [mpmath.mpf(value) or mpmath.mpf(1e-300) for value in start]
        for _ in range(300):
            W = mpmath.zeros(dim)
            for head, *tail in entries:
                term = array[head, *tail].item() * mpmath.fprod(x[j] / x[head] for j in tail) / (order - 1)
                for j in tail:
                    W[head, j] += term
            ratios = W * mpmath.ones(dim, 1)
            if max(ratios) / min(ratios) - 1 < 1e-100:
                return [value / mpmath.fsum(x) for value in x]
            shifted = max(ratios) * (1 + mpmath.mpf(1e-110)) * mpmath.eye(dim) - W
            u = mpmath.lu_solve(shifted, mpmath.ones(dim, 1))
            x = [x[i] * mpmath.root(u[i] / max(u), order - 1) for i in range(dim)]
    raise AssertionError("the oracle did not converge")
