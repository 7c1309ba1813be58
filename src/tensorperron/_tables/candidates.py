"""Every plausible plan for a table that agrees with the caller's options, and the options that ask for each."""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterator
from typing import Any

import numpy as np

from .columns import Column, Columns, Kind, describe, determines, pools_of
from .directions import direction_faults, lists_both_ways, side_separators, stated_directions
from .faults import faults_of
from .names import REACTION, TAIL_HEAD, WEIGHTS, Role, side_columns, stem_of
from .options import column_list
from .plan import FATAL, Plan
from .shapes import numeric_plans
from .table import Table
from .traits import trait_of

# Of the columns that could be a key, members or weights, only the likeliest are tried, or a wide table would be slow.
_MOST_TRIED = 5
# A wider table that looks like a matrix gets only one plan that takes labels, since scoring them all would be slow.
_MOST_NARROW = 5
# A longer run of columns to the end of the row is given as a range.
_MOST_SPELLED = 5


class Candidates:
    def __init__(self, table: Table) -> None:
        self.table, self.options, options = table, table.options, table.options
        self.is_grouped = options.group_by is not None or str(options.layout).startswith("memberships")
        self.is_directed = options.directed or options.layout == "tail-head"
        self.is_layout_said = self.is_grouped or options.layout is not None or options.directed is not None
        columns = describe(table, by_position=self.is_grouped or self.is_directed or table.has_tail_and_head)
        self.columns = columns[:-1] if options.weights == "ignore" and len(columns) > 1 else columns
        self.weight = self._named_weight() if options.weights is None else self._said_weight()
        self.free = tuple(column for column in self.columns if column is not self.weight and not column.is_index)
        self.directions = stated_directions(self.columns)

    def ranked(self, expects_matrix: bool, lists_all: bool) -> list[Plan]:
        """Once a plan has no fault, only those that rival it are scored to the end, unless all are to be listed."""
        options, table = self.options, self.table
        if options.layout in ("matrix", "incidence", "incidence-transposed", "entries"):
            return [Plan(options.layout)]
        has_options = self.is_layout_said or (options.columns, options.split, options.weights) != (None, None, None)
        plans, doubts = (
            ([], ()) if has_options or table.has_tail_and_head else numeric_plans(self.columns, expects_matrix)
        )
        if doubts and (doubts[0].points >= FATAL or len(self.columns) > _MOST_NARROW):
            return sorted([*plans, Plan("edges", doubts, self.free)], key=lambda plan: plan.score)
        traits = {column: trait_of(column, self.columns) for column in self.columns}
        is_settled = False
        for plan in dict.fromkeys(itertools.chain(self._row_plans(), self._group_plans())):
            directions = () if self.is_layout_said else direction_faults(plan, self.directions, self._is_mirrored(plan))
            faults, kept = itertools.tee(itertools.chain(doubts, directions, faults_of(plan, traits)))
            if lists_all or not (is_settled and any(fault.reason for fault in faults)):
                plans.append(plan._replace(faults=tuple(kept)))
                is_settled |= not plans[-1].score and not plans[-1].reasons
        return sorted(plans, key=lambda plan: plan.score)

    def options_for(self, plan: Plan) -> dict[str, Any]:
        """The keywords that leave this plan and no other, without those that the caller has given already."""
        options: dict[str, Any] = {"layout": plan.layout, "dim": plan.dim}
        if plan.members:
            options = {"group_by": _spelled(plan.keys) or None, "columns": _spelled(plan.members)}
            options["split"] = plan.split if plan.lists or any(self._splits(plan)) else None
            options["weights"] = self._weights_option(plan)
            if plan.layout == "tail-head" or plan.merges_opposites:
                options["directed"] = not plan.merges_opposites
            elif plan.is_pair and (True in self.directions or self._is_mirrored(plan)):
                options["layout"] = "edges"
        return {name: value for name, value in options.items() if value is not None is getattr(self.options, name)}

    def _weights_option(self, plan: Plan) -> str | None:
        weight, last = plan.weight, self.columns[-1]
        if weight:
            is_last = weight.position < 0 or (weight is last and not plan.keys and not weight.is_named)
            return "last" if is_last else _spelled((weight,))
        if last.position < 0 and last not in plan.members:
            return "ignore"
        return "none" if self.weight else None

    def _is_mirrored(self, plan: Plan) -> bool:
        return plan.is_pair and not plan.split and lists_both_ways(plan.members)

    def _said(self, option: Any) -> Columns:
        """The columns that an option lists."""
        spans = map(self.table.span, column_list(option))
        found = [column for span in spans for column in self.columns if column.position % self.table.width in span]
        return tuple(column for column in dict.fromkeys(found) if column is not self.weight)

    def _said_weight(self) -> Column | None:
        choice = self.options.weights
        if choice == "last":
            return self.columns[-1]
        if choice in self.table.names or str(choice).isdecimal():
            return self.columns[self.table.span(choice).start]
        if choice in ("ignore", "none") or (isinstance(choice, str | os.PathLike) and os.path.isfile(choice)):
            return None
        raise self.table.error(
            f"weights must be 'last', 'ignore', 'none', a column or a file, and {choice!r} is none of them"
        )

    def _named_weight(self) -> Column | None:
        self.weight, (weight, amount) = None, WEIGHTS
        named = [column for column in self.columns if weight.fullmatch(column.name)]
        named += [c for c in self.columns if amount.fullmatch(c.name) and not np.isnan(c.numbers).all()]
        named += [column for column in self.columns[2:] if column.kind is Kind.ATTRIBUTES]
        return next((column for column in named if column not in self._said(self.options.columns)), None)

    def _pools(self) -> list[Columns]:
        """Sets of columns that the header names alike, or that share their labels."""
        beyond = tuple(column for column in self.free if column.is_rest)
        nodes = tuple(column for column in self.free if column.role is Role.NODE)
        named = [column for column in self.free if column.is_named]
        stems = dict.fromkeys(stem_of(column.name) for column in named)
        pools = [nodes + beyond, nodes]
        pools += [tuple(column for column in named if stem_of(column.name) == stem) for stem in stems]
        return [pool for pool in pools + pools_of(self.free) if len(pool) > 1 or (pool == beyond and not named)]

    def _member_sets(self) -> list[Columns]:
        if self.options.columns is not None:
            return [self._said(self.options.columns)]
        free, split = self.free, self.options.split
        sides = tuple(column for column in free if column.position in self.table.sides)
        if self.table.sides and (self.table.has_tail_and_head or self.is_directed):
            return [sides] if len(sides) == 2 else []
        if split:
            marked = [(column,) for column in free if any(split in str(value) for value in column.values)]
            return [*marked, sides] if marked or sides else [free]
        # Whole numbers share values by chance, so a time, a layer or a weight at either end is tried apart.
        trimmed = [free[:-1], free[1:], free[1:-1]]
        trimmed += [pair for pair in (free[:2], free[1:3]) if all(column.position >= 0 for column in pair)]
        lists = [(column,) for column in free if column.separator and not column.is_rest]
        return [*self._pools(), free, *(columns for columns in trimmed if len(columns) > 1), sides, *lists]

    def _row_plans(self) -> Iterator[Plan]:
        weights = [self.weight]
        if self.weight is None and self.options.weights is None and self.options.columns is None:
            weights += [column for column in self.free if column.is_full and column.numbers.min() >= 0][-_MOST_TRIED:]
        for members, weight in itertools.product(() if self.is_grouped else self._member_sets(), weights):
            if members and weight not in members:
                for plan in self._directions(Plan("edges", members=members, weight=weight)):
                    yield from (plan._replace(split=split) for split in self._splits(plan))

    def _directions(self, plan: Plan) -> list[Plan]:
        if not plan.is_pair or self.options.layout == "edges":
            return [] if self.is_directed else [plan]
        # If the caller gave both the columns and the direction, their order decides. Otherwise the names do.
        is_turned = side_columns([column.name for column in plan.members]) == (1, 0)
        is_turned &= self.options.columns is None or not self.is_directed
        directed = plan._replace(layout="tail-head", members=plan.members[::-1] if is_turned else plan.members)
        if self.is_directed:
            return [directed]
        can_merge = not self._splits(plan)[0] and self._is_mirrored(plan)
        can_merge = can_merge and (plan.weight is None or lists_both_ways((*plan.members, plan.weight)))
        merged = [plan._replace(merges_opposites=True)] if can_merge else []
        return merged or [plan] if self.options.directed is False else [directed, *merged, plan]

    def _splits(self, plan: Plan) -> list[str]:
        """The separators to try within the cells, where "" leaves them whole."""
        options, members, lists = self.options, plan.members, plan.lists
        if options.split is not None:
            return [options.split]
        are_sides = plan.is_pair and (plan.layout == "tail-head" or options.directed is False)
        has_sides = side_columns([column.name for column in members], TAIL_HEAD, REACTION)
        if are_sides and (has_sides or options.layout == "tail-head"):
            return side_separators(members)[: 1 if options.layout else None]
        if not lists or members[0].is_rest or plan.merges_opposites:
            return [""]
        all_are_lists = len(members) == 1 or (members[0].separator == members[1].separator and not options.layout)
        return [lists[0].separator, ""] if all_are_lists or plan.layout == "tail-head" else [""]

    def _group_plans(self) -> Iterator[Plan]:
        options = self.options
        for keys, columns in self._keys_and_members():
            members = tuple(column for column in columns if column not in keys)
            if not members:
                continue
            # Counts of 0 mark the pairs that never occur. Other weights must be the same throughout a group.
            weight, first = self.weight, members[0]
            is_guessed = weight and options.weights is None and weight.numbers.all() and not weight.is_constant
            if weight and is_guessed and not (determines(keys, weight) or keys[0].is_unique):
                weight = None
            has_lists = first.holds_lists and (first.role is not Role.NODE or first.separator != " ")
            split = first.separator * has_lists if options.split is None else options.split
            yield Plan("memberships", members=members, keys=keys, weight=weight, split=split)

    def _keys_and_members(self) -> list[tuple[Columns, Columns]]:
        options = self.options
        members, keys = self._said(options.columns), self._said(options.group_by)
        nodes = tuple(column for column in self.free if column.role is Role.NODE)
        edges = tuple(column for column in self.free if column.role is Role.EDGE)
        is_named = len(nodes) == len(edges) == 1
        if is_named and "direction" in map(str.lower, self.table.names):
            raise self.table.error(
                "a column 'direction' is not read: give each directed edge one row, with the columns 'tail' and 'head'"
            )
        if self.is_grouped and not keys:
            is_transposed = options.layout == "memberships-transposed"
            pair = members or (nodes + edges if is_named and not is_transposed else self.free[:2])
            if len(pair) != 2:
                raise self.table.error(f"memberships need two columns, the node's and the edge's, not {len(pair)}")
            return [(pair[:1], pair[1:]) if is_transposed else (pair[1:], pair[:1])]
        has_edge_rows = (
            self.is_layout_said or self.table.has_tail_and_head or len(members) > 1 or (members and options.split)
        )
        if has_edge_rows and not keys:
            return []

        singles = [c for c in self.columns if c.position >= 0 and not c.is_rest and c is not self.weight]
        singles = [c for c in singles if c.kind in (Kind.TEXT, Kind.INTEGER, Kind.TIME) and c.role is not Role.AMOUNT]
        singles = [column for column in singles if not column.is_constant or column.role is Role.NODE]
        key_sets = [keys] if keys else [edges] * is_named + _likely_keys(singles)
        member_sets = [members] if members else _likely_members(singles) + ([*self._pools(), self.free] if keys else [])
        return list(itertools.product(key_sets, member_sets))


