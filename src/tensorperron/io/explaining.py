"""The ways in which a file or a frame can be read."""

from __future__ import annotations

from importlib import import_module
from typing import Any, NamedTuple

from .._base.errors import InvalidInputError, collecting
from .._tables.columns import Column, listing
from .._tables.frames import Frame, frame_table
from .._tables.options import Origin, ReadOptions
from .._tables.plan import CLEAR, STRONG
from .._tables.request import Request
from .._tables.survey import Survey
from .._tables.table import Table
from . import FORMATS, frame_in, locate, read_located
from .source import Source


class Reading(NamedTuple):
    """One way to read a table, as a named tuple.

    Attributes
    ----------
    options : dict
        The keywords that make `read` take the table in this way.
    meaning : str
        A sentence that says what this reading gives.
    """

    options: dict[str, Any]
    meaning: str


class Explanation(NamedTuple):
    columns: list[str]  # what each is like
    readings: list[tuple[Reading, list[str]]]  # each with what it leaves unexplained


def readings(path: Any, format: str | None = None, **options: Any) -> list[Reading]:
    r"""The plausible ways to read a table, best first.

    Each has been tried on the data. Input that is not a table has one reading.

    Parameters
    ----------
    path : path, binary stream or data frame
        What `read` would be given.
    format : str, optional
        By default it is told from the content and the name.
    **options
        Any of the options of `read`. Only the readings that agree with them are listed.

    Returns
    -------
    list of Reading
        Each reading has `options`, the further keywords that make `read` take it, and `meaning`, which says what it
        gives.

    Raises
    ------
    InvalidInputError
        If the input is damaged.
    OSError
        If a file cannot be opened.

    See Also
    --------
    read : Reads the input in one of these ways.

    Examples
    --------
    >>> import io
    >>> text = b"order,product\n1,tea\n1,bun\n2,bun\n2,jam\n"
    >>> best = tp.readings(io.BytesIO(text))[0]
    >>> best.meaning
    "2 groups by 'order', of 3 nodes from 'product'"
    >>> tp.read(io.BytesIO(text), **best.options).edges
    [('tea', 'bun'), ('bun', 'jam')]
    """
    return [reading for reading, _ in explain(path, format, options).readings]


def explain(path: Any, format: str | None, given: dict[str, Any]) -> Explanation:
    if unknown := given.keys() - ReadOptions._fields:
        raise InvalidInputError(f"unknown option {min(unknown)!r}: choose from {', '.join(ReadOptions._fields)}")
    options = ReadOptions(**given)
    with collecting():
        if (frame := frame_in(path, options)) is not None:
            return _explained(frame_table(Origin("the data frame", options), Frame.of(frame)))
        source, format = locate(Source(path, options), format)
        module = import_module(f".{FORMATS[format][0]}", __package__)
        with source.naming_errors():
            table = module.table(source) if hasattr(module, "table") else None
            if table is not None:
                return _explained(table)
        meaning = repr(read_located(source, format)).strip("<>")
    return Explanation([], [(Reading({"format": format}, f"a {meaning}"), [])])


def _explained(table: Table) -> Explanation:
    survey = Survey(table, lists_all=True)
    # Far enough to reach a plain graph's directed reading, and a matrix's reading as edges.
    trials = survey.trials(within=STRONG + CLEAR if survey.plan.members else 3 * STRONG)
    readings = [(Reading(trial.options, trial.meaning), trial.reasons) for trial in trials]
    return Explanation([_description(column, survey.request) for column in survey.request.columns], readings)


def _description(column: Column, request: Request) -> str:
    sharing = tuple(other for other in request.columns if other is not column and column.shares_labels(other))
    evidence = {
        f"lists split at {column.separator!r}": column.separator,
        "unique": column.is_unique and len(column.labels) > 1,
        "ascending": column.ascends,
        "a few categories": column.has_few_categories and not column.is_constant,
        "repeats in runs": column.in_runs and not column.is_constant,
        f"shares labels with {listing(sharing) if sharing else ''}": sharing,
    }
    seen = "; ".join([column.kind.value, *filter(evidence.get, evidence)])
    return f"{column}: {seen} (it {request.traits[column].description})"
