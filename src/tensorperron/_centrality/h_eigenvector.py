"""H-eigenvector centrality."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._adapters.tensors import as_network
from .._base.types import Ints, Labels, label_list
from .._hypergraph.adjacency import OfHypergraph
from .._kernels.scans import checked_vector
from .._radius.inputs import solvable
from .._solver.solve import Solved
from ..tensors.tensor import Tensor, labels_of, storage_of
from .artefacts import warn_if_undetermined
from .components import SCORE_TOL, Ranked, Request, components_of, rank, rank_quietly
from .ranking import Ranking
from .scores import Scores, scores_of


def h_eigenvector_centrality(
    H: Any, *, per_component: bool = False, score_tol: float | None = SCORE_TOL, **solver_options: Any
) -> Scores:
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
    score_tol : float or None, default 1e-4
        Prove each score to this fraction of itself. None skips the proof.
    **solver_options
        The options of `spectral_radius`.

    Returns
    -------
    Scores
        A dict of each node's score, with bounds.

    Raises
    ------
    InvalidInputError
        If H is not a hypergraph, or an option is out of range.
    ConvergenceError
        If the tolerance is not met.

    Warns
    -----
    UserWarning
        If H is disconnected and `per_component` is false, if the radius is 0, or if double precision does not
        determine the scores.

    Examples
    --------
    >>> scores = tp.h_eigenvector_centrality([["a", "b", "c"], ["c", "d", "e"]])
    >>> max(scores, key=scores.get)
    'c'
    """
    request = Request.of("h_eigenvector_centrality", per_component, score_tol, solver_options)
    solved, ranking = rank_by_h(solvable(as_network(H)), request)
    return scores_of(solved.result, ranking)


def rank_by_h(tensor: Tensor, request: Request) -> Ranked:
    storage, labels = storage_of(tensor), labels_of(tensor)
    if request.per_component and isinstance(storage, OfHypergraph) and (blocks := components_of(storage, request)):
        # An isolated node scores the same at any order.
        orders = np.where(blocks.sizes == 1, storage.order, blocks.max(storage.node_orders()))
        if (orders != storage.order).any():
            return _rank_by_own_order(storage, labels, orders[blocks.labels], request)
    return rank(storage, labels, request)


def _rank_by_own_order(storage: OfHypergraph, labels: Labels | None, orders: Ints, request: Request) -> Ranked:
    """A component's scores must not depend on the largest edge elsewhere: one solve for each order."""
    options, counts, parts = request.options, np.bincount(orders), []
    x0 = None if options.x0 is None else checked_vector(options.x0, storage.dim, "x0", positive=True)
    for order in np.flatnonzero(counts).tolist():
        nodes = orders == order
        own = options._replace(
            x0=None if x0 is None else x0[nodes],
            checkpoint=options.checkpoint if order == np.argmax(counts) else None,
        )
        part = storage.with_order(nodes, order)
        parts.append(rank_quietly(part, None, components_of(part, request), request._replace(options=own)))
    solves, rankings = zip(*parts, strict=True)
    results, places = [solved.result for solved in solves], np.argsort(np.argsort(orders, kind="stable"))

    def joined(arrays: Iterable[Any], scales: Any = 1) -> Any:
        arrays = list(arrays)
        return None if arrays[0] is None else np.concatenate(arrays)[places] * scales

    result = dataclasses.replace(
        max(results, key=lambda result: result.value),
        upper=max(result.upper for result in results),
        converged=all(result.converged for result in results),
        labels=None if labels is None else label_list(labels),
        vector=joined(result.vector for result in results),
        vector_lower=joined(result.vector_lower for result in results),
        vector_upper=joined(result.vector_upper for result in results),
    )
    failure = next((solved.failure for solved in solves if solved.failure), None)
    solved = Solved(result, failure, next((solved.doubt for solved in solves if solved.doubt), None))
    ranking = Ranking(*(joined(arrays, counts[orders] / storage.dim) for arrays in zip(*rankings, strict=True)))
    if ranking.lower is not None and ranking.upper is not None:
        ranking = Ranking.within(ranking.scores, ranking.lower, ranking.upper, is_zero=ranking.upper == 0)
    warn_if_undetermined(solved, ranking, request.score_tol)
    return Ranked(solved, ranking)
