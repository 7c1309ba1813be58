"""The layouts with an edge, or a membership, in each row."""

from __future__ import annotations

import dataclasses
import itertools
import re
from typing import Any

import numpy as np

from .._base.errors import note
from .._base.types import Floats, Ints
from .._foreign.hypergraphs import INCIDENCE_WEIGHTS
from .._kernels import kernels
from .contents import EdgeContents
from .header import column_list, erase_missing
from .layout import membership_columns
from .lists import attribute_weights, holds_attributes, holds_lists, members_of
from .names import EDGE, ROLE, matching, names_a_node
from .options import option
from .table import Table
from .weights import doubt_last_column, read_weights, weight_column
from .words import DIGITS, NON_ASCII, NUMERAL, ObjectWords, TextWords, Words

_WHOLE = re.compile(r"(?:0|[1-9]\d*)(?:[.,]0+)?|\d\.\d+e\+\d\d")


def read_edges(table: Table) -> EdgeContents:
    """The table's cells are overwritten."""
    column: int | None
    unnamed = table.options.weights is None and table.options.columns is None
    if holds_attributes(table) and table.options.weights in (None, "last"):
        weights = attribute_weights(table)
        note("no weights" if weights is None else "weights from the attribute 'weight'")
        if table.widths[1] - table.has_index > 3 and table.header is None:
            raise table.error(
                "a row has more than two nodes before its attributes; give the delimiter, if labels hold spaces"
            )
        column, unnamed = -1, False
    else:
        column = weight_column(table)
        if column is not None and table.widths[0] < 2:
            raise table.error("the line has no weight, or no nodes beside it", int(np.diff(table.offsets).argmin()))
        weights = read_weights(table, column)
    nodes = _node_columns(table, column)
    candidates = nodes or [at for at in range(min(table.width, 9)) if column is None or at != column % table.width]
    lists = [at for at in candidates if holds_lists(table, at)]
    if len(lists) == 1 and (nodes is None or len(nodes) > 1) and unnamed and column is None and table.width > 1:
        table.origin.warn(
            f"only the lists in {table.name(lists[0])} were read; {option('weights', 'COLUMN')} adds weights"
        )
    if len(lists) == 1:
        note(f"nodes from the lists in {table.name(lists[0])}")
        return _from_lists(table, lists[0], weights)
    if unnamed and column is None and (nodes is None or table.width - 1 in nodes):
        doubt_last_column(table)
    note(
        "nodes from every other column"
        if nodes is None and column is not None
        else "nodes from " + _listing(table, nodes)
    )
    if column is not None:
        table.erase(column)
    for unused in set(range(table.width)) - set(nodes) if nodes else ():
        table.erase(unused)
    erase_missing(table)
    contents = gathered(
        table, table.cells, table.offsets - table.offsets[0] if table.offsets[0] else table.offsets, weights
    )
    if contents.sizes.max() == 2 and not table.header:
        note(f"so a graph: for pairs of a node and an edge, give {option('layout', 'memberships')}")
    return contents


def _listing(table: Table, columns: list[int] | None) -> str:
    if columns is None:
        return "every column"
    return ", ".join(map(table.name, columns[:6])) + ", ..." * (len(columns) > 6)


def _node_columns(table: Table, weights: int | None) -> list[int] | None:
    """Those that the caller or the header names, or None for all but the weights."""
    if table.options.columns is not None:
        return list(map(table.position, column_list(table.options.columns)))
    names = table.names
    rest = [at for at in range(int(table.has_index), table.width) if at != weights]
    if weights == -1 and len(names) == table.width:
        rest.pop()
    is_pair = len(matching(ROLE, names)) == 2  # otherwise an edge may be longer than the header
    named = [at for at in rest if (names_a_node(names[at]) if at < len(names) else not is_pair)]
    if not any(map(names_a_node, names)):
        if len(rest) > 1 and rest[0] in matching(EDGE, names):
            return rest[1:]
        _doubt_numbers_among_text(table, rest[:-1] if weights is None else rest)
        return rest if table.has_index else None
    for at in [at for at in rest if at not in named and any(names[at : at + 1]) and not EDGE.fullmatch(names[at])][:1]:
        table.origin.warn(
            f"the column {names[at]!r} is ignored, since the header does not call it a node or a weight; "
            f"to use it, give {option('weights', names[at])} or "
            f"{option('columns', ','.join(names[at] for at in rest[:9] if at < len(names)))}"
        )
    return named


def _doubt_numbers_among_text(table: Table, columns: list[int]) -> None:
    if not table.header or not 2 < table.width < 50:
        return
    sample = table.sample()
    numeric = [at for at in columns if table.words.are_numbers(sample.column(at)).all()]
    text = [at for at in range(table.has_index, table.width) if not table.words.are_numbers(sample.column(at)).any()]
    if numeric and len(text) > 1 and len(table.names) == table.width:
        table.origin.warn(
            f"the numbers in {table.name(numeric[0])} were taken as nodes; if they are not, give "
            f"{option('columns', ','.join(table.names[at] for at in text))}"
        )


