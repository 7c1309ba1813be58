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
from .._result import Result
from .._result.plots import NO_MATPLOTLIB, plot_scores

_PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg", ".eps")


def _suffix(path: str) -> str:
    return os.path.splitext(path)[1].lower()


def check_targets(source: str, scores: str | None, plot: str | None) -> None:
    """Before the solve, so that its work is not lost to a mistyped name."""
    for path, suffixes in ((scores, (".csv", ".npy")), (plot, _PICTURES)):
        if path is None:
            continue
        if _suffix(path) not in suffixes:
            raise InvalidInputError(f"{path}: the name must end in {' or '.join(suffixes)}")
        if not os.path.isdir(os.path.dirname(path) or ".") or os.path.isdir(path):
            raise InvalidInputError(f"{path}: its folder does not exist, or it is a folder itself")
        if os.path.exists(path) and os.path.exists(source) and os.path.samefile(path, source):
            raise InvalidInputError(f"{path}: writing there would overwrite the input")
    if plot and not find_spec("matplotlib"):
        raise InvalidInputError(NO_MATPLOTLIB)


def _names(result: Result) -> Sequence[Hashable]:
    return range(len(result.vector)) if result.labels is None else result.labels


def summary(description: str, result: Result, scores: Floats, top: int) -> str:
    state = "converged" if result.converged else "NOT converged"
    lines = [
        description,
        f"ρ = {result.value:#.11g}",
        f"bounds: {result.lower!r} ≤ ρ ≤ {result.upper!r}",
        f"{state} by {result.method} in {result.iterations} steps, {result.contractions} contractions",
    ]
    if len(best := np.argsort(-scores, kind="stable")[:top]):
        kind = "indices (from 0)" if result.labels is None else "nodes"
        lines.append(f"top {len(best)} of {len(scores):,} {kind}, by score:")
        names = _names(result)
        lines += [f"  {scores[at]:<12.6g} {shown_label(names[at])}" for at in best]
    return "\n".join(lines)


def as_json(result: Result, scores: Floats, account: str) -> str:
    def finite(record: dict[str, Any]) -> dict[str, Any]:
        return {key: None if isinstance(value, float) and math.isinf(value) else value for key, value in record.items()}

    record = {field.name: getattr(result, field.name) for field in dataclasses.fields(result)}
    record |= {
        "vector": result.vector.tolist(),
        "history": [finite(step._asdict()) for step in result.history],
    }
    return json.dumps(finite(record) | {"scores": scores.tolist(), "read_as": account}, default=repr)


def write_scores(path: str, result: Result, scores: Floats) -> None:
    with replacing(path) as file:
        if _suffix(path) == ".npy":
            np.save(file, scores)
            return
        names, best_first = _names(result), np.argsort(-scores, kind="stable")
        lines = [f"{'index' if result.labels is None else 'label'},score"]
        lines += [f"{_csv_cell(names[at])},{float(scores[at])!r}" for at in best_first]
        text = "\r\n".join(lines) + "\r\n"
        # Excel takes a file for UTF-8 only if it has the mark.
        file.write(text.encode("ascii" if text.isascii() else "utf-8-sig", "backslashreplace"))


def _csv_cell(label: Hashable) -> str:
    """A label that stays one cell of text, whichever character the spreadsheet splits on."""
    text = "" if label is None else str(label)
    if re.fullmatch(r"[\w. ]*|-[\d.]+", text):
        return text
    # A cell that begins like a formula is run, unless an apostrophe comes first.
    if re.match(r"[\t\r]|\s*[-=+@－＝＋＠]", text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"'


def write_plot(path: str, result: Result, scores: Floats, top: int) -> None:
    from matplotlib.figure import Figure

    top = min(max(top, 1), 200)
    figure = Figure((11, max(4, 1.2 + 0.22 * min(top, len(scores)))), layout="constrained")
    left, right = figure.subplots(1, 2)
    result.plot_convergence(left)
    plot_scores(scores, result.labels, top, right)
    with replacing(path) as file:
        figure.savefig(file, format=_suffix(path)[1:], dpi=120)
