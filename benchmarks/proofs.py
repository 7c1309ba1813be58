"""What the proof of the scores adds, in contractions: python -m benchmarks.proofs"""

from __future__ import annotations

import warnings
from collections.abc import Iterator

import tensorperron as tp
from tests import public_data
from tests.hard_cases import random_triples

from .harness import Row, show


def _row(name: str, H: tp.Hypergraph, at_most: float) -> Row:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the hypergraph is disconnected")
        warnings.filterwarnings("error", "the scores are not determined")
        proved, plain = (tp.h_eigenvector_centrality(H, score_tol=tol).result.contractions for tol in (1e-4, None))
    return Row(name, proved, plain, "no proof", at_most=at_most, unit="")


def proofs() -> Iterator[Row]:
    for name in public_data.HYPERGRAPHS if public_data.DATA.is_dir() else ():
        yield _row(name, public_data.hypergraph(name), 1.7)
    if public_data.DATA.is_dir():
        yield _row("MathOverflow", public_data.read_hypergraph(public_data.MATHOVERFLOW), 1.7)
    for edges in (300_000, 10**7):
        yield _row(f"{edges:,} random triples", tp.Hypergraph(random_triples(edges, edges // 10)), 2.5)


if __name__ == "__main__":
    show("Contractions with the proof of the scores", proofs())
