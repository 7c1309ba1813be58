"""From a table to its contents: in silence if one reading accounts for everything, and otherwise with one warning."""

from __future__ import annotations

from itertools import islice
from typing import Any

import numpy as np

from .._base.arrays import real_array
from .._base.errors import collecting, note
from .contents import Contents
from .frames import Frame, frame_table
from .matrices import labelled_matrix
from .names import TAIL_HEAD, is_known, side_columns
from .options import Origin, ReadOptions, option, options_text
from .plan import FATAL, HINT, STRONG
from .survey import Survey, is_degenerate
from .table import Table

# More readings or reasons than this make a warning too long to read, and more readings make a large file slow.
_MOST_READINGS, _MOST_REASONS = 3, 2
# A warning offers the readings that are at most one strong fault and one hint worse than the best.
_OFFERED_WITHIN = STRONG + HINT


def table_contents(raw: Table, expects_matrix: bool = False) -> Contents:
    """The table's cells may be overwritten."""
    with collecting() as (notes, warnings):
        survey = Survey(raw, expects_matrix)
        doubts, plan = survey.table.doubts, survey.plan
        trials = list(islice(survey.trials(_OFFERED_WITHIN), _MOST_READINGS + len(doubts))) if survey.guesses else []
        contents = trials[0].contents if trials else survey.carry_out()
    offers = [f"{options_text(trial.options)} for {trial.meaning}" for trial in trials]
    if is_degenerate(contents) and raw.options.layout is None and raw.options.group_by is None:
        offers = [*offers[1:], f"{option('layout', 'memberships' if plan.keys else 'edges')} to read it so"]
        raise raw.error(f"the likeliest reading gives edges of one node each: give {'; or '.join(offers)}")
    if plan.score >= FATAL:
        raise raw.error(f"{plan.reasons[0]}: give {'; or '.join(offers)}")

    reasons = ", and ".join([*(doubt.reason for doubt in doubts), *plan.reasons][:_MOST_REASONS])
    if trials and (reasons or not all(trial.reasons for trial in trials[1:])):
        offers[0] = f"{options_text(trials[0].options)} to keep it so"
        question = f"{reasons or 'the table can be read in more than one way'}. It was read as {trials[0].meaning}"
        warnings.insert(0, f"{question}. Give {'; or '.join(offers)}. tensorperron.readings (--explain) lists them all")
    for text in dict.fromkeys(notes):
        note(text)
    if warnings:
        raw.origin.warn(". Also, ".join(text.removeprefix(f"{raw.origin.name}: ") for text in dict.fromkeys(warnings)))
    return contents


def frame_contents(thing: Any, options: ReadOptions, expects_matrix: bool = False) -> Contents:
    frame = Frame.of(thing)
    names = frame.names[frame.row_labels is not None :]
    if frame.columns and len(frame.columns[0]) == len(names) and all(isinstance(c, np.ndarray) for c in frame.columns):
        # A large matrix would be slow to take through a table.
        is_labelled_alike = frame.row_labels is not None and set(frame.row_labels) == set(names)
        texts = list(map(str, names))
        has_known_names = any(map(is_known, texts)) or side_columns(texts, TAIL_HEAD)
        is_asked_for = expects_matrix and frame.row_labels is None and not has_known_names
        if options == ReadOptions() and (is_labelled_alike or is_asked_for):
            array = real_array(np.column_stack(frame.columns), "the data frame")
            return labelled_matrix(array, frame.row_labels, names)
    origin = Origin("the data frame (whose options go to tensorperron.read)", options)
    return table_contents(frame_table(origin, frame), expects_matrix)
