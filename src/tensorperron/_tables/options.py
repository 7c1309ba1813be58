"""The options of `read`, and messages that name them."""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterable
from typing import Any, NamedTuple

from .._base.errors import InvalidInputError, warn
from .._base.types import Floats

LAYOUTS = {
    "edges": "an edge in each row",
    "tail-head": "a directed edge in each row, as its tail and its head",
    "memberships": "a node and then an edge in each row",
    "memberships-transposed": "an edge and then a node in each row",
    "incidence": "an incidence matrix with a row for each node",
    "incidence-transposed": "an incidence matrix with a row for each edge",
    "matrix": "a square matrix",
    "entries": "a tensor's entries, as indices and a value",
}


class ReadOptions(NamedTuple):
    symmetric: bool | None = None
    dim: int | None = None
    variable: str | None = None
    weights: Any = None
    header: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    by_columns: bool | None = None
    layout: str | None = None
    columns: Any = None
    index: bool | None = None  # type: ignore[assignment]
    totals: bool | None = None
    missing: str | None = None
    comments: bool | None = None
    group_by: Any = None
    split: str | None = None
    directed: bool | None = None


def column_list(columns: Any) -> list[Any]:
    if isinstance(columns, str):
        return columns.split(",")
    return [] if columns is None else list(columns) if isinstance(columns, Iterable) else [columns]


def _flag(name: str, value: Any) -> str:
    name = name.replace("_", "-")
    if isinstance(value, bool):
        return f"--{name}" if value else f"--no-{name}"
    text = str(value) if re.fullmatch(r"[\w.,:/-]+", str(value)) else shlex.quote(str(value))
    return f"--{name}={text}" if text.startswith("-") else f"--{name} {text}"


def flags(options: dict[str, Any]) -> str:
    return " ".join(map(_flag, options, options.values()))


def options_text(options: dict[str, Any]) -> str:
    """Options as they are given to `read`, and then to the command."""
    keywords = ", ".join(f"{name}={value!r}" for name, value in options.items())
    return f"{keywords} ({flags(options)})"


def option(name: str, value: Any) -> str:
    return options_text({name: value})


def either(name: str) -> str:
    return f"{option(name, True)} or {option(name, False)}"


def offer(*layouts: str) -> str:
    """Each layout's option, with what it means."""
    return "; or ".join(f"{option('layout', layout)} for {LAYOUTS[layout]}" for layout in layouts)


class Origin:
    """Where input comes from, and the options that it is read with."""

    def __init__(self, name: str, options: ReadOptions) -> None:
        self.name, self.options = name, options
        if options.layout is not None and not (isinstance(options.layout, str) and options.layout in LAYOUTS):
            raise InvalidInputError(f"unknown layout {options.layout!r}: choose from {', '.join(LAYOUTS)}")
        if options.split is not None and not isinstance(options.split, str):
            raise InvalidInputError(f"split must be the text that separates labels, such as ';', not {options.split!r}")
        if options.directed not in (None, True, False):
            raise InvalidInputError(f"directed must be True or False, not {options.directed!r}")
        if options.group_by is not None and (options.directed or options.layout not in (None, "memberships")):
            raise InvalidInputError("group_by makes undirected groups: give it with no layout and no direction")
        if options.directed is not None and options.layout not in (None, "tail-head" if options.directed else "edges"):
            raise InvalidInputError(f"directed={options.directed} does not go with the layout {options.layout!r}")

    def error(self, message: str, line: int | None = None) -> InvalidInputError:
        return InvalidInputError(f"{self.name}{f', line {line}' if line else ''}: {message}")

    def warn(self, message: str) -> None:
        warn(f"{self.name}: {message}")

    def locate(self, text: str) -> int | None:
        """The line on which some text first stands, if there are lines."""
        return None

    def read_numbers(self, path: Any) -> Floats:
        """The weights in a file of their own."""
        raise self.error("a file of weights goes with a file of edges; give the weights as a column")

    def check_labels(self, labels: Any) -> None:
        """Say so if the spelling of these labels is in doubt."""
