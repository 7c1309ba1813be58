"""A progress bar for terminals and notebooks."""

from __future__ import annotations

import math
import shutil
import sys
import threading
import time
from importlib import import_module
from importlib.util import find_spec
from typing import Any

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
        self._in_notebook = type(sys.stderr).__module__.startswith(("ipykernel", "google.colab"))
        self._tqdm: Any = None

    def __enter__(self) -> ProgressBar:
        if self._in_notebook and find_spec("tqdm"):
            self._tqdm = _notebook_bar()
        if self._in_notebook or (sys.stderr is not None and sys.stderr.isatty()):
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
        began = time.monotonic()
        if self._delay and self._stop.wait(self._delay):
            return
        width = self._show(0, 0)
        while not self._stop.wait(0.1):
            width = self._show(time.monotonic() - began, width)
        if not self._in_notebook:
            print("\r" + " " * width + "\r", end="", file=sys.stderr, flush=True)
            return
        self._show(time.monotonic() - began, width)  # a notebook keeps the last state
        if self._tqdm is None:
            print(file=sys.stderr, flush=True)
        else:
            self._tqdm.close()

    def _show(self, seconds: float, width: int) -> int:
        """Returns the width of the longest line so far, which the next has to cover."""
        if self._tqdm is not None:
            self._tqdm.n = self._done
            self._tqdm.set_description_str(printable(self.text))
            return 0
        bar = ("#" * round(self._done * _WIDTH)).ljust(_WIDTH, ".")
        line = f"[{bar}] {self._done:4.0%} {seconds:4.0f} s  {printable(self.text)}"
        line = line[: shutil.get_terminal_size().columns - 1].ljust(width)
        print("\r" + line, end="", file=sys.stderr, flush=True)
        return len(line)


def _notebook_bar() -> Any:
    """A widget where those are installed, and otherwise text."""
    tqdm = import_module("tqdm.notebook" if find_spec("ipywidgets") else "tqdm").tqdm
    return tqdm(total=1, bar_format="{desc} {percentage:3.0f}%|{bar}| {elapsed}")
