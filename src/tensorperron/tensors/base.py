"""What the solver asks of a tensor.

A storage supplies a fast contraction, and its nonzero entries as `_pieces`. The rarer work (vectors out of
a double's range, Jacobians, block structure) is written once, in `rows`, and streamed over those pieces.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import cached_property, reduce
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from .._base.blocks import Blocks
from .._base.checks import require_memory, thread_count
from .._base.errors import InvalidInputError
from .._base.types import Floats, Ints, Mask
from .._base.wide import Wide
from .._kernels import kernels
from .._kernels.scans import checked_vector
from .cubical import new_dense

if TYPE_CHECKING:
    from .rows import Rows

T = TypeVar("T")
Measured = tuple[Floats, Floats, float, float, float, float]

# Entries of a dense or packed tensor in one piece.
PIECE = 1 << 17


class Tensor:
    """A nonnegative cubical tensor."""

    order: int
    dim: int
    symmetric: bool = False

    # The longest chain of roundings in a contraction, and the output under which underflow could matter.
    _depth: float
    _floor: float
    # Whether `_jacobian` is exact, and about how many contractions' time it takes.
    _has_jacobian = True
    _jacobian_cost: float = 200
    # The contractions made so far, on a tensor that also contracts to learn about itself.
    _calls = 0
    # The smallest entry, where that is known.
    _smallest_entry = 0.0
    _takes_negative_x = True

    @property
    def labels(self) -> list[Hashable] | None:
        """The nodes that the indices stand for, if they stand for any."""
        return None

    def contract(self, x: Any, *, threads: int | None = None) -> Floats:
        """A x^(m-1): the tensor times x in every mode but the first."""
        x = checked_vector(x, self.dim, "x")
        if not self._takes_negative_x and x.min() < 0:
            raise InvalidInputError("with such large edges of mixed sizes, x must be nonnegative")
        g = self._contract(x, thread_count(threads)) if self.dim else x.copy()
        if kernels.extremes(g)[1] == math.inf:
            raise InvalidInputError("the contraction overflows a double; scale x down")
        return g

    def to_dense(self) -> Floats:
        """All n^m entries, as a new array."""
        dense = new_dense(self.order, self.dim)
        self._fill(dense)
        return dense

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of order {self.order} and dimension {self.dim}>"

    # What each storage supplies.

    def _contract(self, x: Floats, threads: int) -> Floats:
        raise NotImplementedError

    def _pieces(self) -> Iterator[Rows]:
        """Sparse tensors, each of bounded size, that add up to this one."""
        raise NotImplementedError

    def _entries(self) -> Iterator[tuple[Ints, Floats]]:
        """The nonzero entries in chunks of (indices, values); the sorted ones alone, if symmetric."""
        raise InvalidInputError(f"a {type(self).__name__} holds no entries of its own, so it cannot be saved")

    def _fill(self, dense: Floats) -> None:
        raise NotImplementedError

    @cached_property
    def _log_largest(self) -> float | None:
        """The logarithm of the largest entry, which scales the paper's residual; None if unknown."""
        return None

    # What a storage may do better.

    def _step(self, x: Floats, step: Floats | None, threads: int) -> Measured | None:
        """Move to x * exp(step) and measure it; None if that needs more range than a double has."""
        moved = kernels.advance(x, step, self.order)
        if moved is None:
            return None
        found = kernels.measure(moved, self._contract(moved, threads), self.order, self._floor)
        return None if found is None else (moved, *found)

    def _is_symmetric(self, exactly: bool) -> bool:
        """Whether the entries are symmetric, declared so or not; maybe up to rounding, unless `exactly`."""
        return self.symmetric

    def _packed_twin(self, threads: int) -> Tensor | None:
        """A much cheaper tensor that probably has the same entries."""
        return None

    def _checked(self) -> Tensor:
        """This tensor, once any check of its entries that was put off has been made."""
        return self

    def _for_one_solve(self) -> Tensor:
        """This tensor, with any state that one solve must keep to itself."""
        return self

    def _sum(self, work: Callable[[Tensor], T], add: Callable[[T, T], T]) -> T:
        """Add up, in a fixed order, what each part of the tensor gives."""
        return pairwise(map(work, self._pieces()), add)

    def _fold(self, work: Callable[[Tensor, T], T], state: T) -> T:
        """Pass a state through each part of the tensor in turn."""
        return reduce(lambda state, piece: work(piece, state), self._pieces(), state)

    def _contract_wide(self, x: Wide, within: Ints | None, threads: int) -> Wide:
        """The contraction at any range. Given block labels, entries that cross blocks are left out."""
        return self._sum(lambda part: part._contract_wide(x, within, threads), Wide.plus)

    def _jacobian(self, x: Wide, divisors: Wide, within: Ints | None, threads: int) -> Any:
        """The sparse matrix x_j (dg_i / dx_j) / ((m-1) divisors_i), right only off its diagonal.

        It may have rows and columns past `dim`: relays, which pass on all that they receive.
        """
        return self._sum(lambda part: part._jacobian(x, divisors, within, threads), add_jacobians(self.dim))

    def _blocks(self, threads: int) -> Blocks | None:
        """The weakly irreducible diagonal blocks; None if finding them is a last resort."""
        if self._smallest_entry > 0:
            return Blocks.single(self.dim)
        from .structure import connected_blocks, strong_blocks

        return connected_blocks(self) if self.symmetric else strong_blocks(self)

    def _probe_blocks(self) -> Blocks | None:
        """That last resort; None if even it costs too much."""
        return None

    def _join(self, lowest: Ints) -> Ints:
        """Join the indices of each entry, as `kernels.join_rows` does."""
        return self._fold(lambda part, lowest: part._join(lowest) if lowest.any() else lowest, lowest)

    def _condense(self, within: Ints, state: tuple[Ints, Ints]) -> tuple[Ints, Ints]:
        """Add this tensor's links to (groups known to be strongly connected, links between them)."""
        return self._fold(lambda part, state: part._condense(within, state), state)

    def _restrict(self, index: Ints, blocks: Blocks | None = None) -> Tensor:
        """The principal subtensor on index, without the entries that cross the given blocks."""
        from .principal import Principal

        return Principal(self, index, blocks)

    def _closure(self, seeds: Mask, threads: int) -> Ints:
        """The indices that are positive in an eigenvector that is positive on seeds, earliest first."""
        reached, waves = seeds.copy(), [np.flatnonzero(seeds)]
        while len(waves[-1]):
            waves.append(np.flatnonzero((self._contract(reached.astype(float), threads) > 0) & ~reached))
            reached[waves[-1]] = True
        return np.concatenate(waves)

    def _feeds(self, labels: Ints, support: Mask, threads: int) -> bool:
        """Whether a vector that is positive on support meets an entry that crosses the labelled blocks."""
        return self._sum(lambda part: part._feeds(labels, support, threads), operator.or_)

    def _node_orders(self) -> Ints | None:
        """For a hypergraph, the size of the largest edge that each node is the first member of."""
        return None

    def _with_order(self, nodes: Mask, order: int) -> Tensor:
        """The same kind of tensor for some of that hypergraph's components, at their own order."""
        raise NotImplementedError

    def _for_blocks(self) -> Tensor:
        """The same tensor in the storage that is best for cutting into blocks."""
        return self


