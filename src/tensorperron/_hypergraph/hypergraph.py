"""Hypergraphs with labelled nodes and weighted edges."""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from .._base.arrays import as_array, is_masked, real_array
from .._base.blocks import Blocks
from .._base.checks import MAX_DIM, MAX_ORDER, require_memory, whole_number
from .._base.errors import InvalidInputError
from .._base.types import Floats, Ints, Labels, Mask, label_list
from .._foreign.hypergraphs import hypergraph_parts
from .._kernels import kernels
from .._kernels.scans import entry_range
from ..tensors.base import Tensor
from ..tensors.rows import RowList
from .adjacency import Adjacency, SignlessLaplacian

MAX_SUBSETS = 2**31 - 1


class Hypergraph:
    """A hypergraph from iterables of hashable labels, or from an (E, k) array of integer labels.

    A repeated edge adds its weight, a node repeated in an edge counts once, a masked member is padding, and
    an edge that is empty or has weight 0 is dropped. The nodes are `nodes`, which may be isolated, then the
    others: in ascending order if all are integers, and otherwise as they first appear.
    """

    def __init__(self, edges: Any, weights: Any = None, nodes: Iterable[Hashable] | None = None) -> None:
        labels: Labels
        parts = (edges.edges, edges._weights, edges.nodes) if isinstance(edges, Hypergraph) else hypergraph_parts(edges)
        if parts:
            edges, weights = parts[0], parts[1] if weights is None else weights
            nodes = parts[2] if nodes is None else [*nodes, *parts[2]]
        elif hasattr(edges, "__array__"):
            edges = as_array(edges)
        if isinstance(edges, np.ndarray) and edges.dtype.kind in "iu":
            if edges.ndim != 2 and edges.size:
                raise InvalidInputError(f"an array of edges must have shape (E, k), not {edges.shape}")
            sizes: Ints = np.broadcast_to(edges.shape[-1], len(edges))
            if is_masked(edges):
                edges, sizes = np.ma.compressed(edges), np.ma.count(edges, axis=1)
            members, labels = number_integers(edges)
        else:
            members, sizes, labels = _number_labels(edges)
        if nodes is not None:
            members, labels = put_first(nodes, members, labels)
        if weights is not None:
            weights = np.array(real_array(weights, "weights"))
            if weights.shape != sizes.shape:
                raise InvalidInputError(
                    f"the lengths do not match: {len(sizes)} edges, but weights of shape {weights.shape}"
                )
        self._tidy(members, sizes, weights, labels)

    def _tidy(self, members: Ints, sizes: Ints, weights: Floats | None, labels: Labels) -> None:
        """Take numbered edges, whose members may be overwritten."""
        edges = RowList.of_sizes(members, sizes)
        if kernels.sort_rows(*edges):
            owners = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
            fresh = np.r_[True, (members[1:] != members[:-1]) | (owners[1:] != owners[:-1])]
            edges = RowList.of_sizes(members[fresh], np.bincount(owners[fresh], minlength=len(sizes)))
        kept = None if edges.offsets is None else edges.sizes > 0
        if weights is not None and entry_range(weights, lambda at: f"the weight of edge {at}")[0] == 0:
            kept = (edges.sizes > 0) & (weights > 0)
        if kept is not None and not kept.all():
            edges, weights = edges.take(np.flatnonzero(kept)), None if weights is None else weights[kept]
        self._edges, self._weights, self._labels = edges, weights, labels

    @classmethod
    def _of(cls, edges: RowList, weights: Floats | None, labels: Labels) -> Hypergraph:
        """From edges that are already tidy."""
        hypergraph = cls.__new__(cls)
        hypergraph._edges, hypergraph._weights, hypergraph._labels = edges, weights, labels
        return hypergraph

    @classmethod
    def _numbered(cls, members: Ints, sizes: Ints, weights: Floats | None, labels: Labels) -> Hypergraph:
        """From members that are positions in labels."""
        hypergraph = cls.__new__(cls)
        hypergraph._tidy(members.astype(np.int32), sizes, weights, labels)
        return hypergraph

    @property
    def nodes(self) -> list[Hashable]:
        """The labels, in the order of the tensor's indices."""
        return label_list(self._labels)

    @property
    def edges(self) -> list[tuple[Hashable, ...]]:
        nodes = self.nodes
        members = [nodes[member] for member in self._edges.members.tolist()]
        return [tuple(members[start:stop]) for start, stop in itertools.pairwise(self._edges.starts.tolist())]

    @property
    def weights(self) -> Floats:
        return np.ones(self._edges.length) if self._weights is None else self._weights.copy()

    @property
    def order(self) -> int:
        """The largest edge size, and at least 2."""
        return self._edges.width

    @property
    def dim(self) -> int:
        """The number of nodes."""
        return len(self._labels)

    def __repr__(self) -> str:
        return f"<Hypergraph of order {self.order} with {self.dim} nodes and {self._edges.length} edges>"

    def adjacency(self) -> Tensor:
        """The adjacency tensor, scaled so that its contraction with ones is the degrees."""
        return self._adjacency

    @cached_property
    def _adjacency(self) -> Adjacency:
        if self.order > MAX_ORDER:
            raise InvalidInputError(
                f"an edge has {self.order:,} nodes, and the limit is {MAX_ORDER:,}; leave it out with restrict"
            )
        return Adjacency.of_edges(self._edges, self._weights, self._labels)

    def signless_laplacian(self) -> Tensor:
        """The adjacency tensor plus the degrees on its diagonal."""
        return SignlessLaplacian(self._adjacency)

    def contract(self, x: Any, *, threads: int | None = None) -> Floats:
        """The adjacency tensor's contraction."""
        return self._adjacency.contract(x, threads=threads)

    def to_dense(self) -> Floats:
        """The adjacency tensor's entries."""
        return self._adjacency.to_dense()

    def distinct(self) -> Hypergraph:
        """Each edge once, with weight 1, on the same nodes."""
        first_copies = np.flatnonzero(kernels.merge_rows(*self._edges, None))
        return self._of(self._edges.take(first_copies), None, self._labels)

    def restrict(self, min_size: int = 1, max_size: int | None = None) -> Hypergraph:
        """The edges with min_size to max_size nodes, and the nodes that they use."""
        min_size, sizes = whole_number(min_size, "min_size", 0), self._edges.sizes
        kept = sizes >= min_size
        if max_size is not None:
            kept &= sizes <= whole_number(max_size, "max_size", min_size)
        rows = np.flatnonzero(kept)
        weights = None if self._weights is None else self._weights[rows]
        return self._of(self._edges.take(rows), weights, self._labels)._without_isolated_nodes()

    def subsets(self, k: int) -> Hypergraph:
        """The distinct k-subsets of the edges, each with weight 1, and the nodes that they use."""
        k, edges = whole_number(k, "the size of the subsets", 1, MAX_ORDER), self.distinct()._edges
        counts = np.bincount(edges.sizes)
        total = sum(int(counts[size]) * math.comb(size, k) for size in np.flatnonzero(counts).tolist())
        if total > MAX_SUBSETS:
            raise InvalidInputError(
                f"the edges have about 10^{math.log10(total):.0f} subsets of size {k}, and the limit is "
                f"{MAX_SUBSETS:,}; the largest edge has {self.order:,} nodes: leave such edges out with restrict"
            )
        require_memory(total * (12 * k + 32), f"a list of {total:,} subsets of size {k}")
        members: list[Ints] = [np.empty(0, np.int32)]
        for _, table in edges.by_size():
            if table.shape[1] >= k:
                members.append(table[:, subsets_of(table.shape[1], k)].ravel())
        subsets = RowList.of_sizes(np.concatenate(members), np.broadcast_to(k, total))
        return self._of(subsets, None, self._labels).distinct()._without_isolated_nodes()

    def largest_component(self) -> Hypergraph:
        """The connected component with the most nodes; the first, of several."""
        if not self.dim:
            return self
        blocks = self._components()
        return self._on_nodes(blocks.labels == np.argmax(blocks.sizes))

    def _components(self) -> Blocks:
        lowest = np.arange(self.dim, dtype=np.int32)
        kernels.join_rows(*self._edges, lowest)
        return Blocks.of_lowest(lowest)

    def _without_isolated_nodes(self) -> Hypergraph:
        used = np.zeros(self.dim, bool)
        used[self._edges.members] = True
        return self if used.all() else self._on_nodes(used)

    def _on_nodes(self, chosen: Mask) -> Hypergraph:
        """The chosen nodes, and the edges among them."""
        edges, kept = self._edges.on_nodes(chosen)
        labels = self._labels
        labels = labels[chosen] if isinstance(labels, np.ndarray) else list(itertools.compress(labels, chosen))
        weights = None if self._weights is None else self._weights[kept]
        return self._of(edges, weights, labels)


