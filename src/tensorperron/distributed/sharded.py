"""A tensor that is the sum of parts on a cluster."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Hashable
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from .._base.errors import InvalidInputError
from .._base.types import Floats, Ints, Labels, Mask, label_list
from .._base.wide import Wide
from .._hypergraph.adjacency import Adjacency, SignlessLaplacian
from ..tensors.base import T, Tensor, pairwise
from ..tensors.rows import Rows
from .cluster import Shard, Shards

# The client takes a Jacobian only if it has at most this many entries, or as many as a few vectors.
_FEW_LINKS = 1 << 22


class _Facts(NamedTuple):
    order: int
    dim: int
    symmetric: bool
    depth: float
    floor: float
    smallest: float
    takes_negative_x: bool
    links: int


def _facts(shard: Shard, _: int) -> list[_Facts]:
    return [
        _Facts(
            part.order, part.dim, part.symmetric, part._depth, part._floor, part._smallest_entry,
            part._takes_negative_x, part._links if isinstance(part, Rows) else part.dim**2,
        )
        for part in shard.parts
    ]  # fmt: skip


class ShardedTensor(Tensor):
    """Each contraction sends x once to each worker, and adds up their results in the order of the shards."""

    def __init__(self, shards: Shards) -> None:
        self._shards = shards
        facts = [part for shard in shards.each(_facts) for part in shard]
        if len({part[:3] for part in facts}) > 1:
            raise InvalidInputError("the partitions differ in order, dimension or symmetry")
        self.order, self.dim, self.symmetric = facts[0][:3]
        self._depth = max(part.depth for part in facts) + 4 * math.log2(2 * len(facts))
        self._floor = sum(part.floor for part in facts)
        self._smallest_entry = min(part.smallest for part in facts)
        self._takes_negative_x = all(part.takes_negative_x for part in facts)
        if min(sum(part.links for part in facts), self.dim**2) > max(_FEW_LINKS, 16 * self.dim):
            self._jacobian_cost = math.inf

    def _add_up(self, work: Callable[[Tensor, int], T], add: Callable[[T, T], T]) -> T:
        partial = self._shards.each(lambda shard, threads: pairwise((work(part, threads) for part in shard.parts), add))
        return pairwise(partial, add)

    def _contract(self, x: Floats, threads: int) -> Floats:
        return np.array(self._add_up(lambda part, own_threads: part._contract(x, own_threads), operator.add))

    def _contract_wide(self, x: Wide, within: Ints | None, threads: int) -> Wide:
        return self._add_up(lambda part, own_threads: part._contract_wide(x, within, own_threads), Wide.plus)

    def _sum(self, work: Callable[[Tensor], T], add: Callable[[T, T], T]) -> T:
        return self._add_up(lambda part, _: work(part), add)

    def _fold(self, work: Callable[[Tensor, T], T], state: T) -> T:
        return self._shards.fold(lambda shard, state: reduce(lambda s, part: work(part, s), shard.parts, state), state)

    @cached_property
    def _log_largest(self) -> float | None:
        """Repeats on different workers are not added up."""
        return self._sum(lambda part: part._log_largest or 0.0, max)

    def _fill(self, dense: Floats) -> None:
        raise InvalidInputError("a tensor on a cluster stays there, and cannot be made dense")


class ShardedHypergraph(ShardedTensor):
    """The adjacency tensor, or the signless Laplacian, of a hypergraph on a cluster."""

    def __init__(self, shards: Shards, labels: Labels) -> None:
        super().__init__(shards)
        self._labels = labels

    @property
    def labels(self) -> list[Hashable]:
        return label_list(self._labels)

    def adjacency(self) -> Tensor:
        return self

    def signless_laplacian(self) -> Tensor:
        # Degrees add up over the shards, so these do too.
        return ShardedHypergraph(self._shards.rebuild(_signless), self._labels)

    def _node_orders(self) -> Ints | None:
        return self._sum(operator.methodcaller("_node_orders"), np.maximum)

    def _with_order(self, nodes: Mask, order: int) -> Tensor:
        return ShardedTensor(self._shards.rebuild(lambda parts: parts[0]._with_order(nodes, order)))


def _signless(parts: list[Adjacency]) -> Tensor:
    return SignlessLaplacian(parts[0])