class Stored(Tensor):
    """A tensor whose entries a compiled kernel reads."""

    _kernel: kernels.Kernel

    def _use(self, kernel: kernels.Kernel, extra_depth: float = 0) -> None:
        self._kernel, self.order, self.dim = kernel, kernel.order, kernel.dim
        self._depth, self._floor = kernel.depth + extra_depth, kernel.floor

    def _contract(self, x: Floats, threads: int) -> Floats:
        return self._kernel.contract(x, threads)

    def _step(self, x: Floats, step: Floats | None, threads: int) -> Measured | None:
        return self._kernel.step(x, step, threads)

    def _build(self) -> None:
        """Make the kernel from the arrays."""
        raise NotImplementedError

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("_kernel", "_blowup")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._build()


def pairwise(terms: Iterable[T], add: Callable[[T, T], T]) -> T:
    """A sum of logarithmic depth that holds only logarithmically many terms at a time."""
    partial: list[T] = []
    for count, term in enumerate(terms, 1):
        while count % 2 == 0:
            term, count = add(partial.pop(), term), count // 2
        partial.append(term)
    return reduce(add, partial)


def require_room_for_links(count: int) -> None:
    """For a Jacobian and the linear solve with it."""
    require_memory(120 * count, f"a Jacobian with {count:,} entries")


def add_jacobians(dim: int) -> Callable[[Any, Any], Any]:
    def add(a: Any, b: Any) -> Any:
        require_room_for_links(a.nnz + b.nnz)
        if a.shape[0] == b.shape[0] == dim:
            return a + b
        from scipy.sparse import bmat

        return bmat(  # each keeps its own relays
            [
                [a[:dim, :dim] + b[:dim, :dim], a[:dim, dim:], b[:dim, dim:]],
                [a[dim:, :dim], None, None],
                [b[dim:, :dim], None, None],
            ],
            format="csr",
        )

    return add


def log_or_floor(value: float) -> float:
    return math.log(value) if value > 0 else -math.inf
