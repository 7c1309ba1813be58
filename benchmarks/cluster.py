"""Local workers against local threads, and the cost model's terms: python -m benchmarks.cluster"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import tensorperron as tp
from tensorperron import distributed
from tensorperron.distributed.cluster import connect
from tests.hard_cases import random_triples

from .harness import Row, describe_machine, medians, show


def _entry(*index: Any) -> Any:
    return 1 / (1.0 + sum(index))


def _times(remote: Any, local: Any) -> list[float]:
    x = np.random.default_rng(0).random(local.dim)
    assert np.allclose(remote.contract(x), local.contract(x), rtol=1e-12)
    return medians(partial(remote.contract, x), partial(local.contract, x, threads=2), budget=1, rounds=5)


def rows() -> Iterator[Row]:
    import dask.array as da

    for order, dim, target in ((4, 10, None), (4, 196, None), (4, 277, 1.3)):
        times = _times(
            distributed.from_function(_entry, order, dim), tp.SymmetricTensor.from_function(_entry, order, dim)
        )
        size = 8 * math.comb(dim + order - 1, order)
        yield Row(f"packed ({order},{dim}), {size / 1e6:,.0f} MB", *times, "2 threads", at_most=target or math.inf)
    edges = random_triples(10**7, 10**6)
    times = _times(distributed.hypergraph(da.from_array(edges, (250_000, 3))), tp.Hypergraph(edges).adjacency())
    yield Row("1e7 triples on 1e6 nodes", *times, "2 threads", at_most=math.inf)


if __name__ == "__main__":
    describe_machine()
    with connect(None, 2, 2):
        show("One contraction on two workers of one thread", rows())
