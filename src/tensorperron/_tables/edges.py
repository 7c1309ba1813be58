"""Carrying out a plan that takes labels from the cells: an edge, a directed edge or a membership in each row."""

from __future__ import annotations

import dataclasses
import re
from typing import Any

import numpy as np

from .._base.errors import note
from .._base.types import Floats, Ints
from .._foreign.hypergraphs import INCIDENCE_WEIGHTS
from .._kernels import kernels
from .columns import Column, Kind, combined, listing
from .contents import DirectedContents, EdgeContents
from .lists import attribute_weights, split_cells
from .options import option
from .plan import Plan
from .table import Table
from .words import DIGITS, NON_ASCII, NUMERAL, TextWords, Words

_WHOLE = re.compile(r"(?:0|[1-9]\d*)(?:[.,]0+)?|\d\.\d+e\+\d\d")


def read_labels(table: Table, plan: Plan) -> EdgeContents | DirectedContents:
    """The table's cells are overwritten."""
    _check_row_lengths(table, plan)
    for code in table.missing_marks:
        table.cells[table.cells == code] = 0
        note(f"{table.words.text(code)!r} taken as an empty cell")
    if plan.layout == "edges" and len(plan.members) == table.widths[1] == 2 and not table.header:
        note(f"so a graph: for pairs of a node and an edge, give {option('layout', 'memberships')}")
    note(f"{'tails and heads' if plan.layout == 'tail-head' else 'nodes'} from {listing(plan.members)}")
    weights = _weights(table, plan.weight)
    is_last_cell_a_weight = plan.weight is not None and plan.weight.position < 0
    if is_last_cell_a_weight or (table.options.weights == "ignore" and not plan.keys):
        table.erase(-1 if plan.layout == "edges" else table.width - 1)
    if plan.layout == "edges" and not plan.split and not plan.merges_opposites:
        return _whole_rows(table, plan, weights)

    cells = np.column_stack([_cells(table, column) for column in plan.members])
    offsets: Ints = np.arange(len(cells) + 1, dtype=np.int64)
    if plan.keys:
        rows, offsets, weights = _groups(table, plan, weights)
        cells = cells[rows]
    elif plan.merges_opposites:
        note("each pair once, though it is listed both ways")
        rows = np.flatnonzero(cells[:, 0] <= cells[:, 1])
        cells = cells[rows]
        offsets = offsets[: len(rows) + 1]
        weights = None if weights is None else weights[rows]
    # A directed edge is gathered as two rows, its tail and then its head.
    offsets = np.arange(cells.size + 1, dtype=np.int64) if plan.layout == "tail-head" else offsets * cells.shape[1]
    codes = cells.ravel()
    if plan.split:
        note(f"labels split at {plan.split!r}")
        words, codes, starts = split_cells(table, codes, plan.split)
        table, offsets = dataclasses.replace(table, words=words), starts[offsets]
        table.origin.check_labels(words.labels(np.arange(1, len(words), dtype=np.int64)))
    members, sizes, _, labels = contents = gathered(table, codes, offsets, weights)
    if plan.layout != "tail-head":
        return contents
    in_tail = np.repeat(np.tile([True, False], len(cells)), sizes)
    return DirectedContents(members[in_tail], sizes[0::2], members[~in_tail], sizes[1::2], weights, labels)


def _cells(table: Table, column: Column) -> Ints:
    return table.grid()[:, column.position :] if column.is_rest else table.column(column.position)


def _whole_rows(table: Table, plan: Plan, weights: Floats | None) -> EdgeContents:
    """In place, since this is how the largest files come."""
    used = {column.position for column in plan.members}
    is_open = any(column.is_rest or column.position < 0 for column in plan.members)
    if not is_open and table.width > max(used) + 1:
        return gathered(table, *_as_rows([table.column(at) for at in sorted(used)]), weights)
    for position in set(range(max(used))) - used:
        table.erase(position)
    offsets = table.offsets - table.offsets[0] if table.offsets[0] else table.offsets
    return gathered(table, table.cells, offsets, weights)


def _as_rows(columns: list[Ints]) -> tuple[Ints, Ints]:
    return np.column_stack(columns).ravel(), np.arange(len(columns[0]) + 1, dtype=np.int64) * len(columns)


