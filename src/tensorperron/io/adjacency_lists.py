"""NetworkX's adjacency lists: on each line a node, and then neighbours of it.

A label may hold any character but the delimiter. NetworkX gives every node a line, which shows what the delimiter is.
"""

from __future__ import annotations

import re

import numpy as np

from .._adapters.tables import incoming_matrix
from .._base.errors import note
from .._base.types import Ints
from .._hypergraph.hypergraph import Hypergraph
from .._kernels import kernels
from .._tables.options import either, option
from .._tables.table import Table
from .._tables.words import NON_ASCII
from ..tensors.tensor import Tensor
from .fields import literal_table, places_in_rows, take_cells
from .numbered_graphs import graph_of, lists_both_ways, one_way
from .source import Source

FIRST_LINES = re.compile(r"\A#.*\n# GMT ")
# The command that wrote the file, the time, and the graph's name.
_HEADER = re.compile(rb"\A#.*\n# GMT .*\n(?:\s*#.*\n)?")
# In a multiline list, a node and its degree are followed by a line for each neighbour, with the edge's attributes.
_MULTILINE = re.compile(r"(?m)^.*\W\d+\n.*\W\{(?:['\"].*:.*)?\}$")
_CLEAR_COMMENT = re.compile(rb"(?m)^[ \t]*(?:[#%]+|//)(?:[ \t=*-].*)?$|[ \t]#[ \t].*")
_MARKED_LINE = re.compile(rb"(?m)^[ \t]*#.*")
_HASHTAG_AS_NEIGHBOUR = re.compile(rb"[^\s#][ \t,;|]+#\w")
_DELIMITERS = "\t ,;|"
_QUOTED_FIELD = re.compile(rb'(?<![^\s,;|])"[^"\n]*"(?![^\s,;|])')


def read(source: Source) -> Tensor | Hypergraph:
    if _MULTILINE.search(source.start):
        raise source.error("this is a NetworkX multiline adjacency list, which is not read here: use write_edgelist")
    table = _table(source)
    if not len(table):
        raise source.error("the file is empty: it holds no nodes")
    nodes, neighbours = table.column(0), _neighbours(table)
    if not nodes.all():
        raise table.error("the line does not begin with a node", int(nodes.argmin()))

    # The nodes that have lines come first.
    cells = np.concatenate([nodes, neighbours.cells])
    members, _, used = kernels.gather_members(cells, np.arange(len(cells) + 1, dtype=np.int64), len(table.words))
    pairs = np.column_stack([np.repeat(members[: len(nodes)], neighbours.sizes), members[len(nodes) :]])
    labels = list(table.words.labels(used))
    source.check_labels(table.words.labels(used[table.words.have(used, NON_ASCII)]))

    if source.options.directed:
        return incoming_matrix(pairs, np.ones(len(pairs)), labels)
    note("taken as undirected, no weights")
    if lists_both_ways(pairs, None):
        pairs, _ = one_way(pairs, None)
    elif source.options.directed is None and _has_opposite_pairs(pairs):
        source.warn(
            "some pairs are listed both ways, as in a directed graph, and were taken as two undirected edges: "
            f"settle it with {either('directed')}"
        )
    return graph_of(pairs, None, labels)


def _table(source: Source) -> Table:
    text, has_header = _HEADER.subn(lambda found: b"\n" * found[0].count(b"\n"), source.utf8)
    # Below its header NetworkX writes no comments, but someone may have added them.
    if has_header and not source.options.comments and (table := _complete_table(source, text)) is not None:
        return table
    text = _without_comments(source, text)
    if (table := _complete_table(source, text)) is not None:
        return table

    outside_quotes = _QUOTED_FIELD.sub(b"label", text)
    delimiter = _given_delimiter(source) or _commonest_delimiter(outside_quotes)
    table = _split(source, text, delimiter)
    if source.options.delimiter is not None:
        return table
    if has_header and (stray := _without_lines(table)).size:
        source.warn(
            f"{table.words.text(stray[0])[:40]!r} has no line of its own, so the file is truncated or its labels hold "
            f"the delimiter: write it with another, or give {option('delimiter', _name(delimiter))} to keep it so"
        )
    elif delimiter in ",;|" and re.search(rb"\w +\w", outside_quotes):
        source.warn(
            f"the lines were split at {delimiter!r}, but hold spaces too: settle it with "
            f"{option('delimiter', delimiter)} or {option('delimiter', 'space')}"
        )
    return table


