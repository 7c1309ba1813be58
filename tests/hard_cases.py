"""Inputs on which plain iterations oscillate, stall or leave the range of a double."""

import itertools
import math

import numpy as np

import tensorperron as tp
from tensorperron import gallery


def loose_tail(start, first, edges):
    """Triples in a loose path from node `start`, through new nodes from `first` on."""
    joints = np.r_[start, first + 1 + 2 * np.arange(edges)]
    return np.column_stack([joints[:-1], joints[1:] - 1, joints[1:]])


def clique(nodes):
    return np.array(list(itertools.combinations(nodes, 3)))


def clique_with_tail(edges):
    return tp.Hypergraph(np.vstack([clique(range(20)), loose_tail(0, 20, edges)]))


def joined_cliques(edges, excess):
    """The second clique is heavier by the factor 1 + excess."""
    path = loose_tail(0, 40, edges)
    path[-1, -1] = 20
    weights = np.r_[np.ones(1140), np.full(1140, 1 + excess), np.ones(edges)]
    return tp.Hypergraph(np.vstack([clique(range(20)), clique(range(20, 40)), path]), weights)


def random_triples(edges, nodes, seed=0, skew=1):
    """With skew > 1 the degrees have a heavy tail."""
    rng = np.random.default_rng(seed)
    triples = np.empty((edges, 3), np.int64)
    for start in range(0, edges, 1 << 18):
        chunk = triples[start : start + (1 << 18)]
        redo = np.arange(len(chunk))
        while len(redo):
            chunk[redo] = nodes * rng.random((len(redo), 3)) ** skew
            redo = np.flatnonzero((chunk == np.roll(chunk, 1, axis=1)).any(axis=1))
    return triples


def core_with_paths(edges, nodes, paths, length):
    tails = [loose_tail(path, nodes + 2 * length * path, length) for path in range(paths)]
    return tp.Hypergraph(np.vstack([random_triples(edges, nodes), *tails]))


def mixed_core_with_paths(edges, nodes, paths, length):
    """The same with a third of the edges, in the core and in the paths, cut down to their two ends."""
    tails = [loose_tail(path, nodes + 2 * length * path, length) for path in range(paths)]
    triples = np.vstack([random_triples(edges, nodes), *tails])
    is_cut = np.arange(len(triples)) % 3 == 0
    return tp.Hypergraph(triples[~is_cut].tolist() + triples[is_cut][:, ::2].tolist())


def weighted_cycle(dim, order, decades):
    """Its radius is the geometric mean of its weights."""
    weights, index = 10 ** np.random.default_rng(1).uniform(-decades / 2, decades / 2, dim), np.arange(dim)
    tensor = tp.SparseTensor(np.column_stack([index] + [(index + 1) % dim] * (order - 1)), weights, dim)
    return tensor, math.exp(math.fsum(np.log(weights)) / dim)


def drifting_chain(dim, up):
    """A birth and death chain, whose vector falls geometrically."""
    index = np.arange(dim - 1)
    tensor = tp.SparseTensor(
        np.r_[np.c_[index, index + 1], np.c_[index + 1, index]], np.repeat([up, 1 - up], dim - 1), dim
    )
    return tensor, 2 * math.sqrt(up * (1 - up)) * math.cos(math.pi / (dim + 1))


def shifted(order, dim, shift):
    """Problem 5, whose radius is the shift plus that of the unshifted tensor."""
    return gallery.problem5(order, dim, shift), shift + tp.reference.spectral_radius(
        gallery.problem5(order, dim, 0)
    ).value


# The tail adds 1.71e-6 to the clique's 171, to three digits, which is 3e-11 of the radius.
TAILED = 171.00000171

