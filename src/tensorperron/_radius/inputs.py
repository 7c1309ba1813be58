"""Where an input is solved: on a cluster, or here."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np

from .._adapters.tensors import as_unchecked_tensor
from .._foreign.packages import package_of
from ..tensors.tensor import Tensor


def solvable(A: Any) -> Tensor:
    """A Dask array goes to the current Client, if there is one."""
    if type(A) is not np.ndarray and package_of(A) == "dask" and (client := _current_client()):
        from ..distributed import dense_tensor  # Dask is optional

        return dense_tensor(A, client=client)
    return as_unchecked_tensor(A)


def _current_client() -> Any:
    try:
        return sys.modules["distributed"].get_client()
    except (KeyError, ValueError):
        return None
