"""A table's best plan, and trials of the others, so that no option is offered that has not worked."""

from __future__ import annotations

import copy
import dataclasses
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._base.errors import InvalidInputError, collecting, note
from .._base.text import abridged, counted
from .candidates import Candidates
from .columns import listing
from .contents import Contents, DirectedContents, EdgeContents, EntryContents
from .edges import read_labels
from .margins import framed, with_padding
from .matrices import read_entries, read_incidence, read_matrix
from .options import LAYOUTS
from .plan import Plan
from .table import Table

# Plans further down are seldom worth a user's time.
_MOST_TRIED = 20


class Trial(NamedTuple):
    options: dict[str, Any]  # keywords for `read`
    meaning: str
    contents: Contents
    reasons: list[str]  # what it leaves unexplained


class Survey:
    def __init__(self, raw: Table, expects_matrix: bool = False, lists_all: bool = False) -> None:
        self._raw = raw
        self.candidates = candidates = Candidates(framed(raw))
        self.plans = candidates.ranked(expects_matrix, lists_all)
        if not self.plans:
            is_directed = candidates.is_directed or candidates.table.has_tail_and_head
            needs = "two columns, the tail's and then the head's" if is_directed else "a column of nodes"
            raise raw.error(f"these options leave no way to read the table: the edges need {needs}")
        self.plan = self.plans[0]
        self.table = with_padding(candidates.table, self.plan)
        self._kept = {name: value for doubt in self.table.doubts for name, value in doubt.kept.items()}
        # The options that confirm whatever has been guessed. A rival with no fault to tell leaves the plan open too.
        is_open = self.plan.reasons or not all(plan.reasons for plan in self.plans[1:])
        self.guesses = self._kept | (candidates.options_for(self.plan) if is_open else {})

    def carry_out(self) -> Contents:
        """The best plan. The table's cells are overwritten."""
        table, plan = self.table, self.plan
        note(f"layout {plan.layout} ({'a member of a group in each row' if plan.keys else LAYOUTS[plan.layout]})")
        note(f"header {abridged([name or '(index)' for name in table.names])}" if table.header else "no header")
        if plan.layout.startswith("incidence"):
            return read_incidence(table, transposed=plan.layout != "incidence")
        if plan.members:
            return read_labels(table, plan)
        return read_matrix(table) if plan.layout == "matrix" else read_entries(table)

    def trials(self, within: int) -> Iterator[Trial]:
        """The best reading, whose errors are raised; then each other that works, and is within so many points of it."""
        best = self._try(self.guesses or self.candidates.options_for(self.plan), self.plan.reasons)
        yield best
        attempts = []
        for doubt in self.table.doubts:
            if doubt.other_meaning:
                yield Trial(doubt.other, doubt.other_meaning, best.contents, [doubt.reason])
            else:
                attempts.append((self._kept | doubt.other, [doubt.reason]))
        others = [plan for plan in self.plans[1:] if not plan.reasons]
        others += [
            plan for plan in self.plans[1:_MOST_TRIED] if plan.reasons and plan.score <= self.plan.score + within
        ]
        attempts += [(self._kept | self.candidates.options_for(plan), plan.reasons) for plan in others]
        seen = [best.contents]
        for options, reasons in attempts:
            try:
                with collecting():
                    trial = self._try(options, reasons)
            except InvalidInputError:
                continue
            if not is_degenerate(trial.contents) and not any(_are_equal(trial.contents, other) for other in seen):
                seen.append(trial.contents)
                yield trial

    def _try(self, options: dict[str, Any], reasons: list[str]) -> Trial:
        """Read a copy of the table as a caller would who gave these options too."""
        origin = copy.copy(self._raw.origin)
        origin.options = origin.options._replace(**options)
        survey = Survey(dataclasses.replace(self._raw, origin=origin, codes=self._raw.codes.copy()))
        if survey.guesses.keys() - options.keys():  # another header, say, may raise a new question
            return self._try(options | survey.guesses | options, reasons)
        contents = survey.carry_out()
        return Trial(options, _meaning(survey.plan, contents), contents, reasons)


def is_degenerate(contents: Contents) -> bool:
    return isinstance(contents, EdgeContents) and contents.sizes.max(initial=0) < 2


def _are_equal(first: Any, second: Any) -> bool:
    return type(first) is type(second) and all(map(np.array_equal, first, second))


def _meaning(plan: Plan, contents: Contents) -> str:
    """What a reading gives, such as "1,200 groups by 'Order', of 80 nodes from 'Product'"."""
    if isinstance(contents, EntryContents):
        return f"{len(contents.values):,} entries of a tensor of order {contents.indices.shape[1]}"
    if isinstance(contents, DirectedContents):
        edges = counted(len(contents.tail_sizes), "directed edge")
    elif isinstance(contents, EdgeContents):
        edges = counted(len(contents.sizes), "group" if plan.keys else "edge")
    else:
        return f"a square matrix of {len(contents.array):,} rows"
    nodes = counted(len(contents.labels), "node")
    if not plan.members:
        edge_side, node_side = ("columns", "rows") if plan.layout == "incidence" else ("rows", "columns")
        return f"{edges} from the {edge_side}, of {nodes} from the {node_side}"
    keys = f" by {listing(plan.keys)}" if plan.keys else ""
    split = f" split at {plan.split!r}" if plan.split else ""
    weights = f", with weights from {plan.weight}" if plan.weight and contents.weights is not None else ""
    return f"{edges}{keys}, of {nodes} from {listing(plan.members)}{split}{weights}"
