"""Saving a solve's vector as it goes, and resuming from it."""

from __future__ import annotations

import math
import os
import time
import zipfile

import numpy as np

from .._base.atomic import Path, remove_leftovers, replacing
from .._base.errors import InvalidInputError
from .._base.wide import Wide
from ..methods.problem import Point
from .driver import Run
from .problem import TensorProblem

_VERSION = 1
# Saves wait until they are at most this share of the time.
_OVERHEAD = 0.05


class Checkpoint:
    """A watcher that keeps the latest good vector in an `.npz` file, at its full range."""

    def __init__(self, path: Path, order: int, dim: int) -> None:
        self._path, self._order, self._dim = path, order, dim
        self._due, self._least_gap = 0.0, math.inf
        self._unsaved: tuple[Point, object] | None = None

    def load(self) -> Wide | None:
        remove_leftovers(self._path)
        if not os.path.exists(self._path):
            return None
        name = os.fspath(self._path)
        try:
            with open(name, "rb") as file, np.load(file, allow_pickle=False) as saved:
                version, order = int(saved["tensorperron_checkpoint"]), int(saved["order"])
                x = Wide.of(saved["fraction"].astype(float), saved["exponent"].astype(np.int64))
            if not ((x.fraction > 0) & (x.fraction < 1) & (np.abs(x.exponent) < 2**45)).all():
                raise ValueError("its vector is not positive")
        except (ValueError, KeyError, EOFError, TypeError, zipfile.BadZipFile):
            raise InvalidInputError(f"{name} is not a checkpoint, or is damaged; it was left as it is") from None
        if version > _VERSION:
            raise InvalidInputError(f"{name} is a checkpoint of version {version}; upgrade tensorperron")
        if (order, x.fraction.shape) != (self._order, (self._dim,)):
            raise InvalidInputError(
                f"{name} is the checkpoint of a tensor of order {order} and dimension {x.fraction.size}, "
                f"not of order {self._order} and dimension {self._dim}"
            )
        return x

    def __call__(self, run: Run, problem: TensorProblem, point: Point) -> None:
        if point.gap <= 2 * self._least_gap or (self._unsaved and self._unsaved[1] is not problem.scope.indices):
            self._unsaved, self._least_gap = (point, problem.scope.indices), min(point.gap, 2 * self._least_gap)
        if time.monotonic() >= self._due:
            self.save()

    def save(self) -> None:
        if self._unsaved is None:
            return
        began, (point, index) = time.monotonic(), self._unsaved
        x = Wide.of(np.ones(self._dim))
        x.put(slice(None) if index is None else index, point.wide)
        with replacing(self._path) as file:
            np.savez(file, tensorperron_checkpoint=_VERSION, order=self._order, fraction=x[0], exponent=x[1])
        self._due = began + (time.monotonic() - began) / _OVERHEAD
