"""A progress bar for terminals."""

from __future__ import annotations

import math
import shutil
import sys
import threading
import time

from .._base.text import printable
from ..methods.problem import Point
from .driver import Run
from .problem import TensorProblem

_WIDTH = 24


class ProgressBar:
    """A watcher that shows the digits gained out of those wanted. A thread draws it, since a step can be long."""

    def __init__(self, text: str = "starting", delay: float = 0) -> None:
        self.text, self._delay, self._done = text, delay, 0.0
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._draw, daemon=True)

    def __enter__(self) -> ProgressBar:
        if sys.stderr is not None and sys.stderr.isatty():
            self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        if self._thread.ident is not None:
            self._thread.join()

    def __call__(self, run: Run, problem: TensorProblem, point: Point) -> None:
        left = run.stop.distance(point)
        self._done = max(self._done, min(1, math.log(max(left, 1e-300)) / math.log(min(run.stop.tol, 0.5))))
        self.text = f"step {run.record.iterations}, {run.stop.name} {left:.0e}"

    def _draw(self) -> None:
        began, width = time.monotonic(), 0
        if self._delay and self._stop.wait(self._delay):
            return
        while True:
            bar = ("#" * round(self._done * _WIDTH)).ljust(_WIDTH, ".")
            line = f"[{bar}] {self._done:4.0%} {time.monotonic() - began:4.0f} s  {printable(self.text)}"
            line = line[: shutil.get_terminal_size().columns - 1]
            width = max(width, len(line))
            print("\r" + line.ljust(width), end="", file=sys.stderr, flush=True)
            if self._stop.wait(0.1):
                break
        print("\r" + " " * width + "\r", end="", file=sys.stderr, flush=True)
