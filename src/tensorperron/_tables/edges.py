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
from .columns import Column, Columns, Kind, combined, listing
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
    note(f"{'tails and heads' if plan.layout == 'tail-head' else 'nodes'} from {listing(plan.members)}")
    weights = _weights(table, plan.weight)
    if (plan.weight and plan.weight.position < 0) or (table.options.weights == "ignore" and not plan.keys):
        table.erase(-1 if plan.layout == "edges" else table.width - 1)
    members = plan.members
    if plan.layout == "edges":
        members = tuple(sorted(members, key=lambda column: column.position % table.width))  # as they are in the row
        if len(members) == table.widths[1] == 2 and not table.header:
            note(f"so a graph: for pairs of a node and an edge, give {option('layout', 'memberships')}")
        ends_the_rows = members[-1].is_rest or members[-1].position < 0 or len(members) == table.width
        if ends_the_rows and not plan.split and not plan.merges_opposites:
            return _whole_rows(table, members, weights)
    return _chosen_cells(table, plan._replace(members=members), weights)


def _whole_rows(table: Table, members: Columns, weights: Floats | None) -> EdgeContents:
    """In place, since this is how the largest files come."""
    used = {column.position for column in members}
    for position in set(range(max(used))) - used:
        table.erase(position)
    offsets = table.offsets - table.offsets[0] if table.offsets[0] else table.offsets
    return gathered(table, table.cells, offsets, weights)


def _chosen_cells(table: Table, plan: Plan, weights: Floats | None) -> EdgeContents | DirectedContents:
    blocks = [table.grid()[:, c.position :] if c.is_rest else table.column(c.position) for c in plan.members]
    cells = np.column_stack(blocks)
    if plan.merges_opposites:
        note("each pair once, though it is listed both ways")
        is_kept = cells[:, 0] <= cells[:, 1]
        cells = cells.compress(is_kept, axis=0)
        weights = None if weights is None else weights[is_kept]
    if plan.keys:
        rows, offsets, weights = _groups(table, plan, weights)
        cells = cells.take(rows, axis=0)
        offsets = offsets * cells.shape[1]
    else:  # a directed edge is gathered as two rows, its tail and then its head
        offsets = np.arange(0, cells.size + 1, 1 if plan.layout == "tail-head" else cells.shape[1], dtype=np.int64)
    codes = cells.ravel()
    if plan.split:
        note(f"labels split at {plan.split!r}")
        words, codes, starts = split_cells(table, codes, plan.split)
        table, offsets = dataclasses.replace(table, words=words), starts[offsets]
        table.origin.check_labels(words.labels(np.arange(1, len(words), dtype=np.int64)))
    nodes, sizes, _, labels = contents = gathered(table, codes, offsets, weights)
    if plan.layout != "tail-head":
        return contents
    in_tail = np.tile([True, False], len(cells))
    if plan.split or len(nodes) < len(sizes):  # otherwise each side has one node
        in_tail = np.repeat(in_tail, sizes)
    tails, heads = nodes.compress(in_tail), nodes.compress(~in_tail)
    return DirectedContents(tails, sizes[0::2], heads, sizes[1::2], weights, labels)


def _check_row_lengths(table: Table, plan: Plan) -> None:
    """A list that was cut into fields, or an empty cell that left no field, shifts the cells after it."""
    shortest, longest = table.widths
    if plan.weight and plan.weight.position < 0 and shortest < 2:
        raise table.error("the line has no weight, or no nodes beside it", int(table.sizes.argmin()))
    if plan.layout != "tail-head":
        return
    if table.header and longest > len(table.header):
        raise table.error(
            f"the row has more fields than the header's {len(table.header)}: put quotes around a list of labels",
            int(table.sizes.argmax()),
        )
    if table.delimiter in (" ", "any") and shortest < table.width:
        raise table.error(
            f"the row has fewer than {table.width} fields, and white space cannot show which is empty: "
            "write an empty side as []",
            int(table.sizes.argmin()),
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
    if values is not None:
        keys[values == 0] = 0  # a table of counts lists the pairs that never occur, too
    rows, offsets = kernels.group_rows(keys, int(keys.max()) + 1)
    if values is None:
        return rows, offsets, None
    weights = values[rows[offsets[:-1]]]
    if (values[rows] != np.repeat(weights, np.diff(offsets))).any():
        table.origin.warn(f"the table {INCIDENCE_WEIGHTS}")
        return rows, offsets, None
    name = plan.weight.name if plan.weight else ""
    is_said = table.options.weights is not None or name.lower().startswith("edge")
    if not is_said and (weights != 1).any():
        table.origin.warn(
            "the incidences of each edge have one weight, which was taken as the edge's: settle it with "
            f"{option('weights', name)} or {option('weights', 'none')}"
        )
    return rows, offsets, weights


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