# name: a function that gives (input, radius or None), and whether to start from a random vector
CASES = {
    "loose path, 2,000 triples": (lambda: gallery.loose_path(2000, 3), False),
    "loose path, 2,000 quadruples": (lambda: gallery.loose_path(2000, 4), False),
    "even cycle, 1,000 nodes": (lambda: gallery.loose_cycle(1000, 2), True),
    "odd path, 1,001 nodes": (lambda: gallery.loose_path(1000, 2), False),
    "a122 = a233 = a311 = 1": (lambda: (tp.SparseTensor([[0, 1, 1], [1, 2, 2], [2, 0, 0]], [1, 1, 1], 3), 1), True),
    "Problem 5 (3,20,1e4)": (lambda: shifted(3, 20, 1e4), False),
    "Problem 5 (3,20,1e7)": (lambda: shifted(3, 20, 1e7), True),
    "Problem 5 (3,20,1e10)": (lambda: shifted(3, 20, 1e10), True),
    "two cliques, 1e-6 apart": (lambda: (joined_cliques(200, 1e-6), TAILED + 171e-6), False),
    "two cliques, 1e-9 apart": (lambda: (joined_cliques(200, 1e-9), TAILED + 171e-9), False),
    "clique with a tail of 600": (lambda: (clique_with_tail(600), TAILED), False),
    "cycle with weights over 16 decades": (lambda: weighted_cycle(300, 3, 16), False),
    "chain with drift, 2,000 states": (lambda: drifting_chain(2000, 0.2), False),
    "star of 1e6 triples": (lambda: gallery.star(10**6, 3), False),
}


def start_for(name, dim):
    return np.random.default_rng(0).uniform(0.01, 1, dim) if CASES[name][1] else None


def two_communities(seed):
    """Two copies of a small hypergraph with a chain between them, and for odd seeds weights that all but tie."""
    rng = np.random.default_rng(seed)
    nodes = int(rng.integers(4, 9))
    community = [[v, v + 1] for v in range(nodes - 1)]
    community += [rng.choice(nodes, rng.integers(2, 5), replace=False).tolist() for _ in range(rng.integers(2, 9))]
    stops, chain, widest = [0, *range(200, 2000)], [], 100 if seed % 200 < 2 else (5, 5, 9)[seed // 2 % 3]
    for size in rng.integers(2, widest, rng.integers(2, 13)).tolist():
        chain.append(stops[:size])
        stops = stops[size - 1 :]
    chain[-1][-1] = 100
    copy = [[v + 100 for v in edge] for edge in community]
    bias = 1 + seed % 2 * 10 ** rng.uniform(-14, -3)
    return tp.Hypergraph(community + copy + chain, [bias] * len(community) + [1] * (len(copy) + len(chain)))


def bidiagonal(n):
    from scipy.sparse import diags_array

    return diags_array([np.linspace(1, 2, n), np.ones(n - 1)], offsets=[0, 1], format="csr")


def leslie(n):
    rng, ages = np.random.default_rng(0), np.arange(n)
    indices = np.r_[np.column_stack([0 * ages, ages]), np.column_stack([ages[1:], ages[:-1]])]
    return tp.SparseTensor(indices, np.r_[rng.random(n), rng.uniform(0.5, 1, n - 1)], n)


def hanging_cycles(k):
    """Two-cycles, each inner one of which depends on both its neighbours at once."""
    even = 2 * np.arange(k)
    rows = [(even, even + 1, even + 1), (even + 1, even, even), (even[1:-1], even[:-2], even[2:])]
    return tp.SparseTensor(np.vstack([np.column_stack(row) for row in rows]), np.ones(3 * k - 2), 2 * k)


def with_unused_index(array):
    array = array.copy()
    for axis in range(array.ndim):
        np.moveaxis(array, axis, 0)[len(array) // 3] = 0
    return array


def block_triangular(array, split):
    """The indices from `split` on do not depend on those before."""
    array = array.copy()
    for axis in range(1, array.ndim):
        np.moveaxis(array, axis, 1)[split:, :split] = 0
    return array


def barbell(clique, inner, size=2, hanging=None):
    """Two cliques joined by a loose path with `inner` joints; one more edge may hang on the joint of that number."""
    edges = [list(edge) for start in (0, clique) for edge in itertools.combinations(range(start, start + clique), size)]
    fresh = itertools.count(2 * clique + inner)
    joints = [0, *range(2 * clique, 2 * clique + inner), clique]
    edges += [[a, b, *itertools.islice(fresh, size - 2)] for a, b in itertools.pairwise(joints)]
    return edges + ([[joints[hanging], *itertools.islice(fresh, size - 1)]] if hanging else [])
