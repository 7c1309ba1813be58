"""Test problems: those of Bai, Li, Wu and Xu, and hypergraph families whose radii are known."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ._base.checks import number_between, order_and_dim, require_memory, whole_number
from ._base.errors import InvalidInputError
from ._base.types import Ints
from ._hypergraph.edges import subsets_of
from ._hypergraph.hypergraph import Hypergraph, edges_of
from .tensors.cubical import new_dense
from .tensors.dense import DenseTensor
from .tensors.packed import SymmetricTensor

__all__ = [
    "Known",
    "complete",
    "loose_cycle",
    "loose_path",
    "power_hypergraph",
    "problem1",
    "problem2",
    "problem3",
    "problem4",
    "problem5",
    "problem6",
    "regular",
    "star",
    "star_signless_radius",
    "sunflower",
]


def _from_digits(dim: int, entries: dict[str, float]) -> DenseTensor:
    """From entries named as in the paper, with 1-based digits."""
    array = np.zeros((dim,) * len(next(iter(entries))))
    for digits, value in entries.items():
        array[tuple(int(digit) - 1 for digit in digits)] = value
    return DenseTensor(array)


def problem1() -> SymmetricTensor:
    """Order 4, dimension 2; ρ = 4 + 4/√3."""
    return SymmetricTensor.from_packed([4 / math.sqrt(3), 1, 0, 1, 4 / math.sqrt(3)], 4, 2)


def problem2() -> DenseTensor:
    """Order 3, dimension 3, not symmetric; ρ = 43.2572049356."""
    return DenseTensor(
        [
            [[6.48, 8.35, 1.03], [4.04, 3.72, 1.43], [6.61, 6.41, 1.35]],
            [[9.02, 0.78, 6.90], [9.70, 4.79, 1.85], [2.09, 4.17, 2.98]],
            [[9.55, 1.57, 6.89], [5.63, 5.55, 1.45], [5.65, 8.29, 6.22]],
        ]
    )


def problem3() -> DenseTensor:
    """Order 4, dimension 2, not symmetric; ρ = 41.0048541055."""
    return _from_digits(2, {"1112": 30, "1212": 1, "1222": 1, "2111": 6, "2112": 13, "2122": 37})


def problem4(as_printed: bool = False) -> DenseTensor:
    """The tensor of the paper's Table 4, on which the power method fails; ρ = √2.

    The paper's text has a₁₁₁ in place of a₁₂₂, which `as_printed` gives; then ρ = (1 + √5)/2.
    """
    return _from_digits(3, {"111" if as_printed else "122": 1, "133": 1, "211": 1, "311": 1})


def problem5(order: int, dim: int, shift: float, seed: int = 0) -> DenseTensor:
    """Entries uniform in [0, 1), plus `shift` on the diagonal."""
    order, dim = order_and_dim(order, dim)
    array = np.random.default_rng(seed).random(out=new_dense(order, dim))
    array[(np.arange(dim),) * order] += number_between(shift, "shift", -math.ulp(0), math.inf)
    return DenseTensor(array)


def problem6(order: int, dim: int) -> SymmetricTensor:
    """Entries |tan i + tan j + ...|, with indices from 1."""
    order, dim = order_and_dim(order, dim)
    tangents = np.tan(np.arange(1, dim + 1))
    return SymmetricTensor.from_function(lambda *index: np.abs(sum(tangents[i] for i in index)), order, dim)


class Known(NamedTuple):
    """A hypergraph and the spectral radius of its adjacency tensor, from a closed form."""

    hypergraph: Hypergraph
    radius: float


def _edge_size(k: Any, edges: int) -> int:
    k = whole_number(k, "k", 2)
    require_memory(32 * k * edges, f"a list of {edges:,} edges")
    return k


def complete(n: int, k: int) -> Known:
    """Every k-subset of n nodes."""
    n = whole_number(n, "n", whole_number(k, "k", 2))
    _edge_size(k, math.comb(n, k))
    return Known(Hypergraph(subsets_of(n, k)), float(math.comb(n - 1, k - 1)))


def regular(n: int, k: int) -> Known:
    """The tight cycle: every k consecutive nodes of a ring of n, so that each node has degree k."""
    n = whole_number(n, "n", whole_number(k, "k", 2) + 1)
    return Known(Hypergraph((np.arange(n)[:, None] + np.arange(_edge_size(k, n))) % n), float(k))


def sunflower(petals: int, k: int, core: int) -> Known:
    """Edges of k nodes that share `core` nodes and no others."""
    k = _edge_size(k, petals := whole_number(petals, "petals", 1))
    core = whole_number(core, "core", 1, k - 1)
    return Known(_padded(np.tile(np.arange(core), (petals, 1)), k), petals ** (core / k))


def star(edges: int, k: int) -> Known:
    """A sunflower whose core is one node."""
    return sunflower(edges, k, 1)


def star_signless_radius(edges: int, k: int) -> float:
    """The radius of a star's signless Laplacian: the largest root of (λ - d)(λ - 1)^(k-1) = d."""
    d, k = whole_number(edges, "edges", 1), whole_number(k, "k", 2)
    low, high = float(d), d + 2.0
    while low < (middle := (low + high) / 2) < high:
        below = math.log(middle - d) + (k - 1) * math.log(middle - 1) < math.log(d)
        low, high = (middle, high) if below else (low, middle)
    return middle


def loose_path(edges: int, k: int) -> Known:
    """A path whose consecutive edges share one node."""
    k = _edge_size(k, edges := whole_number(edges, "edges", 1))
    path = np.arange(edges)[:, None] + np.arange(2)
    return Known(_padded(path, k), (2 * math.cos(math.pi / (edges + 2))) ** (2 / k))


def loose_cycle(edges: int, k: int) -> Known:
    """A loose path whose ends are one node."""
    k = _edge_size(k, edges := whole_number(edges, "edges", 3))
    return Known(_padded((np.arange(edges)[:, None] + np.arange(2)) % edges, k), 4 ** (1 / k))


def power_hypergraph(graph: Any, k: int) -> Known:
    """A simple graph, given by its edges, with each edge padded to k nodes by new ones."""
    simple = Hypergraph(graph).distinct()
    pairs = edges_of(simple).rows
    if simple.order != 2 or pairs.offsets is not None or not simple.dim:
        raise InvalidInputError("graph must be a list of pairs of distinct nodes")
    k = _edge_size(k, pairs.length)
    return Known(_padded(pairs.table, k), float(np.linalg.eigvalsh(simple.to_dense())[-1]) ** (2 / k))


def _padded(edges: Ints, k: int) -> Hypergraph:
    count, size = edges.shape
    fresh = edges.max() + 1 + np.arange(count * (k - size)).reshape(count, k - size)
    return Hypergraph(np.hstack([edges, fresh]))
