"""A plan as the user sees it: the options that ask for it, and a sentence that says what it gives."""

from __future__ import annotations

from typing import Any

from .._base.text import counted
from .candidates import splits
from .columns import Columns, listing
from .contents import Contents, DirectedContents, EdgeContents, EntryContents
from .plan import Plan
from .request import Request

# A longer run of columns to the end of the row is given as a range.
_MOST_SPELLED = 5


def options_for(plan: Plan, request: Request) -> dict[str, Any]:
    """The keywords that leave this plan and no other, without those that the caller has given already."""
    options: dict[str, Any] = {"layout": plan.layout, "dim": plan.dim}
    if plan.members:
        options = {
            "group_by": _spelled(plan.keys) if plan.keys else None,
            "columns": _spelled(plan.members),
            "split": plan.split if plan.lists or any(splits(request, plan)) else None,
            "weights": _weights_option(plan, request),
        }
        if plan.layout == "tail-head" or plan.merges_opposites:
            options["directed"] = not plan.merges_opposites
        elif plan.is_pair and (True in request.directions or request.is_mirrored(plan)):
            options["layout"] = "edges"
    given = request.options._asdict()
    return {name: value for name, value in options.items() if value is not None and given[name] is None}


def _weights_option(plan: Plan, request: Request) -> str | None:
    weight, last = plan.weight, request.columns[-1]
    if weight:
        is_last = weight.position < 0 or (weight is last and not plan.keys and not weight.is_named)
        return "last" if is_last else _spelled((weight,))
    if last.position < 0 and last not in plan.members:
        return "ignore"
    return "none" if request.weight else None


def _spelled(columns: Columns) -> str:
    """By name where that is safe, and otherwise by position."""
    table, positions = columns[0].table, [column.position for column in columns]
    if len(columns) > _MOST_SPELLED and positions == list(range(positions[0], table.width)):
        return f"{positions[0]}:"
    spellings: list[str] = []
    for column in columns:
        if column.is_rest or column.position < 0:  # the range takes in the last cell too
            start = column.position if column.is_rest else max(len(table.names) - 1, 0)
            return ",".join([*spellings, f"{start}:"])
        is_safe = column.name and "," not in column.name and table.names.count(column.name) == 1
        spellings.append(column.name if is_safe else str(column.position))
    return ",".join(spellings)


def meaning_of(plan: Plan, contents: Contents) -> str:
    """What a reading gives, such as "1,200 groups by 'Order', of 80 nodes from 'Product'"."""
    if isinstance(contents, EntryContents):
        return f"{len(contents.values):,} entries of a tensor of order {contents.indices.shape[1]}"
    if isinstance(contents, DirectedContents):
        edges = counted(len(contents.tail_sizes), "directed edge")
    elif isinstance(contents, EdgeContents):
        edges = counted(len(contents.sizes), "group" if plan.keys else "edge")
    else:
        return f"a square matrix of {len(contents.array):,} rows"
    nodes = counted(len(contents.labels), "node")
    if not plan.members:
        edge_side, node_side = ("columns", "rows") if plan.layout == "incidence" else ("rows", "columns")
        return f"{edges} from the {edge_side}, of {nodes} from the {node_side}"
    keys = f" by {listing(plan.keys)}" if plan.keys else ""
    split = f" split at {plan.split!r}" if plan.split else ""
    weights = f", with weights from {plan.weight}" if plan.weight and contents.weights is not None else ""
    return f"{edges}{keys}, of {nodes} from {listing(plan.members)}{split}{weights}"
