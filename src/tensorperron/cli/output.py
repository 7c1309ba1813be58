"""What the command prints and writes."""

from __future__ import annotations

import dataclasses
import json
import math
import os
import re
from collections.abc import Hashable, Sequence
from importlib.util import find_spec
from typing import Any

import numpy as np

from .._base.atomic import replacing
from .._base.errors import InvalidInputError
from .._base.text import shown_label
from .._base.types import Floats
from .._centrality.ranking import Ranking
from .._result import Result
from .._result.plots import NO_MATPLOTLIB, plot_scores

_PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg", ".eps")


def _suffix(path: str) -> str:
    return os.path.splitext(path)[1].lower()


def check_targets(source: str, scores: str | None, plot: str | None, edge_scores: str | None) -> None:
    """Before the solve, so that its work is not lost to a mistyped name."""
    for path, suffixes in ((scores, (".csv", ".npy")), (plot, _PICTURES), (edge_scores, (".csv", ".npy"))):
        if path is None:
            continue
        if _suffix(path) not in suffixes:
            raise InvalidInputError(f"{path}: the name must end in {' or '.join(suffixes)}")
        if not os.path.isdir(os.path.dirname(path) or ".") or os.path.isdir(path):
            raise InvalidInputError(f"{path}: its folder does not exist, or it is a folder itself")
        if os.path.exists(path) and os.path.exists(source) and os.path.samefile(path, source):
            raise InvalidInputError(f"{path}: writing there would overwrite the input")
    if scores and edge_scores and os.path.realpath(scores) == os.path.realpath(edge_scores):
        raise InvalidInputError(f"{scores}: the nodes' and the edges' scores need a file each")
    if plot and not find_spec("matplotlib"):
        raise InvalidInputError(NO_MATPLOTLIB)


def _names(result: Result) -> Sequence[Hashable]:
    return range(len(result.vector)) if result.labels is None else result.labels


def summary(description: str, result: Result, ranking: Ranking, top: int) -> str:
    state = "converged" if result.converged else "NOT converged"
    lines = [
        description,
        f"ρ = {result.value:#.11g}",
        f"bounds: {result.lower!r} ≤ ρ ≤ {result.upper!r}",
        f"{state} by {result.method} in {result.iterations} steps, {result.contractions} contractions",
    ]
    (best, ranks), scores = ranking.ranks(), ranking.scores
    best, is_unproved = best[:top], (np.bincount(ranks)[ranks][:top] > 1) & (ranking.lower is not None)
    lines.append(ranking.verdict() + ("; ? marks a rank that is not proved" if is_unproved.any() else ""))
    if len(best):
        kind = "indices (from 0)" if result.labels is None else "nodes"
        lines.append(f"top {len(best)} of {len(scores):,} {kind}, by score:")
        names = _names(result)
        for at, mark in zip(best, np.where(is_unproved, "?", " "), strict=True):
            lines.append(f"{mark} {scores[at]:<12.6g} {shown_label(names[at])}")
    return "\n".join(lines)


def as_json(result: Result, ranking: Ranking, account: str) -> str:
    def finite(record: dict[str, Any]) -> dict[str, Any]:
        return {key: None if isinstance(value, float) and math.isinf(value) else value for key, value in record.items()}

    record = {field.name: getattr(result, field.name) for field in dataclasses.fields(result)}
    record["history"] = [finite(step._asdict()) for step in result.history]
    vector_bounds = {name: record.pop(name) for name in ("vector_lower", "vector_upper")}
    record |= {"scores": ranking.scores, "read_as": account, **vector_bounds}
    record |= {"scores_lower": ranking.lower, "scores_upper": ranking.upper}
    lists = {key: value.tolist() for key, value in record.items() if isinstance(value, np.ndarray)}
    return json.dumps(finite(record) | lists, default=repr)


def write_scores(path: str, result: Result, ranking: Ranking) -> None:
    with replacing(path) as file:
        if _suffix(path) == ".npy":
            np.save(file, ranking.scores)
            return
        names, (best_first, ranks) = _names(result), ranking.ranks()
        columns = {"index" if result.labels is None else "label": [_csv_cell(names[at]) for at in best_first]}
        columns["score"] = ranking.scores[best_first].tolist()
        if ranking.lower is not None and ranking.upper is not None:
            columns["lower"], columns["upper"] = ranking.lower[best_first].tolist(), ranking.upper[best_first].tolist()
            columns["rank"] = ranks.tolist()
        file.write(_csv(columns))


def write_edge_scores(path: str, edges: Sequence[Sequence[Hashable]], scores: Floats) -> None:
    with replacing(path) as file:
        if _suffix(path) == ".npy":
            np.save(file, scores)
            return
        best = np.argsort(-scores, kind="stable").tolist()
        nodes = [_csv_cell("; ".join(map(str, edges[at]))) for at in best]
        file.write(_csv({"edge": best, "score": scores[best].tolist(), "nodes": nodes}))


def _csv(columns: dict[str, list[Any]]) -> bytes:
    text = "".join(",".join(map(str, row)) + "\r\n" for row in (columns, *zip(*columns.values(), strict=True)))
    # Excel takes a file for UTF-8 only if it has the mark.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "backslashreplace")


def _csv_cell(label: Hashable) -> str:
    """A label that stays one cell of text, whichever character the spreadsheet splits on."""
    text = "" if label is None else str(label)
    if re.fullmatch(r"[\w. ]*|-[\d.]+", text):
        return text
    # A cell that begins like a formula is run, unless an apostrophe comes first.
    if re.match(r"[\t\r]|\s*[-=+@－＝＋＠]", text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"'


def write_plot(path: str, result: Result, ranking: Ranking, top: int) -> None:
    from matplotlib.figure import Figure

    top = min(max(top, 1), 200)
    figure = Figure((11, max(4, 1.2 + 0.22 * min(top, len(ranking.scores)))), layout="constrained")
    left, right = figure.subplots(1, 2)
    result.plot_convergence(left)
    bounds = None if ranking.lower is None or ranking.upper is None else (ranking.lower, ranking.upper)
    plot_scores(ranking.scores, result.labels, top, right, bounds)
    with replacing(path) as file:
        figure.savefig(file, format=_suffix(path)[1:], dpi=120)
