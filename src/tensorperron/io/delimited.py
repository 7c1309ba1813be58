"""Delimited text, whatever its layout. `_tables` does the work, and this adds what only a file can be."""

from __future__ import annotations

import dataclasses
import os
import re

from .._adapters.tables import Subject, from_contents
from .._base.errors import InvalidInputError, collecting
from .._tables.grid import Grid
from .._tables.margins import framed
from .._tables.names import Role, role_of
from .._tables.reading import table_contents
from .._tables.table import Doubt, Table
from .._tables.text import text_table
from .._tables.words import DIGITS
from . import hmetis, tns
from .source import Source

# In fewer lines, the first edge often has the number of lines as a node.
_LEAST_COUNTED = 20


def read(source: Source) -> Subject:
    rows = table(source)
    if rows is None:
        return tns.read(source)
    if source.is_plain_file:
        vars(source).pop("utf8", None)  # the table has all that is needed
    return from_contents(table_contents(rows), source)


def table(source: Source) -> Table | None:
    """None if the text is a tensor's entries, under the lines that give its shape."""
    rows = text_table(source, source.utf8)
    options = source.options
    has_chosen_columns = any(choice is not None for choice in (options.columns, options.group_by, options.split))
    if options.layout in (None, "entries") and not has_chosen_columns and _has_shape_lines(rows):
        return None
    if options.layout is None and options.weights is None and not has_chosen_columns:
        rows = _doubting_counts(_doubting_hmetis(source, rows))
    if options.layout in (None, "edges") and options.weights is None:
        rows = _doubting_weights_beside(source, rows)
    return rows


def incidence_layout(source: Source) -> str:
    """The format "incidence" stands for a matrix or for pairs, whichever the text has."""
    with collecting():
        rows = framed(text_table(source, source.utf8))
    roles = list(map(role_of, rows.names))
    if source.options.weights is not None or not Grid(rows).marks_memberships:
        return "memberships"
    if rows.header and roles[0] is Role.EDGE and Role.NODE not in roles:
        return "incidence-transposed"
    return "memberships" if Role.NODE in roles and Role.EDGE in roles else "incidence"


def _has_shape_lines(rows: Table) -> bool:
    """FROSTT's and ParTI's: the order, and then a cubical shape."""
    if len(rows) < 3 or len(rows.row(0)) > 2 or rows.texts(0)[0] != str(len(rows.row(1))):
        return False
    shape = rows.texts(1)
    body = rows.sample().between(2, len(rows.sample()))
    is_cubical = len(set(shape)) == 1 < len(shape)
    return is_cubical and body.widths == (len(shape) + 1,) * 2 and bool(rows.words.are_numbers(body.cells).all())


def _doubting_hmetis(source: Source, rows: Table) -> Table:
    """Its header is "edges nodes", and then 1, 10 or 11 if the edges, the nodes or both have weights."""
    if len(rows) < 3 or len(rows.row(0)) not in (2, 3) or not rows.words.have(rows.row(0), DIGITS).all():
        return rows
    edges, nodes, kind = [*map(int, rows.texts(0)), 0][:3]
    if len(rows) != 1 + edges + nodes * (kind >= 10) or edges + kind <= 2:
        return rows
    # In a few short lines the first number can be their count by chance, so the second must fit too.
    if not kind and len(rows) <= 4 and rows.words.numbers[rows.between(1, len(rows)).cells].max() != nodes:
        return rows
    try:
        with collecting():
            hmetis.read(source)
    except InvalidInputError:
        return rows
    doubt = Doubt(
        reason="the first line was taken as an edge, but may be an hMETIS header",
        kept={"layout": "edges"},
        other={"format": "hgr"},
        other_meaning=f"{edges:,} edges, of {nodes:,} nodes",
    )
    return dataclasses.replace(rows, doubts=(*rows.doubts, doubt))


def _doubting_counts(rows: Table) -> Table:
    """A list of edges may begin with the numbers of its nodes and its edges."""
    if len(rows) < _LEAST_COUNTED or rows.doubts or rows.options.header is not None or len(rows.row(0)) != 2:
        return rows
    nodes, edges = rows.words.numbers[rows.row(0)]
    if edges != len(rows) - 1 or nodes < 2:
        return rows
    reason = "the first line was taken as an edge, but may count the nodes and the edges"
    return rows.doubting(reason, "header", False, True)


def _doubting_weights_beside(source: Source, rows: Table) -> Table:
    """As "hyperedge-weights-NAME.txt" beside "hyperedges-NAME.txt", or "NAME-weights.txt" beside "NAME.txt"."""
    if source.path is None:
        return rows
    folder, name = os.path.split(source.path)
    stem, dot, ending = name.partition(".")
    stems = [f"{stem}{joint}weights" for joint in "-_."]
    if found := re.fullmatch(r"(.*?)((?:hyper)?edge)s(.*)", stem):
        stems += [f"{found[1]}{middle}weights{found[3]}" for middle in (f"{found[2]}-", f"{found[2]}_", "")]
    names = [other + dot + ending for other in stems] + [other + ".txt" for other in stems] + [stem + ".weights"]
    path = next(filter(os.path.isfile, (os.path.join(folder, other) for other in names)), None)
    return rows.doubting("the weights beside this file were not used", "weights", "none", path) if path else rows
