"""Proved scores of every real hypergraph, against another release: python -m benchmarks.real PYTHON [NAME ...]

PYTHON is an interpreter that has the other release installed; the targets are against commit df8c5a2. Each call gets
a fresh copy of the hypergraph, so that it pays for merging the edges and building the tensor.
"""

from __future__ import annotations

import statistics
import sys
import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np

import tensorperron as tp
from tests import public_data

from .harness import Row, describe_machine, heading, medians, seconds, show, table_row
from .release import Case, race

MEASURES = {
    "H": "tp.h_eigenvector_centrality(fresh())",
    "H per component": "tp.h_eigenvector_centrality(fresh(), per_component=True)",
    "clique": "tp.clique_eigenvector_centrality(fresh())",
    "node-edge": "tp.node_edge_centrality(fresh())",
}
# How many times as fast: the H scores of some, and the geometric mean of all. Nothing else may be slower.
H_TARGETS = {"Enron": 4, "NDC classes": 4, "ibm01": 2, "Walmart": 1.5}
MEAN_TARGET = 2.5
# The other release's time for each case, which keeps the whole run to minutes.
SECONDS = 1

SETUP = """
from tensorperron._hypergraph.hypergraph import edges_of, hypergraph_of
edges = edges_of(public_data.read_hypergraph({file!r}))
fresh = lambda: hypergraph_of(edges)
{work}
"""


def races(files: dict[str, str], other_python: str) -> Iterator[Row]:
    for name, file in files.items():
        for measure, work in MEASURES.items():
            target = H_TARGETS.get(name, 1) if measure == "H" else 1
            case = Case(f"{name}, {measure}", SETUP.format(file=file, work=work), work, target)
            yield race(case, other_python, SECONDS)


def show_shares(files: dict[str, str]) -> None:
    """A contraction is timed on the whole hypergraph, so the share is overstated where components are dropped."""
    heading("The share of H scores that is spent in contractions", ["data", "contractions", "each", "call", "share"])
    for name, file in files.items():
        H = public_data.read_hypergraph(file)
        count = tp.h_eigenvector_centrality(H).result.contractions
        x = np.exp(-np.random.default_rng(0).random(H.dim) * min(1, 10 / H.order))
        each, call = medians(partial(H.contract, x), partial(tp.h_eigenvector_centrality, H), budget=0.05, rest=0)
        print(table_row([name, count, seconds(each), seconds(call), f"{count * each / call:.0%}"]), flush=True)


def main(other_python: str, *names: str) -> None:
    if not public_data.DATA.is_dir():
        raise SystemExit(public_data.ABSENT)
    warnings.simplefilter("ignore", UserWarning)
    files = {name: public_data.FILES[name] for name in names or public_data.FILES}
    describe_machine()
    rows = show("Proved scores", races(files, other_python))
    mean = statistics.geometric_mean(row.theirs / row.ours for row in rows)
    print(f"\nThe geometric mean is {mean:.2f} times as fast; the target is {MEAN_TARGET}.")
    show_shares(files)


if __name__ == "__main__":
    main(*sys.argv[1:])
