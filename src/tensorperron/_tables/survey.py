"""A table's best plan, and trials of the others, so that no option is offered that has not worked."""

from __future__ import annotations

import copy
import dataclasses
from collections.abc import Iterator
from itertools import chain, tee
from typing import Any, NamedTuple

import numpy as np

from .._base.errors import InvalidInputError, collecting, note
from .._base.text import abridged
from .candidates import group_plans, row_plans
from .contents import Contents, EdgeContents
from .edges import read_labels
from .faults import faults_of
from .margins import framed, with_padding
from .matrices import read_entries, read_incidence, read_matrix
from .offers import meaning_of, options_for
from .options import LAYOUTS
from .plan import FATAL, Plan
from .request import Request
from .shapes import numeric_plans
from .table import Table

# Plans further down are seldom worth a user's time.
_MOST_TRIED = 20
# A wider table that looks like a matrix gets only one plan that takes labels, since scoring them all would be slow.
_MOST_NARROW = 5


class Trial(NamedTuple):
    options: dict[str, Any]  # keywords for `read`
    meaning: str
    contents: Contents
    reasons: list[str]  # what it leaves unexplained


class Survey:
    def __init__(self, raw: Table, expects_matrix: bool = False, lists_all: bool = False) -> None:
        self._raw = raw
        with np.errstate(invalid="ignore"):  # an infinite cell is named later, if it is used as a number
            self.request = request = Request(framed(raw))
            self.plans = sorted(_scored_plans(request, expects_matrix, lists_all), key=lambda plan: plan.score)
        if not self.plans:
            is_directed = request.is_directed or request.table.has_tail_and_head
            needs = "two columns, the tail's and then the head's" if is_directed else "a column of nodes"
            raise raw.error(f"these options leave no way to read the table: the edges need {needs}")
        self.plan = self.plans[0]
        self.table = with_padding(request.table, self.plan)
        self._kept = {name: value for doubt in self.table.doubts for name, value in doubt.kept.items()}
        # The options that confirm whatever has been guessed. A rival with no fault to tell leaves the plan open too.
        is_open = self.plan.reasons or not all(plan.reasons for plan in self.plans[1:])
        self.guesses = self._kept | (options_for(self.plan, request) if is_open else {})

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
        best = self._try(self.guesses or options_for(self.plan, self.request), self.plan.reasons)
        yield best
        attempts = []
        for doubt in self.table.doubts:
            if doubt.other_meaning:
                yield Trial(doubt.other, doubt.other_meaning, best.contents, [doubt.reason])
            else:
                attempts.append((self._kept | doubt.other, [doubt.reason]))
        rivals = [plan for plan in self.plans[1:] if not plan.reasons]
        near = [plan for plan in self.plans[1:_MOST_TRIED] if plan.reasons and plan.score <= self.plan.score + within]
        attempts += [(self._kept | options_for(plan, self.request), plan.reasons) for plan in rivals + near]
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
            return self._try(options | survey.guesses, reasons)
        contents = survey.carry_out()
        return Trial(options, meaning_of(survey.plan, contents), contents, reasons)


def _scored_plans(request: Request, expects_matrix: bool, lists_all: bool) -> Iterator[Plan]:
    """After a plan with no fault, only those with none to tell are scored to the end, unless all are to be listed."""
    if request.options.layout in ("matrix", "incidence", "incidence-transposed", "entries"):
        yield Plan(request.options.layout)
        return
    numeric, against_labels = numeric_plans(request, expects_matrix)
    yield from numeric
    if against_labels and (against_labels[0].points >= FATAL or len(request.columns) > _MOST_NARROW):
        yield Plan("edges", against_labels, request.free)
        return
    is_settled = False
    for plan in dict.fromkeys(chain(row_plans(request), group_plans(request))):
        first_look, faults = tee(chain(against_labels, faults_of(plan, request)))
        if lists_all or not is_settled or not any(fault.reason for fault in first_look):
            scored = plan._replace(faults=tuple(faults))
            is_settled |= not scored.score and not scored.reasons
            yield scored


def is_degenerate(contents: Contents) -> bool:
    return isinstance(contents, EdgeContents) and contents.sizes.max(initial=0) < 2


def _are_equal(first: Any, second: Any) -> bool:
    return type(first) is type(second) and all(map(np.array_equal, first, second))