def subsets_of(count: int, k: int) -> Ints:
    """The k-subsets of range(count): adding 0, 1, 2, ... to the sorted tuples with repeats gives those without."""
    choices = kernels.MultiIndices(k, count - k + 1)
    return np.add(choices.between(0, choices.size), np.arange(k, dtype=np.int32))


def number_integers(values: Ints) -> tuple[Ints, Ints]:
    """(each value's position among the distinct values, flat; those values in ascending order)."""
    if not values.size:
        return np.empty(0, np.int32), np.empty(0, np.int64)
    if values.min() < 0 or (top := int(values.max())) > min(4 * values.size + 1024, MAX_DIM - 1):
        labels, positions = np.unique(values.ravel(), return_inverse=True)
        return positions.astype(np.int32), labels
    members = values.astype(np.int32, order="C").ravel()
    return members, kernels.close_gaps(members, top + 1)


def _number_labels(edges: Any) -> tuple[Ints, Ints, Labels]:
    if isinstance(edges, str | bytes):
        raise InvalidInputError("edges must be iterables of labels, not a string; tensorperron.read opens files")
    if isinstance(edges, np.ndarray) and not is_masked(edges):
        edges = edges.tolist()
    try:
        edges = list(edges.values() if isinstance(edges, Mapping) else edges)
        if not set(map(type, edges)) <= {list, tuple, set, frozenset}:
            edges = list(map(_listed, edges))
        flat = list(itertools.chain.from_iterable(edges))
        labels: list[Any] = list(dict.fromkeys(flat))
    except TypeError as error:
        raise InvalidInputError(f"edges must be iterables of hashable labels: {error}") from None
    kinds = set(map(type, labels))
    if all(issubclass(kind, int | np.integer) for kind in kinds):
        labels.sort()
    elif any(issubclass(kind, float | np.floating) for kind in kinds) and any(label != label for label in labels):
        raise InvalidInputError("a label is NaN; give edges of mixed sizes as lists, with no padding")
    numbers = {label: number for number, label in enumerate(labels)}
    members = np.fromiter(map(numbers.__getitem__, flat), np.int32, len(flat))
    return members, np.fromiter(map(len, edges), np.int64, len(edges)), labels


def _listed(labels: Any) -> Any:
    """Labels as Python's own objects. A masked one is padding."""
    if is_masked(labels) and labels.ndim == 1:
        labels = labels.compressed()
    return labels.tolist() if isinstance(labels, np.ndarray) else tuple(labels)


def put_first(nodes: Any, members: Ints, labels: Labels) -> tuple[Ints, Labels]:
    labels = label_list(labels)
    try:
        ordered = dict.fromkeys(itertools.chain(_listed(nodes), labels))
    except TypeError as error:
        raise InvalidInputError(f"nodes must be an iterable of hashable labels: {error}") from None
    numbers = {label: number for number, label in enumerate(ordered)}
    return np.fromiter(map(numbers.__getitem__, labels), np.int32, len(labels))[members], list(ordered)