def _without_comments(source: Source, text: bytes) -> bytes:
    """A # with a word straight after it may begin a comment, or a label such as a hashtag."""
    if source.options.comments is False or not any(mark in text for mark in (b"#", b"%", b"//")):
        return text
    text = _CLEAR_COMMENT.sub(b"", text)
    marked = _MARKED_LINE.search(text)
    if marked and source.options.comments is None:
        if _HASHTAG_AS_NEIGHBOUR.search(text):
            return text
        line = text.count(b"\n", 0, marked.start()) + 1
        source.warn(
            f"line {line} was taken as a comment, but may begin with a label: settle it with {either('comments')}"
        )
    return _MARKED_LINE.sub(b"", text)


def _complete_table(source: Source, text: bytes) -> Table | None:
    """Split at a delimiter that gives each neighbour a line of its own, if one does."""
    given = _given_delimiter(source)
    for delimiter in [given] if given else [mark for mark in _DELIMITERS if mark.encode() in text]:
        table = _split(source, text, delimiter)
        if table.widths[1] > 1 and not _without_lines(table).size:
            return table
    return None


def _given_delimiter(source: Source) -> str | None:
    given = source.options.delimiter
    if given is None:
        return None
    delimiter = {"tab": "\t", "\\t": "\t", "space": " "}.get(given, given)
    if not isinstance(delimiter, str) or (delimiter != "any" and len(delimiter) != 1) or delimiter in '\0\n"':
        raise source.error(f"delimiter must be one character, 'tab', 'space' or 'any', not {given!r}")
    return delimiter


def _name(delimiter: str) -> str:
    return {"\t": "tab", " ": "space"}.get(delimiter, delimiter)


def _commonest_delimiter(text: bytes) -> str:
    """A mark that is on each of the first lines with several fields, or else white space."""
    lines = [line.strip() for line in text[: 1 << 16].decode(errors="ignore").split("\n")]
    with_fields = [line for line in lines if any(mark in line for mark in _DELIMITERS)]
    marks = (mark for mark in "\t,;|" if with_fields and all(mark in line for line in with_fields))
    return next(marks, " ")


def _split(source: Source, text: bytes, delimiter: str) -> Table:
    if delimiter == "any":
        text = text.replace(b",", b" ").replace(b";", b" ")
        delimiter = " "
    elif not delimiter.isascii():
        text = text.replace(delimiter.encode(errors="replace"), b"\t")
        delimiter = "\t"
    # NetworkX quotes nothing, but R and people do.
    is_quoted = not FIRST_LINES.match(source.start) and _quotes_enclose_fields(text, delimiter)
    return literal_table(source, text, delimiter, is_quoted)


def _quotes_enclose_fields(text: bytes, delimiter: str) -> bool:
    """Whether there are quotes, and all are around whole fields."""
    inside_field = rb"[^\s" + re.escape(delimiter.encode()) + rb"]"
    quoted_field = rb"(?<!" + inside_field + rb')"[^"\n]*"(?!' + inside_field + rb")"
    return b'"' in text and b'"' not in re.sub(quoted_field, b"", text)


def _neighbours(table: Table) -> Table:
    return take_cells(table, (places_in_rows(table) > 0) & (table.cells != 0))


def _without_lines(table: Table) -> Ints:
    """The neighbours that begin no line."""
    has_line = np.zeros(len(table.words), bool)
    has_line[0] = True  # an empty cell is no neighbour
    has_line[table.column(0)] = True
    return table.cells[~has_line[table.cells]]


def _has_opposite_pairs(pairs: Ints) -> bool:
    sources, targets = pairs.astype(np.int64).T
    bound = int(pairs.max(initial=0)) + 1
    rising = (sources * bound + targets)[sources < targets]
    falling = (targets * bound + sources)[sources > targets]
    return bool(np.isin(falling, rising).any())
