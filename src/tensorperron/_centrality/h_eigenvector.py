"""H-eigenvector centrality."""

from __future__ import annotations

import dataclasses
from collections.abc import Hashable
from typing import Any

import numpy as np

from .._adapters.tensors import as_network
from .._base.blocks import Blocks
from .._base.checks import thread_count
from .._base.errors import InvalidInputError
from .._base.types import Floats, Ints, Labels, label_list
from .._base.wide import Wide
from .._hypergraph.adjacency import OfHypergraph
from .._kernels.scans import checked_vector
from .._radius.inputs import solvable
from .._radius.spectral import spectral_radius
from .._solver.driver import Run, Solution
from .._solver.reducible import solve_each_block, solve_reducible
from .._solver.solve import Options, Solved, solve
from .._solver.strategies import solve_irreducible
from ..tensors.protocol.probing import probe_blocks
from ..tensors.protocol.storage import Storage
from ..tensors.tensor import Tensor, labels_of, storage_of
from .artefacts import warn_if_zero, warn_of_components


def h_eigenvector_centrality(H: Any, *, per_component: bool = False, **solver_options: Any) -> dict[Hashable, float]:
    """Score the nodes of a hypergraph, so that a node is central if its edges' other members are all central.

    The scores are the Perron vector of the adjacency tensor, scaled to sum to 1. With edges of k nodes, ``ρ
    x_v^(k-1)`` is the sum, over the edges of v, of the weight times the product of the other members' scores.

    Parameters
    ----------
    H : hypergraph, or edges
        A `Hypergraph`, anything that its constructor takes, or one of its tensors.
    per_component : bool, default False
        Score each connected component as a hypergraph of its own, with a sum that is its fraction of the nodes.
        Otherwise only the component with the largest radius scores; tied ones share equally.
    **solver_options
        The options of `spectral_radius`.

    Returns
    -------
    dict
        Each node's score.

    Raises
    ------
    InvalidInputError
        If H is not a hypergraph, or an option is out of range.
    ConvergenceError
        If the tolerance is not met.

    Warns
    -----
    UserWarning
        If H is disconnected and `per_component` is false, or if the radius is 0.

    Examples
    --------
    >>> scores = tp.h_eigenvector_centrality([["a", "b", "c"], ["c", "d", "e"]])
    >>> max(scores, key=scores.get)
    'c'
    """
    if unknown := solver_options.keys() - spectral_radius.__kwdefaults__.keys():  # type: ignore[union-attr]
        raise TypeError(f"h_eigenvector_centrality() got an unexpected keyword argument {min(unknown)!r}")
    tensor = solvable(as_network(H))
    (result, _), scores = rank(tensor, per_component, Options(**solver_options), reported=False)
    return dict(zip(result.labels or range(len(scores)), scores.tolist(), strict=True))


def rank(tensor: Tensor, per_component: bool, options: Options, reported: bool = True) -> tuple[Solved, Floats]:
    """The solve and its scores. Unless `reported`, the result's residuals are left unscaled."""
    storage, labels = storage_of(tensor), labels_of(tensor)
    if per_component and not storage.symmetric:
        raise InvalidInputError("per_component needs a hypergraph or a tensor in symmetric storage")
    blocks = _components(storage, options)
    if per_component and blocks is not None and isinstance(storage, OfHypergraph):
        # An isolated node scores the same at any order.
        orders = np.where(blocks.sizes == 1, storage.order, blocks.max(storage.node_orders()))
        if (orders != storage.order).any():
            return _rank_by_own_order(storage, labels, orders[blocks.labels], options, reported)
    solved, scores = _rank_components(storage, labels, blocks, per_component, options, reported)
    warn_if_zero(solved.result)
    return solved, scores


def _components(storage: Storage, options: Options) -> Blocks | None:
    if not (storage.symmetric and storage.dim):
        return None
    storage, threads = storage.for_one_solve(), thread_count(options.threads)
    return storage.find_blocks(threads) or probe_blocks(storage, threads)


def _rank_components(
    storage: Storage,
    labels: Labels | None,
    blocks: Blocks | None,
    per_component: bool,
    options: Options,
    reported: bool,
) -> tuple[Solved, Floats]:
    if blocks is None or blocks.count == 1:
        solved = solve(storage, options, labels, solve_irreducible if blocks else None, scale_residuals=reported)
        return solved, solved.result.vector / (solved.result.vector.sum() or 1)

    def strategy(run: Run, storage: Storage, start: Floats | Wide) -> Solution:
        return (solve_each_block if per_component else solve_reducible)(run, storage, blocks, start)

    solved = solve(storage, options, labels, strategy, scale_residuals=reported)
    totals = blocks.sum(solved.result.vector)
    scoring = np.count_nonzero(totals)
    shares = blocks.sizes / storage.dim if per_component else (totals > 0) / scoring
    if not per_component and solved.result.upper > 0:
        warn_of_components(blocks, totals > 0)
    return solved, solved.result.vector * blocks.spread(shares / np.where(totals > 0, totals, 1))


def _rank_by_own_order(
    storage: OfHypergraph, labels: Labels | None, orders: Ints, options: Options, reported: bool
) -> tuple[Solved, Floats]:
    """A component's scores must not depend on the largest edge elsewhere: one solve for each order."""
    scores, vector, results = np.zeros(storage.dim), np.zeros(storage.dim), []
    failure = None
    x0 = None if options.x0 is None else checked_vector(options.x0, storage.dim, "x0", positive=True)
    counts = np.bincount(orders)
    for order in np.flatnonzero(counts).tolist():
        nodes = orders == order
        own = options._replace(
            x0=None if x0 is None else x0[nodes],
            checkpoint=options.checkpoint if order == np.argmax(counts) else None,
        )
        part = storage.with_order(nodes, order)
        (result, own_failure), shares = _rank_components(part, None, _components(part, own), True, own, reported)
        scores[nodes], vector[nodes] = shares * nodes.mean(), result.vector
        results.append(result)
        failure = failure or own_failure
    result = dataclasses.replace(
        max(results, key=lambda result: result.value),
        vector=vector,
        upper=max(result.upper for result in results),
        converged=all(result.converged for result in results),
        labels=None if labels is None else label_list(labels),
    )
    return Solved(result, failure), scores
