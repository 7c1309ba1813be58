"""Z-eigenvector centrality."""

from __future__ import annotations

from typing import Any

from .._adapters.tensors import as_hypergraph
from .._base.errors import InvalidInputError, warn
from .._hypergraph.hypergraph import edges_of
from .._radius.lp import local_maximum
from .._solver.solve import Options
from ..tensors.tensor import storage_of
from .artefacts import warn_if_zero
from .components import SCORE_TOL, Ranked, Request, rank
from .ranking import Ranking
from .scores import Scores, scores_of


def z_eigenvector_centrality(
    H: Any, *, tol: float | None = None, max_iter: int | None = None, threads: int | None = None, strict: bool = True
) -> Scores:
    """Score the nodes of a uniform hypergraph by a Z-eigenvector, ``A x^(m-1) = λ x``.

    It is the one that ascent reaches from equal scores. There may be others, so nothing is proved of the scores,
    unless the edges are pairs.

    Parameters
    ----------
    H : hypergraph, or edges
        With edges of one size.
    tol, max_iter, threads, strict
        As for `lp_spectral_radius`.

    Returns
    -------
    Scores
        A dict of each node's score, with sum 1.

    Raises
    ------
    InvalidInputError
        If the edges differ in size, or an option is out of range.
    ConvergenceError
        If the tolerance is not met.

    References
    ----------
    Benson, *Three hypergraph eigenvector centralities*.

    Examples
    --------
    >>> tp.z_eigenvector_centrality([["a", "b", "c"], ["c", "d", "e"]]).top(1)[0].node
    'c'
    """
    solved, ranking = rank_by_z(H, Options(tol=tol, max_iter=max_iter, threads=threads, strict=strict))
    return scores_of(solved.result, ranking)


def rank_by_z(H: Any, options: Options) -> Ranked:
    H = as_hypergraph(H, "Z centrality")
    edges, storage = edges_of(H), storage_of(H.adjacency())
    if edges.rows.offsets is not None and edges.rows.length:
        raise InvalidInputError(
            f"Z centrality needs edges of one size, at least 2, and these have {edges.rows.sizes.min()} to "
            f"{edges.rows.sizes.max()} nodes: take subsets(k) (--subsets) or restrict(k, k) (--min-size, --max-size)"
        )
    if H.order == 2:  # where it is the H-eigenvector, and unique
        return rank(storage, edges.labels, Request(options, False, SCORE_TOL))
    solved = local_maximum(storage, edges.labels, 2, options, leave_saddles=False)
    if not warn_if_zero(solved.result) and (count := edges.components().count) > 1:
        warn(
            f"the hypergraph is disconnected: the ascent may leave most of its {count:,} components with no score; "
            "largest_component() (--largest-component) keeps one"
        )
    return Ranked(solved, Ranking.of(solved.result))
