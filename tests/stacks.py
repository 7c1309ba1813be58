"""Seeded stacks, of the kinds that the SIMD lanes have to solve and of those that they may hand back."""

import numpy as np


def positive(rng, count, order, dim):
    return rng.random((count, *[dim] * order))


def leslie(rng, count, dim):
    """Each has its own fertile ages, so some are periodic, and most are reducible."""
    stack = np.zeros((count, dim, dim))
    ages = np.arange(dim)
    fertile = rng.random((count, dim)) < 0.3
    fertile[np.arange(count), rng.integers(0, dim, count)] = True
    stack[:, 0] = rng.uniform(0.1, 3, (count, dim)) * fertile
    stack[:, ages[1:], ages[:-1]] = rng.uniform(0.1, 0.95, (count, dim - 1))
    return stack


def block_triangular(rng, count, dim):
    """Each has its own blocks, in any order, from two to as many as its indices, with some of the links missing."""
    level = rng.integers(0, rng.integers(2, 3 * dim, (count, 1)), (count, dim))
    same = level[:, :, None] == level[:, None, :]
    linked = (level[:, :, None] < level[:, None, :]) & (rng.random((count, dim, dim)) < rng.random((count, 1, 1)))
    return rng.random((count, dim, dim)) * (same | linked)


def hard(rng, count, order, dim):
    """Sparse and dense, with tied whole numbers or entries over up to 600 decades; the first is zero."""
    shape = (count, *[dim] * order)
    for_each = (count, *[1] * order)
    decades = rng.choice([0, 0, 2, 20, 100, 600], for_each)
    density = rng.choice([1, 0.4, *(np.array([1, 2, 4]) / dim ** (order - 1))], for_each)
    sizes = np.where(decades, 10 ** (decades * rng.uniform(-0.5, 0.5, shape)), rng.integers(1, 3, shape))
    stack = sizes * (rng.random(shape) < density)
    stack[0] = 0
    return stack
