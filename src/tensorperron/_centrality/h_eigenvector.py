"""H-eigenvector centrality."""

from __future__ import annotations

import dataclasses
from collections.abc import Hashable
from typing import Any

import numpy as np

from .._base.blocks import Blocks
from .._base.checks import thread_count
from .._base.errors import InvalidInputError, warn
from .._base.types import Floats, Ints
from .._base.wide import Wide
from .._foreign.hypergraphs import is_hypergraph
from .._hypergraph.hypergraph import Hypergraph
from .._kernels.scans import checked_vector
from .._radius.inputs import solvable
from .._radius.spectral import spectral_radius
from .._solver.driver import Run, Solution
from .._solver.reducible import solve_each_block, solve_reducible
from .._solver.solve import Options, Solved, solve
from .._solver.strategies import solve_irreducible
from ..tensors.base import Tensor


def h_eigenvector_centrality(H: Any, *, per_component: bool = False, **solver_options: Any) -> dict[Hashable, float]:
    """{node: score}: the Perron vector of the adjacency tensor, scaled to sum to 1.

    In a disconnected hypergraph only the component with the largest radius scores, with a warning; tied
    ones share equally. With `per_component`, each is scored as a hypergraph of its own, and sums to its
    share of the nodes. Other options are those of `spectral_radius`.
    """
    if unknown := solver_options.keys() - spectral_radius.__kwdefaults__.keys():  # type: ignore[union-attr]
        raise TypeError(f"h_eigenvector_centrality() got an unexpected keyword argument {min(unknown)!r}")
    tensor = solvable(_as_hypergraph(H))
    (result, _), scores = rank(tensor, per_component, Options(**solver_options), reported=False)
    return dict(zip(result.labels or range(len(scores)), scores.tolist(), strict=True))


def _as_hypergraph(H: Any) -> Any:
    if isinstance(H, Hypergraph | Tensor):
        return H
    if is_hypergraph(H) or not hasattr(H, "shape"):
        return Hypergraph(H)
    if isinstance(H, np.ndarray) and H.ndim == 2 and H.dtype.kind not in "fbc":
        if H.shape[0] == H.shape[1] and H.dtype.kind in "iu":
            raise InvalidInputError(
                "a square integer array could be edges or a matrix: wrap it in Hypergraph or in DenseTensor"
            )
        return Hypergraph(H)
    return H


def rank(tensor: Tensor, per_component: bool, options: Options, reported: bool = True) -> tuple[Solved, Floats]:
    """The solve and its scores. Unless `reported`, the result's residuals are left unscaled."""
    if per_component and not tensor.symmetric:
        raise InvalidInputError("per_component needs a hypergraph or a tensor in symmetric storage")
    blocks = _components(tensor, options)
    if per_component and blocks is not None and (sizes := tensor._node_orders()) is not None:
        # An isolated node scores the same at any order.
        orders = np.where(blocks.sizes == 1, tensor.order, blocks.max(sizes))
        if (orders != tensor.order).any():
            return _rank_by_own_order(tensor, orders[blocks.labels], options, reported)
    return _rank_components(tensor, blocks, per_component, options, reported)


def _components(tensor: Tensor, options: Options) -> Blocks | None:
    if not (tensor.symmetric and tensor.dim):
        return None
    tensor = tensor._for_one_solve()
    return tensor._blocks(thread_count(options.threads)) or tensor._probe_blocks()


def _rank_components(
    tensor: Tensor, blocks: Blocks | None, per_component: bool, options: Options, reported: bool
) -> tuple[Solved, Floats]:
    if blocks is None or blocks.count == 1:
        solved = solve(tensor, options, solve_irreducible if blocks else None, scale_residuals=reported)
        return solved, solved.result.vector / (solved.result.vector.sum() or 1)

    def strategy(run: Run, tensor: Tensor, start: Floats | Wide) -> Solution:
        return (solve_each_block if per_component else solve_reducible)(run, tensor, blocks, start)

    solved = solve(tensor, options, strategy, scale_residuals=reported)
    totals = blocks.sum(solved.result.vector)
    scoring = np.count_nonzero(totals)
    shares = blocks.sizes / tensor.dim if per_component else (totals > 0) / scoring
    if not per_component:
        which = "only the dominant one scores" if scoring == 1 else f"{scoring:,} tied ones share the score"
        warn(
            f"the hypergraph is disconnected: of its {blocks.count:,} components {which}; "
            "per_component=True (--per-component) scores each component on its own"
        )
    return solved, solved.result.vector * blocks.spread(shares / np.where(totals > 0, totals, 1))


def _rank_by_own_order(tensor: Tensor, orders: Ints, options: Options, reported: bool) -> tuple[Solved, Floats]:
    """A component's scores must not depend on the largest edge elsewhere: one solve for each order."""
    scores, vector, results = np.zeros(tensor.dim), np.zeros(tensor.dim), []
    failure = None
    x0 = None if options.x0 is None else checked_vector(options.x0, tensor.dim, "x0", positive=True)
    counts = np.bincount(orders)
    for order in np.flatnonzero(counts).tolist():
        nodes = orders == order
        own = options._replace(
            x0=None if x0 is None else x0[nodes],
            checkpoint=options.checkpoint if order == np.argmax(counts) else None,
        )
        part = tensor._with_order(nodes, order)
        (result, own_failure), shares = _rank_components(part, _components(part, own), True, own, reported)
        scores[nodes], vector[nodes] = shares * nodes.mean(), result.vector
        results.append(result)
        failure = failure or own_failure
    result = dataclasses.replace(
        max(results, key=lambda result: result.value),
        vector=vector,
        upper=max(result.upper for result in results),
        converged=all(result.converged for result in results),
        labels=tensor.labels,
    )
    return Solved(result, failure), scores
