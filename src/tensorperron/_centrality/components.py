"""Scores from a Perron vector: of the dominant component or of each, with their proof and their warnings."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._base.blocks import Blocks
from .._base.checks import number_between, thread_count
from .._base.errors import InvalidInputError
from .._base.types import Floats, Labels
from .._base.wide import Wide
from .._radius.spectral import spectral_radius
from .._solver.driver import Run, Solution
from .._solver.enclosure import TIED
from .._solver.reducible import solve_each_block, solve_reducible
from .._solver.solve import Options, Solved, solve
from .._solver.strategies import solve_irreducible
from ..tensors.protocol.probing import probe_blocks
from ..tensors.protocol.storage import Storage
from .artefacts import warn_if_undetermined, warn_if_zero, warn_of_components
from .ranking import Ranking

SCORE_TOL = 1e-4


class Request(NamedTuple):
    """What a caller asks of any measure."""

    options: Options
    per_component: bool
    score_tol: float | None

    @staticmethod
    def of(function: str, per_component: bool, score_tol: Any, solver_options: dict[str, Any]) -> Request:
        known = spectral_radius.__kwdefaults__.keys() - {"vector_tol"}  # type: ignore[union-attr]
        if unknown := solver_options.keys() - known:
            raise TypeError(f"{function}() got an unexpected keyword argument {min(unknown)!r}")
        return Request(Options(**solver_options), per_component, score_tol)

    def solver_options(self, power: float) -> Options:
        if self.score_tol is None:
            return self.options
        # Dividing by a sum that is itself enclosed doubles the width.
        vector_tol = number_between(self.score_tol, "score_tol", 0, 1) / (2.1 * max(power, 1))
        return self.options._replace(vector_tol=vector_tol)


class Ranked(NamedTuple):
    solved: Solved
    ranking: Ranking


def rank(storage: Storage, labels: Labels | None, request: Request, power: float = 1) -> Ranked:
    """The scores are the vector's entries to a power."""
    blocks = components_of(storage, request)
    solved, ranking = rank_quietly(storage, labels, blocks, request, power)
    if warn_if_zero(solved.result):
        return Ranked(solved, ranking)
    said_why = False
    if blocks is not None and blocks.count > 1 and not request.per_component:
        warn_of_components(blocks, blocks.max(ranking.scores) > 0)
        said_why = solved.doubt == TIED
    if not said_why:
        warn_if_undetermined(solved, ranking, request.score_tol)
    return Ranked(solved, ranking)


def components_of(storage: Storage, request: Request) -> Blocks | None:
    if request.per_component and not storage.undirected:
        raise InvalidInputError("per_component needs a hypergraph or a tensor in symmetric storage")
    if not (storage.undirected and storage.dim):
        return None
    storage, threads = storage.for_one_solve(), thread_count(request.options.threads)
    return storage.find_blocks(threads) or probe_blocks(storage, threads)


def rank_quietly(
    storage: Storage, labels: Labels | None, blocks: Blocks | None, request: Request, power: float = 1
) -> Ranked:
    options = request.solver_options(power)
    if blocks is None or blocks.count == 1:
        solved = solve(storage, options, labels, solve_irreducible if blocks else None)
        return Ranked(solved, Ranking.of(solved.result, power=power))

    def strategy(run: Run, storage: Storage, start: Floats | Wide) -> Solution:
        return (solve_each_block if request.per_component else solve_reducible)(run, storage, blocks, start)

    solved = solve(storage, options, labels, strategy)
    if request.per_component:
        return Ranked(solved, Ranking.of(solved.result, blocks, blocks.sizes / storage.dim, power))
    scoring = blocks.max(solved.result.vector) > 0
    shared = Ranking.of(solved.result, blocks, scoring / np.count_nonzero(scoring), power)
    return Ranked(solved, Ranking.of(solved.result, power=power)._replace(scores=shared.scores))
