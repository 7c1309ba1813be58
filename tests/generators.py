"""Seeded generators of Markov chains, whose dominant eigenvalue is exactly 0."""

import numpy as np


def random_generator(seed):
    """Stiff, absorbing and reducible ones among them. Each row adds up to 0 with no rounding."""
    rng = np.random.default_rng(seed)
    dim = int(rng.integers(2, 25))
    octaves = rng.choice([0, 10, 20, 40])
    rates = rng.integers(1, 100, (dim, dim)) * 2.0 ** rng.integers(0, octaves + 1, (dim, dim))
    rates *= 2.0 ** rng.integers(-40, 1)
    shape = rng.choice(["full", "sparse", "chain", "classes"])
    if shape == "sparse":
        rates *= rng.random((dim, dim)) < rng.uniform(1, 3) / dim
    elif shape == "chain":
        rates *= np.eye(dim, k=1) + np.eye(dim, k=-1)
    elif shape == "classes":
        labels = rng.integers(0, 4, dim)
        rates *= (labels[:, None] == labels) | ((labels[:, None] < labels) & (rng.random((dim, dim)) < 0.1))
    if rng.random() < 0.3:
        rates[rng.random(dim) < 0.2] = 0
    np.fill_diagonal(rates, 0)
    return rates - np.diag(rates.sum(axis=1))
