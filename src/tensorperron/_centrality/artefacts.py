"""Warnings for scores that are right, but are not what their reader will take them for."""

from __future__ import annotations

import numpy as np

from .._base.blocks import Blocks
from .._base.errors import warn
from .._base.types import Mask
from .._result import Result


def warn_if_zero(result: Result) -> None:
    if result.upper == 0 and len(result.vector):
        warn(
            "the spectral radius is 0, so the scores mean nothing: there are no edges, or no directed cycle. Check "
            "how the input was read; for a graph with no cycle, drop its directions"
        )


def warn_of_components(components: Blocks, scoring: Mask) -> None:
    """Only the components that have the largest radius score."""
    count = np.count_nonzero(scoring)
    which = "only the dominant one scores" if count == 1 else f"{count:,} tied ones share the score"
    remedy = "per_component=True (--per-component) scores each component on its own"
    if (components.sizes[scoring] == 1).all():
        which += ", and that is a single node whose edges hold no other"
        remedy = f"restrict(2) (--min-size 2) leaves such edges out, and {remedy}"
    warn(f"the hypergraph is disconnected: of its {components.count:,} components {which}; {remedy}")
