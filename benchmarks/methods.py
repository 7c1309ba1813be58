"""Contractions and time of every method on the hard inputs: python -m benchmarks.methods"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Sequence
from typing import Any

import tensorperron as tp
from tensorperron import gallery
from tests import hard_cases, public_data

from .harness import describe_machine, heading, seconds, table_row
from .paper import TABLE_5, TABLE_6

METHODS = ("auto", "anderson", "noda", "power", "power-like", "bb1", "bb2")
PATIENCE = {"auto": 30, "anderson": 3, "noda": 10}  # seconds; 1 for the others
MOST_TURNS = 9


def inputs() -> Iterator[tuple[str, Any, Any]]:
    for name, (make, _) in hard_cases.CASES.items():
        subject = make()[0]
        yield name, subject, hard_cases.start_for(name, subject.dim)
    yield "1e6 random triples with 10 paths of 2,000", hard_cases.core_with_paths(10**6, 10**5, 10, 2000), None
    for seed in (1, 200, 201):
        subject = hard_cases.two_communities(seed)
        yield f"two communities, order {subject.order}", subject, None
    yield "Problem 6 (3,300)", gallery.problem6(3, 300), None
    if public_data.DATA.is_dir():
        for name in public_data.TENSORS:
            yield name, tp.read(public_data.DATA / "tensors" / name), None
        for name in public_data.HYPERGRAPHS:
            yield name, public_data.hypergraph(name), None
        yield "MathOverflow, order 1,784", public_data.read_hypergraph(public_data.MATHOVERFLOW), None


def trial(subject: Any, method: str, x0: Any) -> tuple[int, bool]:
    """The contractions of a run, and whether it ended within its time."""
    began = time.perf_counter()

    def watch(result: tp.Result) -> None:
        if time.perf_counter() - began > PATIENCE.get(method, 1):
            raise tp.ConvergenceError("out of time", result)

    try:
        return tp.spectral_radius(subject, method=method, x0=x0, callback=watch).contractions, True
    except tp.ConvergenceError as error:
        return error.result.contractions, False


def row(subject: Any, x0: Any, methods: Sequence[str] = METHODS) -> list[str]:
    """A cell for each method, and the time of `auto` over the better of the two that it chooses between."""
    trials = {method: trial(subject, method, x0) for method in methods}
    cells = {method: f"> {contractions:,}" for method, (contractions, _) in trials.items()}
    # A result for the callback costs time, so the runs that ended are timed without it, in turns.
    times = {method: math.inf for method, (_, has_ended) in trials.items() if has_ended}
    began = time.perf_counter()
    for _ in range(MOST_TURNS):
        for method in times:
            start = time.perf_counter()
            result = tp.spectral_radius(subject, method=method, x0=x0)
            times[method] = min(times[method], time.perf_counter() - start)
            cells[method] = f"{result.contractions:,}, {seconds(times[method])}"
        if time.perf_counter() - began > 1:
            break
    better = min(times.get("anderson", math.inf), times.get("noda", math.inf))
    ratio = f"{times.get('auto', math.inf) / better:.2f}" if better < math.inf else "neither ends"
    return [*cells.values(), ratio]


def main() -> None:
    describe_machine()
    title = "Contractions and time to 1e-10; > marks a run that was stopped. The target for the last column is 1.5"
    heading(title, ["input", *METHODS, "auto over the better of anderson and noda"])
    for name, subject, x0 in inputs():
        print(table_row([name, *row(subject, x0)]), flush=True)
    heading("Passes of auto over the tensor; the target is at most 12", ["problem", "each row of the paper's table"])
    for number, make, rows in ((5, gallery.problem5, TABLE_5), (6, gallery.problem6, TABLE_6)):
        print(table_row([number, ", ".join(str(tp.spectral_radius(make(*row)).contractions) for row in rows)]))


if __name__ == "__main__":
    main()
