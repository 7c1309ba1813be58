"""Contractions and time of every method on the hard inputs: python -m benchmarks.methods"""

from __future__ import annotations

import time
from collections.abc import Iterator
from typing import Any

import tensorperron as tp
from tensorperron import gallery
from tests import hard_cases, public_data

from .harness import describe_machine, heading, seconds, table_row
from .paper import TABLE_5, TABLE_6

METHODS = ("auto", "anderson", "noda", "power", "power-like", "bb1", "bb2")
PATIENCE = {"auto": 30, "anderson": 3, "noda": 10}  # seconds; 1 for the others


def inputs() -> Iterator[tuple[str, Any, Any]]:
    for name, (make, _) in hard_cases.CASES.items():
        subject = make()[0]
        yield name, subject, hard_cases.start_for(name, subject.dim)
    yield "1e6 random triples with 10 paths of 2,000", hard_cases.core_with_paths(10**6, 10**5, 10, 2000), None
    yield "Problem 6 (3,300)", gallery.problem6(3, 300), None
    if public_data.DATA.is_dir():
        for name in public_data.TENSORS:
            yield name, tp.read(public_data.DATA / "tensors" / name), None
        for name in public_data.HYPERGRAPHS:
            yield name, public_data.hypergraph(name), None
        yield "MathOverflow, order 1,784", public_data.read_hypergraph(public_data.MATHOVERFLOW), None


def cell(subject: Any, method: str, x0: Any) -> str:
    began = time.perf_counter()

    def watch(result: tp.Result) -> None:
        if time.perf_counter() - began > PATIENCE.get(method, 1):
            raise tp.ConvergenceError("out of time", result)

    try:
        # A result for the callback costs time, so a run that ends soon is timed again without it.
        tp.spectral_radius(subject, method=method, x0=x0, callback=watch)
        began = time.perf_counter()
        result = tp.spectral_radius(subject, method=method, x0=x0)
    except tp.ConvergenceError as error:
        return f"> {error.result.contractions:,}"
    return f"{result.contractions:,}, {seconds(time.perf_counter() - began)}"


def main() -> None:
    describe_machine()
    heading("Contractions and time to 1e-10; > marks a run that was stopped", ["input", *METHODS])
    for name, subject, x0 in inputs():
        print(table_row([name, *(cell(subject, method, x0) for method in METHODS)]), flush=True)
    heading("Passes of auto over the tensor; the target is at most 12", ["problem", "each row of the paper's table"])
    for number, make, rows in ((5, gallery.problem5, TABLE_5), (6, gallery.problem6, TABLE_6)):
        print(table_row([number, ", ".join(str(tp.spectral_radius(make(*row)).contractions) for row in rows)]))


if __name__ == "__main__":
    main()
