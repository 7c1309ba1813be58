"""Node and edge centrality.

With z = x^c the definition becomes z^(1/bc) ∝ B diag(w) (Bᵀ z)^(ad), which is solved for z.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._adapters.tensors import as_hypergraph
from .._base.blocks import Blocks
from .._base.checks import number_between, thread_count
from .._base.errors import InvalidInputError, warn
from .._base.types import Floats
from .._base.wide import Wide
from .._hypergraph.edges import Edges
from .._hypergraph.hypergraph import edges_of
from .._hypergraph.incidence import Incidence
from ..tensors.rooted import Rooted
from .artefacts import warn_if_undetermined, warn_if_zero
from .components import SCORE_TOL, Ranked, Request, rank, rank_quietly
from .scores import Scores, scores_of

POWERS = (2, 0.5, 2, 0.5)


def node_edge_centrality(
    H: Any,
    powers: Any = POWERS,
    *,
    per_component: bool = False,
    score_tol: float | None = SCORE_TOL,
    **solver_options: Any,
) -> tuple[Scores, Floats]:
    """Score nodes and edges together, each by the other.

    With the incidence matrix B, the nodes' scores are ``x ∝ (B diag(w) y^a)^b`` and the edges' are ``y ∝ (Bᵀ
    x^c)^d``.

    Parameters
    ----------
    H : hypergraph, or edges
        A `Hypergraph`, or anything that its constructor takes.
    powers : (a, b, c, d), default (2, 0.5, 2, 0.5)
        Positive, with a product of at most 1. The default is XGI's; the authors' "linear" is (1, 1, 1, 1), and
        their "max" (1, 1/5, 15, 1/15).
    per_component, score_tol
        As for `h_eigenvector_centrality`.
    **solver_options
        The options of `spectral_radius`.

    Returns
    -------
    nodes : Scores
        A dict of each node's score, with bounds. The scores sum to 1.
    edges : ndarray
        The edges' scores in the order of ``H.edges``, with sum 1.

    Raises
    ------
    InvalidInputError
        If the product of the powers is over 1, H is not a hypergraph, or an option is out of range.
    ConvergenceError
        If the tolerance is not met.

    References
    ----------
    Tudisco and Higham, *Node and edge nonlinear eigenvector centrality for hypergraphs*.

    Examples
    --------
    >>> nodes, edges = tp.node_edge_centrality([["a", "b"], ["b", "c"]])
    >>> nodes.top(1)[0].node, edges.round(8).tolist()
    ('b', [0.5, 0.5])
    """
    request = Request.of("node_edge_centrality", per_component, score_tol, solver_options)
    (solved, ranking), edge_scores = rank_nodes_and_edges(H, powers, request)
    return scores_of(solved.result, ranking), edge_scores


def rank_nodes_and_edges(H: Any, powers: Any, request: Request) -> tuple[Ranked, Floats]:
    a, b, c, d = _checked(powers)
    edges = edges_of(as_hypergraph(H, "node and edge centrality"))
    root = 1 / (b * c)
    degree = root if math.isclose(a * d, root, rel_tol=1e-14) else a * d
    incidence, components = Incidence.of(edges, degree), edges.components() if len(edges.labels) else None
    if degree == root == 1 or not edges.rows.length:
        ranked = rank(incidence, edges.labels, request, 1 / c)
    elif degree == root or request.per_component:
        rooted = Rooted.of(incidence, degree, root, components, thread_count(request.options.threads))
        ranked = rank(rooted, edges.labels, request, 1 / c)
    else:
        rooted = Rooted.of(incidence, degree, root, None, thread_count(request.options.threads))
        ranked = rank_quietly(rooted, edges.labels, None, request, 1 / c)
        if components is not None and components.count > 1:
            warn(
                f"the hypergraph is disconnected: with these powers all its {components.count:,} components that have "
                "edges score, each by its own radius; per_component=True scores each in proportion to its nodes"
            )
        if not warn_if_zero(ranked.solved.result):
            warn_if_undetermined(*ranked, request.score_tol)
    groups = components if request.per_component else None
    return ranked, _edge_scores(edges, incidence, ranked.solved.result.vector, d, groups)


def _checked(powers: Any) -> list[float]:
    if np.ndim(powers) != 1 or len(powers) != 4:
        raise InvalidInputError(f"powers must be four numbers (a, b, c, d), not {powers!r}")
    checked = [number_between(power, "each of the powers", 1e-3, 1e3) for power in powers]
    if (product := math.prod(checked)) > 1 + 1e-14:
        raise InvalidInputError(
            f"the product of the powers is {product:.15g}, and must be at most 1: above that the equations can have "
            "many solutions, and the scores would depend on the start"
        )
    return checked


def _edge_scores(edges: Edges, incidence: Incidence, z: Floats, d: float, components: Blocks | None) -> Floats:
    """With components, each one's edges add up to their share of all edges."""
    if not edges.rows.length:
        return np.zeros(0)
    groups = Blocks.single(edges.rows.length)
    if components is not None:
        used, labels = np.unique(components.labels[edges.rows.members[edges.rows.starts[:-1]]], return_inverse=True)
        groups = Blocks(len(used), labels)
    sums = incidence.edge_sums(Wide.of(z)).narrow()
    scores = (sums / groups.spread(groups.max(sums))) ** d
    return scores * groups.spread(groups.sizes / len(sums) / groups.sum(scores))