def _from_lists(table: Table, column: int, weights: Floats | None) -> EdgeContents:
    rows = [members_of(table.words.value(code)) if code else [] for code in table.column(column).tolist()]
    words = ObjectWords()
    words.count(codes := words.encode(itertools.chain.from_iterable(rows)))
    return gathered(dataclasses.replace(table, words=words), codes, np.cumsum([0, *map(len, rows)]), weights)


def read_memberships(table: Table, transposed: bool) -> EdgeContents:
    columns = list(map(table.position, column_list(table.options.columns)))
    first = int(table.has_index)
    if columns and len(columns) != 2:
        raise table.error(f"memberships need two columns, the node's and the edge's, not {len(columns)}")
    node, edge = (columns or [first, first + 1])[:: -1 if transposed else 1]
    if not columns and not transposed:
        node, edge = membership_columns(table) or (node, edge)
    note(f"nodes from {table.name(node)}, edges from {table.name(edge)}")
    nodes, edges, column = table.column(node), table.column(edge), weight_column(table)
    if not (complete := (nodes != 0) & (edges != 0)).all():
        raise table.error("an incidence needs a node and an edge", int(complete.argmin()))
    if (
        column is None
        and table.options.weights is None
        and not table.header
        and not columns
        and table.width > first + 2
    ):
        raise table.error(
            f"the third field is ambiguous: give {option('weights', 'last')} if it is the edge's weight, "
            f"or {option('weights', 'ignore')}",
            int(np.argmax(np.diff(table.offsets) > first + 2)),
        )
    if column == -1 and table.options.weights != "ignore" and table.widths[0] < 3:
        raise table.error("an incidence needs a node and an edge and a weight", int(np.diff(table.offsets).argmin()))
    values = read_weights(table, column)
    if values is not None:  # a table of counts lists the pairs that never occur, too
        nodes, edges, values = nodes[values > 0], edges[values > 0], values[values > 0]
    rows, offsets = grouped(edges, len(table.words))
    weights = None if values is None else _edge_weights(table, column, values[rows], offsets)
    return gathered(table, nodes[rows], offsets, weights)


def grouped(edges: Ints, bound: int) -> tuple[Ints, Ints]:
    """(the rows in the order of their edges, where each edge's start). The edges come as they first appear."""
    numbers, _, distinct = kernels.gather_members(edges.copy(), np.arange(len(edges) + 1), bound)
    return np.argsort(numbers, kind="stable"), np.r_[0, np.cumsum(np.bincount(numbers, minlength=len(distinct)))]


def _edge_weights(table: Table, column: int | None, values: Floats, offsets: Ints) -> Floats | None:
    weights = values[offsets[:-1]]
    if (values != np.repeat(weights, np.diff(offsets))).any():
        table.origin.warn(f"the table {INCIDENCE_WEIGHTS}")
        return None
    is_said = table.options.weights is not None or table.name(column or 0).lower().startswith("'edge")
    if not is_said and (weights != 1).any():
        table.origin.warn(
            "the incidences of each edge have one weight, which was taken as the edge's: settle it with "
            f"{option('weights', 'last')} or {option('weights', 'ignore')}"
        )
    return weights


def gathered(table: Table, codes: Ints, offsets: Ints, weights: Floats | None) -> EdgeContents:
    """From each edge's cells, which are overwritten."""
    words = table.words
    members, sizes, used = kernels.gather_members(codes, offsets, len(words))
    table.origin.check_labels(words.labels(used[words.have(used, NON_ASCII)]))
    labels: Any = words.labels(used)
    spelled = _plainly_spelled(words, used) if isinstance(words, TextWords) else None
    if spelled is not None or (isinstance(labels, list) and all(type(label) is int for label in labels)):
        ordered = sorted(labels) if spelled is None else list(dict.fromkeys(spelled))
        numbers = {label: number for number, label in enumerate(ordered)}
        members, labels = np.array([numbers[label] for label in spelled or labels], np.int32)[members], ordered
    return EdgeContents(members, sizes, weights, labels)


def _plainly_spelled(words: Words, used: Ints) -> list[Any] | None:
    """Labels are text; but if all are integers, 1.0 is 1, and if all are in single quotes, those go."""
    if not len(used) or words.have(used, DIGITS).all():
        return None
    if (
        words.kinds[used[0]] & NUMERAL
        and (words.numbers[used] % 1 == 0).all()
        and all(_WHOLE.fullmatch(words.text(code)) for code in used.tolist())
    ):
        return [words.text(code) if words.kinds[code] & DIGITS else str(int(words.numbers[code])) for code in used]
    if all(len(text) > 1 and text[0] == text[-1] == "'" for text in map(words.text, used)):
        return [words.text(code)[1:-1] for code in used]
    return None
