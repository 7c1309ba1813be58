"""Which edges carry the spectral radius."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._adapters.tensors import as_hypergraph
from .._base.checks import thread_count
from .._base.types import Floats
from .._base.wide import Wide
from .._hypergraph.edges import Edges
from .._hypergraph.hypergraph import edges_of
from .._result import Result
from ..tensors.rows import Rows
from .components import SCORE_TOL, Request
from .h_eigenvector import rank_by_h


def edge_shares(H: Any, *, score_tol: float | None = SCORE_TOL, **solver_options: Any) -> Floats:
    """Each edge's share of a hypergraph's spectral radius: ``(w / ρ) ∂ρ/∂w``.

    Raising an edge's weight by a small fraction raises ρ by its share of that fraction.

    Parameters
    ----------
    H : hypergraph, or edges
        A `Hypergraph`, or anything that its constructor takes.
    score_tol
        As for `h_eigenvector_centrality`, whose vector and warnings these share.
    **solver_options
        The options of `spectral_radius`.

    Returns
    -------
    ndarray
        The shares in the order of ``H.edges``. They sum to 1.

    Raises
    ------
    InvalidInputError
        If H is not a hypergraph, or an option is out of range.
    ConvergenceError
        If the tolerance is not met.

    Examples
    --------
    >>> tp.edge_shares(tp.Hypergraph([["a", "b"], ["b", "c"]], [1, 2])).round(8).tolist()
    [0.2, 0.8]
    """
    request, H = Request.of("edge_shares", False, score_tol, solver_options), as_hypergraph(H, "edge_shares")
    return shares_of(edges_of(H), rank_by_h(H.adjacency(), request).solved.result, request.options.threads)


def shares_of(edges: Edges, result: Result, threads: int | None) -> Floats:
    """Each edge's part of the form A x^m."""
    if not edges.rows.length:
        return np.zeros(0)
    rows, x = Rows(edges.rows, edges.weights, len(edges.labels), True), Wide.of(np.maximum(result.vector, 1e-308))
    parts = np.add.reduceat(rows.terms(x, Wide.of(result.value).over(x), thread_count(threads)), edges.rows.starts[:-1])
    return parts / parts.sum()
