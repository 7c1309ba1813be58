"""The dominant eigenvalue of each real hypergraph's Laplacian, against its H scores: python -m benchmarks.laplacians"""

from __future__ import annotations

import warnings

import numpy as np

import tensorperron as tp
from tests import public_data

from .harness import Row, describe_machine, medians, show


def laplacian(name: str, file: str) -> Row:
    H = public_data.read_hypergraph(file)
    degrees = H.contract(np.ones(H.dim))
    ours, scores = medians(
        lambda: tp.dominant_eigenvalue(H, diagonal=-degrees), lambda: tp.h_eigenvector_centrality(H), budget=0.05
    )
    return Row(name, ours, scores, "H scores", at_most=15)


if __name__ == "__main__":
    if not public_data.DATA.is_dir():
        raise SystemExit(public_data.ABSENT)
    warnings.simplefilter("ignore", UserWarning)
    describe_machine()
    show("Laplacians", (laplacian(name, file) for name, file in public_data.FILES.items()))
