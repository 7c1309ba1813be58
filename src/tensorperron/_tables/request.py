"""A table's columns, and what the caller's options settle about them."""

from __future__ import annotations

import os
from functools import cached_property
from typing import Any

import numpy as np

from .columns import Column, Columns, Kind, describe
from .directions import lists_both_ways, stated_directions
from .names import WEIGHTS, Role
from .options import column_list
from .plan import Plan
from .table import Table
from .traits import Trait, trait_of


class Request:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.options = options = table.options
        self.is_grouped = options.group_by is not None or options.layout in ("memberships", "memberships-transposed")
        self.is_directed = options.directed or options.layout == "tail-head"
        self.is_layout_said = self.is_grouped or options.layout is not None or options.directed is not None
        self.columns = describe(table, by_position=self.is_grouped or self.is_directed or table.has_tail_and_head)
        needs_two = self.is_grouped or self.columns[-1].role in (Role.NODE, Role.EDGE)
        if options.weights == "ignore" and len(self.columns) > (2 if needs_two else 1):
            self.columns = self.columns[:-1]
        self.weight = self._named_weight() if options.weights is None else self._said_weight()
        self.members = tuple(column for column in self._listed(options.columns) if column is not self.weight)
        self.keys = self._listed(options.group_by)
        # The columns that may hold labels.
        self.free = tuple(column for column in self.columns if column is not self.weight and not column.is_index)
        self.directions = stated_directions(self.columns)

    @cached_property
    def traits(self) -> dict[Column, Trait]:
        return {column: trait_of(column, self.columns) for column in self.columns}

    def is_mirrored(self, plan: Plan) -> bool:
        if self.columns[-1].is_rest and not self.members:
            return False  # rows of many lengths are no pairs, and are not worth the pass
        return plan.is_pair and not plan.split and lists_both_ways(plan.members)

    def _listed(self, option: Any) -> Columns:
        spans = map(self.table.span, column_list(option))
        found = (column for span in spans for column in self.columns if column.position % self.table.width in span)
        return tuple(dict.fromkeys(found))

    def _named_weight(self) -> Column | None:
        weight, amount = WEIGHTS
        named = [column for column in self.columns if weight.fullmatch(column.name)]
        named += [c for c in self.columns if amount.fullmatch(c.name) and not np.isnan(c.numbers).all()]
        named += [column for column in self.columns[2:] if column.kind is Kind.ATTRIBUTES]
        members = self._listed(self.options.columns)
        return next((column for column in named if column not in members), None)

    def _said_weight(self) -> Column | None:
        choice = self.options.weights
        if choice in ("last", "ignore", "none"):
            return self.columns[-1] if choice == "last" else None
        if choice in self.table.names or str(choice).isdecimal():
            return self.columns[self.table.span(choice).start]
        if isinstance(choice, str | os.PathLike) and os.path.isfile(choice):
            return None
        raise self.table.error(
            f"weights must be 'last', 'ignore', 'none', a column or a file, and {choice!r} is none of them"
        )
