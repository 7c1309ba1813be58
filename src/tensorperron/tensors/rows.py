"""The storage behind sparse tensors and hypergraphs, and the pieces that the others stream."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._base.blocks import Blocks
from .._base.types import Floats, Ints, Mask
from .._base.wide import Wide
from .._kernels import kernels
from .base import Stored, Tensor, require_room_for_links
from .cubical import is_mapped

# A symmetric row with more members than this enters the Jacobian through a relay, not as a clique.
_WIDEST_CLIQUE = 6
# Above this order the blow-up series needs x >= 0.
_SIGNED_ORDER = 64
# Rows with this many members are not copied just to leave a few indices out.
_COSTLY_COPY = 1 << 24


class RowList(NamedTuple):
    """Row i is members[offsets[i]:offsets[i + 1]], or `width` members wide where offsets is None."""

    members: Ints
    offsets: Ints | None
    width: int

    @staticmethod
    def of_sizes(members: Ints, sizes: Ints, width: int | None = None) -> RowList:
        width = width or int(sizes.max(initial=2))
        if (sizes == width).all():
            return RowList(members, None, width)
        return RowList(members, np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)]), width)

    @property
    def length(self) -> int:
        return len(self.members) // self.width if self.offsets is None else len(self.offsets) - 1

    @property
    def sizes(self) -> Ints:
        return np.broadcast_to(self.width, self.length) if self.offsets is None else np.diff(self.offsets)

    @property
    def starts(self) -> Ints:
        return np.arange(self.length + 1) * self.width if self.offsets is None else self.offsets

    @property
    def table(self) -> Ints:
        """The rows as a matrix, where they have one size."""
        return self.members.reshape(-1, self.width)

    def between(self, start: int, stop: int) -> RowList:
        if self.offsets is None:
            return RowList(self.table[start:stop].ravel(), None, self.width)
        offsets = self.offsets[start : stop + 1]
        return RowList(self.members[offsets[0] : offsets[-1]], offsets - offsets[0], self.width)

    def take(self, rows: Ints, width: int | None = None) -> RowList:
        """The given rows, in that order; by default the width becomes their largest size, and at least 2."""
        if self.offsets is None and len(rows):
            return RowList(self.table.take(rows, axis=0).ravel(), None, self.width)
        sizes = self.sizes[rows]
        at = np.repeat(self.starts[rows] - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())
        return RowList.of_sizes(self.members[at], sizes, width)

    def on_nodes(self, chosen: Mask, width: int | None = None) -> tuple[RowList, Mask]:
        """The rows whose members are all chosen, renumbered, and which rows those are."""
        numbers = np.cumsum(chosen, dtype=np.int32) - 1
        members, kept = kernels.restrict_rows(*self, chosen.astype(np.int32) - 1, numbers)
        return RowList.of_sizes(members, self.sizes[kept], width), kept

    def tiled(self, weights: Any, dim: int) -> tuple[RowList, Any]:
        """Rows of one size with their weights, in an order that is kind to the cache where that pays."""
        if dim < 1 << 15 or self.length < max(1 << 17, 2 * dim):
            return self, weights
        members, weights = kernels.tile_rows(self.table, weights, dim)
        return self._replace(members=members), weights

    def by_size(self) -> Iterator[tuple[Ints, Ints]]:
        """For each size, the numbers of its rows and their members as a matrix."""
        sizes, starts = self.sizes, self.starts
        for size in np.flatnonzero(np.bincount(sizes)):
            rows = np.flatnonzero(sizes == size)
            yield rows, self.members[starts[rows, None] + np.arange(size)]


class Rows(Stored):
    """Each row adds to g at its first member, or at each if symmetric: weight times x at the others.

    A row shorter than the order is an edge of the blow-up tensor. No weight is zero; None means all ones.
    """

    _jacobian_cost = 60

    def __init__(
        self, rows: RowList, weights: Floats | None, dim: int, symmetric: bool, extra_depth: float = 0
    ) -> None:
        self._rows, self._weights, self.dim, self.symmetric = rows, weights, dim, symmetric
        self._extra_depth = extra_depth  # the roundings that went into the weights
        self._build()

    def _build(self) -> None:
        members, offsets, order = self._rows
        if offsets is None:
            self._use(kernels.SparseKernel(members, self._weights, order, self.dim, self.symmetric), self._extra_depth)
        else:
            self._blowup = kernels.BlowupTerms(members, offsets, self._weights, order, self.dim)
            self._use(kernels.BlowupKernel(self._blowup), self._extra_depth)
            self._jacobian_cost, self._takes_negative_x = 10, order <= _SIGNED_ORDER

    @property
    def _terms(self) -> kernels.RowTerms:
        if self._rows.offsets is not None:
            return self._blowup
        return kernels.RowTerms(self._rows.members, self._weights, self.order, self.dim, self.symmetric)

    @property
    def _links(self) -> int:
        """About how many entries the Jacobian has."""
        return len(self._rows.members) * (min(self.order, _WIDEST_CLIQUE) - 1 if self.symmetric else 1)

    def _pieces(self) -> Iterator[Rows]:
        yield self

    def _for_one_solve(self) -> Tensor:
        if not is_mapped(self._rows.members):
            return self
        from .streamed import StreamedRows

        return StreamedRows(self)

    def _slice(self, start: int, stop: int) -> Rows:
        """A range of the rows, as a tensor of the same kind."""
        part, rows = object.__new__(type(self)), self._rows.between(start, stop)
        vars(part).update(vars(self))
        vars(part).pop("_log_largest", None)
        part._rows, part._weights = rows, None if self._weights is None else self._weights[start:stop]
        part._build()
        return part

    def _contract_wide(self, x: Wide, within: Ints | None, threads: int) -> Wide:
        return Wide.of(*kernels.contract_wide(self._terms, x, within, threads))

    def _jacobian(self, x: Wide, divisors: Wide, within: Ints | None, threads: int) -> Any:
        from scipy.sparse import bmat, csr_array

        require_room_for_links(self._links)
        # Each row is a matrix of rank one: its members' terms times their shares of its places.
        terms, shares = kernels.jacobian_factors(self._terms, x, divisors, within, threads)
        members, starts, shape = self._rows.members, self._rows.starts, (self._rows.length, self.dim)
        if len(members) < 2**31:
            starts = starts.astype(np.int32)
        receivers = csr_array((terms, members, starts), shape=shape)
        givers = csr_array((shares / (self.order - 1), members, starts), shape=shape)
        wide = self._rows.sizes > _WIDEST_CLIQUE
        if not (self.symmetric and wide.any()):
            return receivers.T.tocsr() @ givers
        cliques = receivers[~wide].T.tocsr() @ givers[~wide]
        receivers, givers = receivers[wide], givers[wide]
        totals = np.repeat(np.add.reduceat(givers.data, givers.indptr[:-1]), np.diff(givers.indptr))
        receivers.data *= totals
        givers.data /= totals
        return bmat([[cliques, receivers.T], [givers, None]], format="csr")

    def _join(self, lowest: Ints) -> Ints:
        lowest = lowest.copy()
        kernels.join_rows(*self._rows, lowest)
        return lowest

    def _condense(self, within: Ints, state: tuple[Ints, Ints]) -> tuple[Ints, Ints]:
        groups, links = state
        rows = kernels.restrict_rows(*self._rows, within, groups)[0].reshape(-1, self.order)
        fresh = np.column_stack([np.repeat(rows[:, 0], self.order - 1), rows[:, 1:].ravel()])
        links = np.concatenate([links, fresh[fresh[:, 0] != fresh[:, 1]]])
        _, merged = kernels.strong_components(links, int(groups.max()) + 1)
        links = merged[links]
        links = links[links[:, 0] != links[:, 1]]
        return merged[groups], links[kernels.merge_rows(links.ravel(), None, 2, None) > 0]

    def _blocks(self, threads: int) -> Blocks | None:
        if self.symmetric:
            return super()._blocks(threads)
        rows, numbers = self._rows.table, np.arange(self.dim, dtype=np.int32)
        while True:
            blocks = Blocks(*kernels.strong_components(rows, self.dim))
            if blocks.count == 1 or self.order == 2:
                return blocks
            inside = kernels.restrict_rows(rows.ravel(), None, self.order, blocks.labels, numbers)[0]
            if inside.size == rows.size:
                return blocks
            rows = _without_loose_ends(inside.reshape(-1, self.order), self.dim)

    def _restrict(self, index: Ints, blocks: Blocks | None = None) -> Tensor:
        if self.symmetric and len(self._rows.members) > _COSTLY_COPY and len(index) > 0.9 * self.dim:
            return super()._restrict(index, blocks)
        within, numbers = np.full(self.dim, -1, np.int32), np.zeros(self.dim, np.int32)
        within[index], numbers[index] = 0 if blocks is None else blocks.labels, np.arange(len(index))
        members, kept = kernels.restrict_rows(*self._rows, within, numbers)
        rows = RowList(members, None, self.order)
        if self._rows.offsets is not None:
            rows = RowList.of_sizes(members, self._rows.sizes[kept], self.order)
        weights = None if self._weights is None else self._weights[kept]
        return Rows(rows, weights, len(index), self.symmetric, self._extra_depth)

    def _closure(self, seeds: Mask, threads: int) -> Ints:
        return kernels.propagate(self._rows.table, (~seeds).astype(np.int64), self.order - 1)

    def _feeds(self, labels: Ints, support: Mask, threads: int) -> bool:
        met = labels[self._rows.table[support[self._rows.table[:, 1:]].all(axis=1)]]
        return bool((met != met[:, :1]).any())


def _without_loose_ends(rows: Ints, dim: int) -> Ints:
    """Drop diagonal rows and, in a cascade, the rows that use an index that heads no other.

    Such an index is a block of its own, and a chain of them would otherwise take one round each.
    """
    rows = rows[(rows != rows[:, :1]).any(axis=1)]
    loose = np.zeros(dim, bool)
    loose[kernels.propagate(rows, np.bincount(rows[:, 0], minlength=dim).astype(np.int64), 1)] = True
    return rows[~loose[rows].any(axis=1)]
