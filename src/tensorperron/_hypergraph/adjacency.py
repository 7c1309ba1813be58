"""The tensors of a hypergraph."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from .._base.checks import require_memory
from .._base.depths import COMPENSATED_SUM
from .._base.errors import InvalidInputError
from .._base.types import Floats, Ints, Mask
from .._base.wide import log_or_floor
from .._kernels import kernels
from ..tensors.cubical import is_mapped
from ..tensors.packed import expand_rows
from ..tensors.protocol.storage import Storage
from ..tensors.row_list import RowList
from ..tensors.rows import Rows
from ..tensors.sparse import merged_entries
from ..tensors.tensor import Tensor
from .edges import Edges

# The weights of a repeated edge are added with compensation. No input reaches that on top of the kernel's depth.
_MERGING = COMPENSATED_SUM


class OfHypergraph(Storage):
    """What a hypergraph's storages have besides, so that each component can be solved at its own order."""

    def node_orders(self) -> Ints:
        """The size of the largest edge that each node is the first member of."""
        raise NotImplementedError

    def with_order(self, nodes: Mask, order: int) -> OfHypergraph:
        """The same kind of tensor for some whole components, at the given order."""
        raise NotImplementedError


class AdjacencyRows(Rows, OfHypergraph):
    """The adjacency tensor, by blow-up where edge sizes differ. Edges are sorted rows without repeats."""

    def __init__(
        self, edges: RowList, weights: Floats | None, dim: int, extra_depth: float = 0, merged: bool = False
    ) -> None:
        self._merged = merged  # whether no edge is repeated
        super().__init__(edges, weights, dim, True, extra_depth)

    @staticmethod
    def of_edges(edges: Edges, merged: Callable[[], Edges] | None = None) -> AdjacencyRows:
        """`merged` stands for `edges.merged`, where a hypergraph keeps the result for its other measures too."""
        rows = edges.rows
        dim = len(edges.labels)
        if is_mapped(rows.members):
            return AdjacencyRows(rows, edges.weights, dim, _MERGING)
        if rows.offsets is None:
            return AdjacencyRows(*rows.tiled(edges.weights, dim), dim)
        # A short edge costs a series, so repeats are merged; and edges of one size are done together.
        distinct = (merged or edges.merged)()
        if distinct is edges:
            raise InvalidInputError("the total weight of a repeated edge overflows a double")
        return AdjacencyRows(distinct.rows, distinct.weights, dim, _MERGING, merged=True)

    def node_orders(self) -> Ints:
        orders = np.zeros(self.dim, np.int64)
        np.maximum.at(orders, self.rows.members[self.rows.starts[:-1]], self.rows.sizes)
        return orders

    def with_order(self, nodes: Mask, order: int) -> AdjacencyRows:
        edges, kept = self.rows.on_nodes(nodes, order)
        dim = int(np.count_nonzero(nodes))
        return AdjacencyRows(edges, self.edge_weights()[kept], dim, self.extra_depth, self._merged)

    def edge_weights(self) -> Floats:
        return np.ones(self.rows.length) if self.weights is None else self.weights

    def entries(self) -> Iterator[tuple[Ints, Floats]]:
        yield _merged(*self.blown_up())

    def blown_up(self) -> tuple[Ints, Floats]:
        """Sorted indices and values: one row for each way that an edge's members fill the places."""
        counts = np.bincount(self.rows.sizes).tolist()
        total = sum(count * math.comb(self.order - 1, size - 1) for size, count in enumerate(counts) if count)
        require_memory(total * 16 * self.order, "the list of the blow-up tensor's entries")
        tuples, values = [np.empty((0, self.order), np.int32)], [np.empty(0)]
        weights, entries = self.edge_weights(), unit_entries(self.order)
        for rows, table in self.rows.by_size():
            size = table.shape[1]
            for cuts in itertools.combinations(range(1, self.order), size - 1):
                tuples.append(np.repeat(table, np.diff([0, *cuts, self.order]), axis=1))
                values.append(weights[rows] * entries[size])
        return np.concatenate(tuples), np.concatenate(values)

    def fill(self, dense: Floats) -> None:
        expand_rows(*next(self.entries()), dense)

    @cached_property
    def log_largest(self) -> float:
        weights = self.edge_weights() if self._merged else kernels.merge_rows(*self.rows, self.weights)
        if self.rows.offsets is None:
            return log_or_floor(min(kernels.extremes(weights)[1], 1e308)) - math.lgamma(self.order)
        largest = np.zeros(self.order + 1)  # of each size
        np.maximum.at(largest, self.rows.sizes, weights)
        logs = [math.log(largest[size]) + self._terms.log_norm(size) for size in np.flatnonzero(largest).tolist()]
        return max(logs, default=-math.inf) - math.lgamma(self.order)


