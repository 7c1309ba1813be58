"""The default method on two equal communities and a chain: python -m benchmarks.communities"""

from __future__ import annotations

import statistics

import tensorperron as tp
from tests.hard_cases import two_communities

if __name__ == "__main__":
    results = [tp.spectral_radius(two_communities(seed), strict=False) for seed in range(2000)]
    steps = [result.iterations for result in results]
    print(f"{sum(not result.converged for result in results)} of {len(results):,} failed; the target is none")
    print(f"steps: median {statistics.median(steps):.0f}, most {max(steps)}; the target is at most 300")
