"""H-eigenvector centrality."""

from __future__ import annotations

import dataclasses
from collections.abc import Hashable
from typing import Any

import numpy as np

from ._blocks import Blocks
from ._checks import Floats
from ._checks import vector as check_vector
from ._driver import Run
from ._errors import InvalidInputError, warn
from ._foreign import is_hypergraph
from ._hypergraph import Hypergraph
from ._interop import as_tensor
from ._reducible import Solution, solve_each_block, solve_reducible
from ._result import Result
from ._solve import Options, Start, dominant, solve, solve_irreducible, spectral_radius
from ._wide import Wide
from .tensors.base import Tensor


def h_eigenvector_centrality(
    H: Any, *, per_component: bool = False, **solver_options: Any
) -> dict[Hashable, float]:
    """{node: score}: the Perron vector of the adjacency tensor, scaled to sum to 1.

    In a disconnected hypergraph only the component with the largest radius scores, with a warning; tied
    ones share equally. With `per_component`, each is scored as a hypergraph of its own, and sums to its
    share of the nodes. Other options are those of `spectral_radius`.
    """
    if unknown := solver_options.keys() - spectral_radius.__kwdefaults__.keys():  # type: ignore[union-attr]
        raise TypeError(f"h_eigenvector_centrality() got an unexpected keyword argument {min(unknown)!r}")
    result, scores = rank(_as_hypergraph(H), per_component, Options(**solver_options), reported=False)
    return dict(zip(result.labels or range(len(scores)), scores.tolist(), strict=True))


def _as_hypergraph(H: Any) -> Hypergraph | Tensor:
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
    return as_tensor(H)


def rank(
    H: Hypergraph | Tensor, per_component: bool, options: Options, reported: bool = True
) -> tuple[Result, Floats]:
    """The solve and its scores. Unless `reported`, the result is for this module's use only."""
    if per_component and isinstance(H, Hypergraph) and H._edges.offsets is not None:
        return _rank_by_own_order(H, options, reported)
    tensor, found = as_tensor(H), []
    if per_component and not tensor.symmetric:
        raise InvalidInputError("per_component needs a hypergraph or a tensor in symmetric storage")

    def strategy(run: Run, tensor: Tensor, start: Start) -> Solution:
        blocks = (tensor._blocks(run.threads) or tensor._probe_blocks()) if tensor.symmetric else None
        if blocks is None:
            return dominant(run, tensor, start)
        if blocks.count == 1:
            return solve_irreducible(run, tensor, start)
        found.append(blocks)
        start = start if isinstance(start, Wide) else Wide.of(start)
        return (solve_each_block if per_component else solve_reducible)(run, tensor, blocks, start)

    result = solve(tensor, options, strategy, reported)
    if not found:
        return result, result.vector / (result.vector.sum() or 1)
    blocks = found[0]
    totals = blocks.sum(result.vector)
    shares = blocks.sizes / tensor.dim if per_component else (totals > 0) / np.count_nonzero(totals)
    if not per_component:
        warn(
            f"the hypergraph is disconnected: of its {blocks.count:,} components only the dominant "
            f"{'one scores' if shares.max() == 1 else 'ones score'}, and {blocks.sizes[totals == 0].sum():,} nodes "
            "get 0; per_component=True (--per-component) scores each component on its own"
        )
    return result, result.vector * blocks.spread(shares / np.where(totals > 0, totals, 1))


def _rank_by_own_order(H: Hypergraph, options: Options, reported: bool) -> tuple[Result, Floats]:
    """A component's scores must not depend on the largest edge elsewhere: one solve for each order."""
    blocks: Blocks = H._components()
    orders = np.full(blocks.count, 2)
    np.maximum.at(orders, blocks.labels[H._edges.members[H._edges.starts[:-1]]], H._edges.sizes)
    scores, vector, results = np.zeros(H.dim), np.zeros(H.dim), []
    x0 = None if options.x0 is None else check_vector(options.x0, H.dim, "x0", positive=True)
    for order in np.unique(orders):
        nodes = orders[blocks.labels] == order
        own = options._replace(
            x0=None if x0 is None else x0[nodes],
            checkpoint=options.checkpoint if order == orders[np.argmax(blocks.sizes)] else None,
        )
        result, scores[nodes] = rank(H._on_nodes(nodes).adjacency(), True, own, reported)
        scores[nodes] *= nodes.mean()
        vector[nodes] = result.vector
        results.append(result)
    return dataclasses.replace(
        max(results, key=lambda result: result.value),
        vector=vector,
        upper=max(result.upper for result in results),
        converged=all(result.converged for result in results),
        labels=H.nodes,
    ), scores