class SignlessRows(Rows, OfHypergraph):
    """The adjacency tensor plus the degrees on the diagonal, held as further rows."""

    def __init__(self, adjacency: AdjacencyRows) -> None:
        self.adjacency, edges, order = adjacency, adjacency.rows, adjacency.order
        self._degrees = adjacency.contract(np.ones(adjacency.dim), 1) if adjacency.dim else np.zeros(0)
        if kernels.extremes(self._degrees)[1] == math.inf:
            raise InvalidInputError("a node's degree overflows a double; scale the weights down")
        nodes = np.flatnonzero(self._degrees).astype(np.int32)
        if edges.offsets is None:
            rows = RowList(np.concatenate([edges.members, np.repeat(nodes, order)]), None, order)
            diagonal = self._degrees[nodes] / order
        else:  # an edge of one node is a diagonal entry
            sizes = np.concatenate([edges.sizes, np.ones(len(nodes), np.int64)])
            rows = RowList.of_sizes(np.concatenate([edges.members, nodes]), sizes, order)
            diagonal = self._degrees[nodes]
        weights = np.concatenate([adjacency.edge_weights(), diagonal])
        degrees = adjacency.rounding.depth  # they are a contraction
        sharing_out = 1  # their division by the order, which is too little to be reached
        super().__init__(rows, weights, adjacency.dim, True, degrees + sharing_out)

    def node_orders(self) -> Ints:
        return self.adjacency.node_orders()

    def with_order(self, nodes: Mask, order: int) -> SignlessRows:
        return SignlessRows(self.adjacency.with_order(nodes, order))

    def entries(self) -> Iterator[tuple[Ints, Floats]]:
        tuples, values = self.adjacency.blown_up()
        nodes = np.flatnonzero(self._degrees).astype(np.int32)
        diagonal = np.repeat(nodes[:, None], self.order, axis=1)
        yield _merged(np.concatenate([tuples, diagonal]), np.concatenate([values, self._degrees[nodes]]))

    def fill(self, dense: Floats) -> None:
        expand_rows(*next(self.entries()), dense)

    @cached_property
    def log_largest(self) -> float:
        diagonal, edges = self._degrees.copy(), self.adjacency.rows
        single = edges.sizes == 1
        np.add.at(diagonal, edges.members[edges.starts[:-1][single]], self.adjacency.edge_weights()[single])
        return log_or_floor(diagonal.max(initial=0))


class Adjacency(Tensor):
    """A hypergraph's adjacency tensor."""

    symmetric = True


class SignlessLaplacian(Tensor):
    """A hypergraph's adjacency tensor, plus the degrees on its diagonal."""

    symmetric = True


def _merged(tuples: Ints, values: Floats) -> tuple[Ints, Floats]:
    return merged_entries(RowList(tuples.ravel(), None, tuples.shape[1]), values)


def unit_entries(order: int) -> list[float]:
    """For each size l, the entry of an edge of weight 1: l over the number of maps from the places onto it."""
    onto = [1] + [0] * order
    for _ in range(order):
        onto = [0] + [size * (onto[size] + onto[size - 1]) for size in range(1, order + 1)]
    return [0.0] + [size / onto[size] for size in range(1, order + 1)]