def _check_row_lengths(table: Table, plan: Plan) -> None:
    """A list that was cut into fields, or an empty cell that left no field, shifts the cells after it."""
    shortest, longest = table.widths
    if plan.weight and plan.weight.position < 0 and shortest < 2:
        raise table.error("the line has no weight, or no nodes beside it", int(np.diff(table.offsets).argmin()))
    if plan.layout != "tail-head":
        return
    if table.header and longest > len(table.header):
        raise table.error(
            f"the row has more fields than the header's {len(table.header)}: put quotes around a list of labels",
            int(np.diff(table.offsets).argmax()),
        )
    if table.delimiter in (" ", "any") and shortest < table.width:
        raise table.error(
            f"the row has fewer than {table.width} fields, and white space cannot show which is empty: "
            "write an empty side as []",
            int(np.diff(table.offsets).argmin()),
        )


def _weights(table: Table, column: Column | None) -> Floats | None:
    choice = table.options.weights
    if column is not None:
        note(f"weights from {column}")
        cells = table.column(column.position)
        return attribute_weights(table, cells) if column.kind is Kind.ATTRIBUTES else table.numbers(cells, "the weight")
    if choice in (None, "none", "ignore"):
        note("no weights, and the last column left out" if choice == "ignore" else "no weights")
        return None
    weights = table.origin.read_numbers(choice)
    if len(weights) != len(table):
        raise table.error(f"there are {len(table):,} rows, but {len(weights):,} weights in {choice}")
    note(f"weights from {choice}")
    return weights


def _groups(table: Table, plan: Plan, values: Floats | None) -> tuple[Ints, Ints, Floats | None]:
    """(the rows in the order of their groups, where each group's begin, the groups' weights)"""
    note(f"groups by {listing(plan.keys)}")
    keys = combined([table.column(key.position) for key in plan.keys])
    if not keys.all():
        table.origin.warn(
            f"{np.count_nonzero(keys == 0):,} rows, from line {table.line(int(keys.argmin()))} on, have nothing in "
            f"{listing(plan.keys)}, and were left out"
        )
    # A table of counts lists the pairs that never occur, too.
    kept = np.flatnonzero(keys if values is None else (keys != 0) & (values > 0))
    order, offsets = grouped(keys[kept], int(keys.max()) + 1)
    rows = kept[order]
    if values is None:
        return rows, offsets, None
    weights = values[rows[offsets[:-1]]]
    if (values[rows] != np.repeat(weights, np.diff(offsets))).any():
        table.origin.warn(f"the table {INCIDENCE_WEIGHTS}")
        return rows, offsets, None
    is_said = table.options.weights is not None or str(plan.weight).lower().startswith("'edge")
    if not is_said and (weights != 1).any():
        table.origin.warn(
            "the incidences of each edge have one weight, which was taken as the edge's: settle it with "
            f"{option('weights', plan.weight and plan.weight.name)} or {option('weights', 'none')}"
        )
    return rows, offsets, weights


def grouped(edges: Ints, bound: int) -> tuple[Ints, Ints]:
    """(the rows in the order of their edges, where each edge's start). The edges come as they first appear."""
    numbers, _, distinct = kernels.gather_members(edges.copy(), np.arange(len(edges) + 1, dtype=np.int64), bound)
    # A plain sort of each edge's number with its row is several times faster than a stable argsort.
    order = np.sort(numbers.astype(np.int64) << 32 | np.arange(len(numbers), dtype=np.int64)) & 0xFFFFFFFF
    return order, np.r_[0, np.cumsum(np.bincount(numbers, minlength=len(distinct)), dtype=np.int64)]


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
        and (words.numbers[used] == np.floor(words.numbers[used])).all()
        and all(_WHOLE.fullmatch(words.text(code)) for code in used.tolist())
    ):
        return [words.text(code) if words.kinds[code] & DIGITS else str(int(words.numbers[code])) for code in used]
    if all(len(text) > 1 and text[0] == text[-1] == "'" for text in map(words.text, used)):
        return [words.text(code)[1:-1] for code in used]
    return None
