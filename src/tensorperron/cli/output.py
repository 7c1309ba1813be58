"""What the command prints: a summary, or JSON."""

from __future__ import annotations

import dataclasses
import json
import math

import numpy as np

from .._base.text import printable, shown_label
from .._centrality.ranking import Ranking
from .._centrality.scores import nodes_of
from .._result import Result
from .._tables.options import flags
from ..io.explaining import Explanation
from .measures import Parameter

# A wide table has a reason for each column that is left out.
_MOST_REASONS = 4


def summary(heading: str, result: Result, ranking: Ranking, top: int) -> str:
    state = "converged" if result.converged else "NOT converged"
    lines = [
        heading,
        f"ρ = {result.value:#.11g}",
        f"bounds: {result.lower!r} ≤ ρ ≤ {result.upper!r}",
        f"{state} by {result.method} in {result.iterations} steps, {result.contractions} contractions",
        *_lines_of_scores(result, ranking, top),
    ]
    return "\n".join(lines)


def _lines_of_scores(result: Result, ranking: Ranking, top: int) -> list[str]:
    """How far the scores are proved, and then the highest."""
    best_first, ranks = ranking.ranks()
    leaders = best_first[:top]
    if ranking.lower is None:  # the verdict says that nothing is proved, so no rank needs a mark
        is_marked = np.zeros(len(leaders), bool)
    else:
        nodes_of_rank = np.bincount(ranks)
        is_marked = nodes_of_rank[ranks[:top]] > 1

    verdict = ranking.verdict()
    if is_marked.any():
        verdict += "; ? marks a rank that is not proved"
    if not len(leaders):
        return [verdict]

    kind = "indices (from 0)" if result.labels is None else "nodes"
    lines = [verdict, f"top {len(leaders)} of {len(ranking.scores):,} {kind}, by score:"]
    nodes = nodes_of(result)
    for at, mark in zip(leaders, np.where(is_marked, "?", " "), strict=True):
        lines.append(f"{mark} {ranking.scores[at]:<12.6g} {shown_label(nodes[at])}")
    return lines


def as_json(result: Result, ranking: Ranking, read_as: str, parameters: tuple[Parameter, ...]) -> str:
    """The result's attributes and the scores. A label that JSON has no type for is given by its repr."""
    record = {field.name: getattr(result, field.name) for field in dataclasses.fields(result)}
    record["history"] = [_for_json(step._asdict()) for step in result.history]
    record["scores"] = ranking.scores
    record["read_as"] = read_as
    for parameter in parameters:
        record[parameter.key] = parameter.value
    # The bounds on both vectors come last.
    record["vector_lower"] = record.pop("vector_lower")
    record["vector_upper"] = record.pop("vector_upper")
    record["scores_lower"] = ranking.lower
    record["scores_upper"] = ranking.upper
    return json.dumps(_for_json(record), default=repr)


def _for_json(record: dict[str, object]) -> dict[str, object]:
    """With lists for arrays, and None for an infinite number, which JSON cannot hold."""
    converted = dict(record)
    for key, value in record.items():
        if isinstance(value, np.ndarray):
            converted[key] = value.tolist()
        elif isinstance(value, float) and math.isinf(value):
            converted[key] = None
    return converted


def readings(explanation: Explanation, is_json: bool) -> str:
    """What each column of a table is like, and the ways to read it."""
    if is_json:
        found = [{**reading._asdict(), "doubts": reasons} for reading, reasons in explanation.readings]
        return json.dumps({"columns": explanation.columns, "readings": found})
    lines = ["columns:", *(f"  {column}" for column in explanation.columns)] if explanation.columns else []
    lines.append("readings, the likeliest first:")
    for place, (reading, reasons) in enumerate(explanation.readings, 1):
        lines += [f"{place:3}. {flags(reading.options)}", f"     {reading.meaning}"]
        if reasons:
            lines.append(f"     but {'; '.join(reasons[:_MOST_REASONS])}")
    return "\n".join(map(printable, lines))
