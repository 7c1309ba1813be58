"""Node and edge centrality.

With z = x^c the definition becomes z^(1/bc) ∝ B diag(w) (Bᵀ z)^(ad), which is solved for z.
"""

from __future__ import annotations

import math
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from .._adapters.tensors import as_hypergraph
from .._base.blocks import Blocks
from .._base.checks import number_between, thread_count
from .._base.errors import InvalidInputError, warn
from .._base.types import Floats
from .._base.wide import Wide
from .._hypergraph.edges import Edges
from .._hypergraph.hypergraph import edges_of, merged_edges_of
from .._hypergraph.incidence import Incidence, edge_sums
from .._kernels import kernels
from ..methods.problem import ROUNDOFF
from ..tensors.protocol.storage import Storage
from ..tensors.rooted import Rooted
from .artefacts import warn_if_undetermined
from .components import SCORE_TOL, Ranked, Request, rank, rank_by_power, warn_of_artefacts
from .full_range import FullRange
from .ranking import Ranking, plain_power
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
    hypergraph = as_hypergraph(H, "node and edge centrality")
    edges = edges_of(hypergraph)
    root = 1 / (b * c)
    degree = root if math.isclose(a * d, root, rel_tol=1e-14) else a * d
    incidence = Incidence.of(merged_edges_of(hypergraph), degree)
    if not edges.rows.length:  # all nodes score alike, to any power
        return rank(incidence, edges.labels, request), np.zeros(0)
    components = incidence.find_blocks(1)
    # With a product under 1 all components score, and are solved as one.
    is_joint = degree != root and not request.per_component
    storage: Storage = incidence
    if not degree == root == 1:
        storage = Rooted.of(
            incidence,
            degree,
            root,
            groups=None if is_joint else components,
            threads=thread_count(request.options.threads),
            compete=not request.per_component,
            root_error=_roundings(root, 1 / (Fraction(b) * Fraction(c))),
            degree_error=_roundings(degree, Fraction(a) * Fraction(d)),
        )
    blocks = None if is_joint else components
    ranked, full = rank_by_power(storage, edges.labels, blocks, request, power=1 / c, later_power=d)
    if is_joint and components.count > 1:
        warn(
            f"the hypergraph is disconnected: with these powers all its {components.count:,} components that have "
            "edges score, each by its own radius; per_component=True scores each in proportion to its nodes"
        )
    warn_of_artefacts(ranked, blocks, request)

    if full is None:
        if (scores := _score_edges_in_doubles(edges, ranked.solved.result.vector, d)) is not None:
            return ranked, scores
        full = FullRange(Wide.of(ranked.solved.result.vector), None)

    # The edges' bounds only decide on a warning, where the vector is in doubt and yet the nodes' scores are proved.
    may_need_warning = ranked.solved.doubt is not None and ranked.ranking.width <= (request.score_tol or 0)
    if not may_need_warning:
        full = full._replace(bounds=None)
    edge_ranking = _rank_edges(edges, full, d, components if request.per_component else None)
    if may_need_warning:
        warn_if_undetermined(ranked.solved, edge_ranking, request.score_tol)
    return ranked, edge_ranking.scores


def _roundings(rounded: float, exact: Fraction) -> float:
    return float(abs(Fraction(rounded) / exact - 1)) / ROUNDOFF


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


def _score_edges_in_doubles(edges: Edges, z: Floats, d: float) -> Floats | None:
    sums = kernels.row_sums(*edges.rows, z)
    scores = plain_power(sums, sums.max(), d)
    return None if scores is None else scores / scores.sum()


def _rank_edges(edges: Edges, full: FullRange, d: float, components: Blocks | None) -> Ranking:
    """With components, each one's edges add up to their share of all edges."""
    groups = Blocks.single(edges.rows.length)
    sums_of = partial(edge_sums, edges.rows)
    if components is not None:
        used, labels = np.unique(components.labels[edges.rows.members[edges.rows.starts[:-1]]], return_inverse=True)
        groups = Blocks(len(used), labels)
    bounds = None
    if full.bounds is not None:
        lower, upper = full.bounds
        bounds = sums_of(lower), sums_of(upper)
    ranking = Ranking.of_power(sums_of(full.vector), bounds, d, groups)
    return ranking.shared(groups, groups.sizes / edges.rows.length)
