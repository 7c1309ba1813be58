"""What a measure of centrality returns."""

from __future__ import annotations

import html
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import NamedTuple

from .._base.checks import whole_number
from .._base.text import shown_label
from .._base.types import Floats
from .._result import Result
from .ranking import Ranking

_SHOWN = 10


class Leader(NamedTuple):
    rank: int
    node: Hashable
    score: float


class Scores(dict[Hashable, float]):
    """A dict of each node's score, which also knows what is proved of them.

    Attributes
    ----------
    lower, upper : dict or None
        Bounds on each node's true score, rounding included; None if there is no proof.
    result : Result
        The solve that gave the scores.

    Examples
    --------
    >>> s = tp.h_eigenvector_centrality([["a", "b"], ["b", "c"]])
    >>> s.lower["b"] <= 2**0.5 - 1 <= s.upper["b"]
    True
    """

    result: Result
    _ranking: Ranking | None = None

    @property
    def _nodes(self) -> Sequence[Hashable]:
        return self.result.labels or range(len(self.result.vector))

    def _by_node(self, values: Floats | None) -> dict[Hashable, float] | None:
        return None if values is None else dict(zip(self._nodes, values.tolist(), strict=True))

    @cached_property
    def lower(self) -> dict[Hashable, float] | None:
        """No true score is under these."""
        return self._by_node(self._ranking.lower) if self._ranking else None

    @cached_property
    def upper(self) -> dict[Hashable, float] | None:
        """No true score is over these."""
        return self._by_node(self._ranking.upper) if self._ranking else None

    def top(self, k: int = 10) -> list[Leader]:
        """The leaders, with ranks that only proved gaps separate.

        Parameters
        ----------
        k : int, default 10
            How many nodes to list.

        Returns
        -------
        list of (rank, node, score)
            From the highest score down. Nodes whose order is not proved share a rank, as in 1, 2, 2, 4.

        Raises
        ------
        InvalidInputError
            If k is negative, or not a whole number.

        Examples
        --------
        >>> [leader.rank for leader in tp.h_eigenvector_centrality([["a", "b"], ["b", "c"]]).top(3)]
        [1, 2, 2]
        """
        k = whole_number(k, "k", 0)
        if self._ranking is None:  # made by hand, as any dict can be
            return [Leader(1, *item) for item in sorted(self.items(), key=lambda item: -item[1])[:k]]
        (best, ranks), nodes, scores = self._ranking.ranks(), self._nodes, self._ranking.scores
        return [Leader(int(rank), nodes[at], float(scores[at])) for at, rank in zip(best[:k], ranks[:k], strict=True)]

    def _heading(self) -> str:
        return f"Scores of {len(self):,} nodes" + (f"; {self._ranking.verdict()}" if self._ranking else "")

    def __repr__(self) -> str:
        lines = [f"{rank:>4}  {score:<12.6g} {shown_label(node)}" for rank, node, score in self.top(_SHOWN)]
        return "\n".join([self._heading(), *lines, *["   ..."] * (len(self) > _SHOWN)])

    def _repr_html_(self) -> str:
        rows = "".join(
            f"<tr><td>{rank}</td><td>{html.escape(shown_label(node))}</td><td>{score:.6g}</td></tr>"
            for rank, node, score in self.top(_SHOWN)
        )
        header = "<tr><th>rank</th><th>node</th><th>score</th></tr>"
        return f"<table><caption>{self._heading()}</caption>{header}{rows}</table>"


def scores_of(result: Result, ranking: Ranking) -> Scores:
    scores = Scores(zip(result.labels or range(len(ranking.scores)), ranking.scores.tolist(), strict=True))
    vars(scores).update(result=result, _ranking=ranking)
    return scores
