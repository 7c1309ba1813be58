"""Hypergraphs with labelled nodes and weighted edges."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any

import numpy as np

from .._base.arrays import as_array, is_masked, real_array
from .._base.checks import MAX_ORDER, whole_number
from .._base.errors import InvalidInputError
from .._base.types import Floats, Ints, Labels, label_list
from .._foreign.hypergraphs import hypergraph_parts
from ..tensors.tensor import Tensor, storage_of
from .adjacency import Adjacency, AdjacencyRows, SignlessLaplacian, SignlessRows
from .edges import Edges
from .labels import number_integers, number_labels, put_first


class Hypergraph:
    """A hypergraph from iterables of hashable labels, or from an (E, k) array of integer labels.

    A repeated edge adds its weight, a node repeated in an edge counts once, a masked member is padding, and
    an edge that is empty or has weight 0 is dropped. The nodes are `nodes`, which may be isolated, then the
    others: in ascending order if all are integers, and otherwise as they first appear.
    """

    _edges: Edges

    def __init__(self, edges: Any, weights: Any = None, nodes: Iterable[Hashable] | None = None) -> None:
        labels: Labels
        parts = (
            (edges.edges, edges._edges.weights, edges.nodes)
            if isinstance(edges, Hypergraph)
            else hypergraph_parts(edges)
        )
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
            members, sizes, labels = number_labels(edges)
        if nodes is not None:
            members, labels = put_first(nodes, members, labels)
        if weights is not None:
            weights = np.array(real_array(weights, "weights"))
            if weights.shape != sizes.shape:
                raise InvalidInputError(
                    f"the lengths do not match: {len(sizes)} edges, but weights of shape {weights.shape}"
                )
        self._edges = Edges.tidied(members, sizes, weights, labels)

    @property
    def nodes(self) -> list[Hashable]:
        """The labels, in the order of the tensor's indices."""
        return label_list(self._edges.labels)

    @property
    def edges(self) -> list[tuple[Hashable, ...]]:
        nodes = self.nodes
        members = [nodes[member] for member in self._edges.rows.members.tolist()]
        return [tuple(members[start:stop]) for start, stop in itertools.pairwise(self._edges.rows.starts.tolist())]

    @property
    def weights(self) -> Floats:
        return np.ones(self._edges.rows.length) if self._edges.weights is None else self._edges.weights.copy()

    @property
    def order(self) -> int:
        """The largest edge size, and at least 2."""
        return self._edges.rows.width

    @property
    def dim(self) -> int:
        """The number of nodes."""
        return len(self._edges.labels)

    def __repr__(self) -> str:
        return f"<Hypergraph of order {self.order} with {self.dim} nodes and {self._edges.rows.length} edges>"

    def adjacency(self) -> Tensor:
        """The adjacency tensor, scaled so that its contraction with ones is the degrees."""
        return self._adjacency

    @cached_property
    def _adjacency(self) -> Adjacency:
        if self.order > MAX_ORDER:
            raise InvalidInputError(
                f"an edge has {self.order:,} nodes, and the limit is {MAX_ORDER:,}; leave it out with restrict"
            )
        return Adjacency(AdjacencyRows.of_edges(self._edges.rows, self._edges.weights, self.dim), self._edges.labels)

    def signless_laplacian(self) -> Tensor:
        """The adjacency tensor plus the degrees on its diagonal."""
        return SignlessLaplacian(SignlessRows(storage_of(self._adjacency)), self._edges.labels)

    def contract(self, x: Any, *, threads: int | None = None) -> Floats:
        """The adjacency tensor's contraction."""
        return self._adjacency.contract(x, threads=threads)

    def to_dense(self) -> Floats:
        """The adjacency tensor's entries."""
        return self._adjacency.to_dense()

    def distinct(self) -> Hypergraph:
        """Each edge once, with weight 1, on the same nodes."""
        return hypergraph_of(self._edges.distinct(), type(self))

    def restrict(self, min_size: int = 1, max_size: int | None = None) -> Hypergraph:
        """The edges with min_size to max_size nodes, and the nodes that they use."""
        min_size, sizes = whole_number(min_size, "min_size", 0), self._edges.rows.sizes
        kept = sizes >= min_size
        if max_size is not None:
            kept &= sizes <= whole_number(max_size, "max_size", min_size)
        return hypergraph_of(self._edges.take(np.flatnonzero(kept)).without_isolated_nodes(), type(self))

    def subsets(self, k: int) -> Hypergraph:
        """The distinct k-subsets of the edges, each with weight 1, and the nodes that they use."""
        k = whole_number(k, "the size of the subsets", 1, MAX_ORDER)
        return hypergraph_of(self._edges.subsets(k).without_isolated_nodes(), type(self))

    def largest_component(self) -> Hypergraph:
        """The connected component with the most nodes; the first, of several."""
        if not self.dim:
            return self
        components = self._edges.components()
        return hypergraph_of(self._edges.on_nodes(components.labels == np.argmax(components.sizes)), type(self))


def hypergraph_of(edges: Edges, kind: type[Hypergraph] = Hypergraph) -> Hypergraph:
    hypergraph = kind.__new__(kind)
    hypergraph._edges = edges
    return hypergraph


def edges_of(hypergraph: Hypergraph) -> Edges:
    return hypergraph._edges