def _likely_members(columns: list[Column]) -> list[Columns]:
    members = [column for column in columns if not (column.says_time or column.is_index or column.counts_rows)]
    members.sort(key=lambda c: (c.role not in (Role.NODE, Role.MEMBER), c.has_few_categories, c.is_numeric))
    return [(member,) for member in members[:_MOST_TRIED]]


def _likely_keys(columns: list[Column]) -> list[Columns]:
    """One column, or one with a time: a basket may be a customer and a date."""
    repeating = [column for column in columns if not column.is_unique and not column.holds_lists]
    repeating.sort(key=lambda c: (c.role not in (Role.EDGE, Role.GROUP), c.has_few_categories, not c.in_runs))
    keys: list[Columns] = [(key,) for key in repeating[:_MOST_TRIED]]
    time = next((column for column in repeating if column.kind is Kind.TIME), None)
    return keys + [(*key, time) for key in keys if time and not determines(key, time)]


def _spelled(columns: Columns) -> str:
    """By name where that is safe, and otherwise by position."""
    positions = [column.position for column in columns]
    if len(columns) > _MOST_SPELLED and positions == list(range(positions[0], columns[0].table.width)):
        return f"{positions[0]}:"
    spellings: list[str] = []
    for column in columns:
        names = column.table.names
        if column.is_rest or column.position < 0:  # the range takes in the last cell too
            return ",".join([*spellings, f"{column.position if column.is_rest else max(len(names) - 1, 0)}:"])
        is_safe = column.name and "," not in column.name and names.count(column.name) == 1
        spellings.append(column.name if is_safe else str(column.position))
    return ",".join(spellings)
