"""Tensors whose entries live on the workers of a Dask cluster.

Each function builds the shards on the workers of `client`, by default the current one, and returns a
tensor that `spectral_radius`, `bounds` and `h_eigenvector_centrality` take like any other.
"""

try:
    import distributed as _  # noqa: F401
except ImportError as error:
    raise ImportError(
        "clusters need Dask: pip install 'dask[array,distributed]', or tensorperron's 'distributed' extra"
    ) from error

from .arrays import dense_tensor, from_function, hypergraph, sparse_tensor
from .files import read

__all__ = ["dense_tensor", "from_function", "hypergraph", "read", "sparse_tensor"]
