"""Which package an object is from."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

_KNOWN = {"pyttb", "sparse", "dask", "xgi", "hypernetx", "hypergraphx", "networkx", "igraph"}


def package_of(thing: Any) -> str | None:
    """Which known package the object's class, or one of its bases, is from."""
    own: type = type(thing)
    return _package_of_class(own)


@lru_cache(maxsize=64)  # a small solve asks several times
def _package_of_class(own: type) -> str | None:
    for kind in own.__mro__:
        if kind.__module__.startswith("scipy.sparse.linalg"):
            return "scipy operator"
        if kind.__module__.startswith("scipy.sparse"):
            return "scipy"
        if (root := kind.__module__.partition(".")[0]) in _KNOWN:
            return root
    return None
