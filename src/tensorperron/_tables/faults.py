"""The measures by which plans are scored: each names something that a plan leaves unexplained."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .columns import Column, Columns, Kind, determines, distinct_rows, listing, pools_of, recurrence_in
from .names import NODE, TAIL_HEAD, Role, side_columns, stem_of
from .plan import CLEAR, FATAL, HINT, STRONG, WEAK, Fault, Plan

# Seconds since 1970 reached this in 1989, and few lists of nodes are that long.
_EPOCH = 6e8
# Below this, numbers that rise are as likely to be the last nodes of a few sorted edges.
_LEAST_TIME = 30
# The labels that columns of one pool would have shared. From the first, their absence is worth a word; from the
# second, it is no accident.
_SOME_SHARED, _MANY_SHARED = 4, 10
# In so few rows, any column may be constant, or count them, by chance.
_FEW_ROWS = 4
# Real groups have more members than this on average. A key with fewer only repeats by chance.
_LEAST_MEAN_SIZE = 1.3
# The share of a long table's rows that are distinct memberships. A basket may list an item twice, but seldom does.
_LEAST_DISTINCT = 0.8
# An export has dozens of columns that no reading uses, so only the first few slight ones count against a plan.
_MOST_COUNTED = 2
_MAY_BE_TIMES = "may hold times"
_UNREAD = {Kind.EQUATIONS: "give the tail and the head a column each", Kind.RECORDS: "list only their labels"}


class Trait(NamedTuple):
    """What a column most plainly is, and the points for each use of it."""

    description: str
    as_nodes: int
    as_weights: int
    left_out: int


def trait_of(column: Column, columns: Columns) -> Trait:
    role, is_named, is_first, last = column.role, column.is_named, column.position == 0, columns[-1]
    is_one = column.is_constant and bool((column.table.words.numbers[column.cells] == 1).all())
    is_key = column.in_runs and not column.is_constant
    is_fixed = column.is_constant and is_named and not role and len(column.filled) > _FEW_ROWS
    is_unique = column.is_unique and len(column.labels) > 1
    below = _far_below(column, columns)
    is_epoch = len(below) > 1 and column.numbers.min() > _EPOCH
    is_clock = len(below) > 1 and column.ascends and recurrence_in(below) > 0
    ends_in_weights = last.position > 2 and (last.has_fractions or last.has_points or last.is_constant)
    is_layer = is_first and column.never_falls and not is_named and ends_in_weights  # layer, node, node, weight
    slight = WEAK if role is Role.MEMBER else HINT
    traits = (  # the first that holds is taken
        (column.kind is Kind.EMPTY, Trait("is empty", 0, STRONG, 0)),
        (column.is_rest, Trait("holds labels", 0, STRONG, STRONG)),
        (column.is_index, Trait("names the rows", STRONG, STRONG, 0)),
        (is_one and (is_named or column is last), Trait("is all ones", 0, 0, 0)),
        (role is Role.NODE, Trait("is called a node", 0, STRONG, STRONG)),
        (role is Role.WEIGHT, Trait("is called a weight", STRONG, 0, HINT)),
        (column.says_time or is_epoch, Trait("holds times", STRONG, STRONG, 0)),
        (role is Role.AMOUNT, Trait("is called an amount", STRONG, 0, HINT)),
        (is_key and role in (Role.EDGE, Role.GROUP), Trait("is a key in runs", STRONG, STRONG, CLEAR)),
        (role in (Role.EDGE, Role.GROUP, Role.LABEL), Trait("names the rows", STRONG, STRONG, 0)),
        (is_fixed, Trait("is the same in every row", STRONG, 0, HINT * column.is_numeric)),
        (is_clock, Trait(_MAY_BE_TIMES, STRONG, STRONG, 0 if is_first else CLEAR)),
        (column.has_fractions, Trait("holds fractions", STRONG, 0, HINT if is_named else CLEAR)),
        (column.holds_lists, Trait("holds lists", 0, STRONG, slight)),
        (is_unique and is_named and is_first, Trait("has unique names", 0, STRONG, 0)),
        (column.counts_rows, Trait("counts the rows", 0, STRONG, WEAK)),
        (is_layer, Trait("may number layers", 0, STRONG, WEAK)),
        (column.is_numeric, Trait("holds numbers", 0, STRONG * bool(role), HINT if is_named else CLEAR)),
        (is_unique and (is_named or is_first), Trait("has unique names", 0, STRONG, 0)),
        (column.is_constant, Trait("is the same in every row", 0, STRONG, 0)),
        (True, Trait("holds labels", 0, STRONG, slight)),
    )
    return next(trait for holds, trait in traits if holds)


def _far_below(column: Column, columns: Columns) -> Columns:
    """The columns that have no number as large as this one's usually are, as nodes have none beside times."""
    if not column.is_numeric or column.role or column.counts_rows or len(column.filled) < len(column.cells):
        return ()
    middle = column.numbers[len(column.numbers) // 2]
    below = (other for other in columns if not (other.numbers >= middle).any() and not other.counts_rows)
    return tuple(below) if middle > _LEAST_TIME else ()


def faults_of(plan: Plan, traits: dict[Column, Trait]) -> Iterator[Fault]:
    """For a plan that takes labels from the cells. Whatever the caller has said is no fault."""
    first, weight = plan.members[0], plan.weight
    options = first.table.options
    if options.split is None:
        yield from _splitting(plan)
    if plan.keys and options.group_by is None and options.layout is None:
        yield from _grouping(plan)
    if weight and options.weights is None and weight.is_numeric and weight.role is not Role.WEIGHT:
        # Weights mostly follow the nodes, and end a row that has a list.
        is_early = 0 <= weight.position < (first.table.width - 1 if plan.split else plan.members[-1].position)
        points = WEAK + HINT + WEAK * is_early + traits[weight].as_weights
        yield Fault(points, f"the numbers in {weight} may be weights, or something else")
    if plan.layout == "edges" and plan.members == (first,) and not plan.split and not first.is_rest:
        yield Fault(FATAL, "each edge would have one node") if options.layout is None else Fault(WEAK)
    if options.columns is not None:
        return
    for column in traits:
        if column.kind in _UNREAD and not side_columns(first.table.names) and first.role is not Role.NODE:
            yield Fault(FATAL, f"the cells of {column} are {column.kind.value}: {_UNREAD[column.kind]}; or else")
    yield from _nodes(plan, traits)
    unused = [column for column in traits if column not in (*plan.members, *plan.keys, weight)]
    left_out = sorted((_left_out(column, traits[column], plan) for column in unused), key=lambda fault: -fault.points)
    for rank, fault in enumerate(fault for fault in left_out if fault.points):
        yield fault if rank < _MOST_COUNTED or fault.points > WEAK else fault._replace(points=0)


def _left_out(column: Column, trait: Trait, plan: Plan) -> Fault:
    """A column may be unused if its trait allows, or if it only says something of a node or of the group."""
    used, table = (*plan.members, *plan.keys), column.table
    reason = f"{column} {'are' if column.is_rest else 'is'} left out"
    if column.is_rest and column.position >= len(table.names) > 0:
        return Fault(STRONG, "some rows have more fields than the header")
    if plan.layout == "tail-head" and column.name.lower() in ("relation", "predicate"):
        return Fault(HINT, f"{reason}; if this is a knowledge graph, its edges point from the head to the tail")
    if column.is_index or column.kind is Kind.EMPTY:
        return Fault(0)
    is_amid_nodes = not column.is_named and plan.members[-1].is_rest and plan.members[0].position < column.position
    if is_amid_nodes or any(column.is_sibling_of(other) and column.kind is other.kind for other in used):
        return Fault(STRONG, reason)
    shares_labels = any(map(column.shares_labels, plan.members))
    shares_names = column.kind is Kind.TEXT and any(map(column.shares_labels, used))
    if plan.keys:
        if column.role is Role.WEIGHT and table.options.weights is None:
            return Fault(trait.left_out, "the table has weights on its incidences, which are left out")
        if column.counts_rows or determines(plan.keys, column) or determines(plan.members[:1], column):
            return Fault(0)
        return Fault(CLEAR if shares_labels and not column.is_named else WEAK if shares_names else HINT, reason)

    # As "SourceID" beside "Source", or a role beside a person.
    owners = [
        m for m in plan.members if m.is_named and (column.name.startswith(m.name) or m.name.startswith(column.name))
    ]
    looks_alike = column.kind is Kind.TEXT and not column.is_named and any(column.looks & m.looks for m in plan.members)
    if column.kind is Kind.TEXT and not shares_names and (column.has_few_categories or not looks_alike):
        owners = list(plan.members)
    is_weight_said = column.is_numeric and column.is_named and table.options.weights is not None
    if any(determines((owner,), column) for owner in owners) and not column.holds_lists and not column.is_constant:
        return Fault(0)
    if is_weight_said and column.role is not Role.NODE and column.position > plan.members[0].position:
        return Fault(0)
    if shares_names and not column.role:
        return Fault(WEAK if plan.split else STRONG, reason)
    if looks_alike:
        return Fault(WEAK + HINT, f"{column} may name the edges, or hold nodes")
    if trait.description == _MAY_BE_TIMES and plan.is_pair and distinct_rows(*plan.members) < len(column.cells):
        return Fault(0)  # sorted weights look like times, but then no pair is listed twice
    if column.counts_rows and column.position == 0 and not shares_labels:
        return Fault(0)
    if shares_labels and column.is_named and not column.role and trait.left_out:
        return Fault(WEAK + (column.position == 0), reason)
    return Fault(trait.left_out, reason)


def _splitting(plan: Plan) -> Iterator[Fault]:
    first, lists, options = plan.members[0], plan.lists, plan.members[0].table.options
    is_plain = any(column.holds_lists for column in lists)
    if lists and not plan.split and options.layout is None and (is_plain or plan.layout != "tail-head"):
        points = CLEAR if is_plain and not lists[0].in_runs else HINT
        yield Fault(points, f"the cells of {lists[0]} may list several labels")
    if plan.split and plan.layout != "tail-head":
        if not is_plain and not any(column.role is Role.NODE for column in lists):
            yield Fault(WEAK, f"it is not plain that the cells of {first} are lists")
        if len(plan.members) > 1 and not plan.keys and options.directed is None:
            yield Fault(WEAK, f"the lists in {listing(plan.members)} were joined")
        if len(plan.members) == 1 and first.role not in (Role.NODE, Role.MEMBER):
            yield Fault(HINT if first.recurrence < 0.5 else WEAK)  # tags, such as genres, make the same lists often
    elif plan.split == " + " and options.layout is None:
        cells = (str(cell) for column in plan.members for cell in column.values)
        if example := next((cell for cell in cells if re.match(r"[\d.]+ \S", cell)), None):
            yield Fault(HINT, f"coefficients are not read, so the number in {example!r} is part of a label")


def _grouping(plan: Plan) -> Iterator[Fault]:
    """A long table has a key that repeats in runs, and members that recur from group to group."""
    key, member = plan.keys[0], plan.members[0]
    is_one_key = len(plan.keys) == 1
    is_named_node = is_one_key and NODE.fullmatch(member.name)
    if is_named_node and key.role is Role.EDGE:
        return
    if not (is_named_node and key.in_runs and key.role in (Role.GROUP, None)):
        yield Fault(HINT, "the table does not say which column has the groups and which the nodes")
    groups = distinct_rows(*plan.keys)
    memberships = len(key.cells) if member.is_rest else distinct_rows(*plan.keys, member)
    is_whole_table = len(key.cells) == len(key.table)
    names_are_hints = member.role in (Role.NODE, Role.MEMBER) or key.role is Role.GROUP
    signs = {
        "long tables are the rarer kind": (HINT, not (key.role is Role.GROUP and member.role is Role.MEMBER)),
        "the key is not in runs": (HINT, not all(key.in_runs for key in plan.keys)),
        "the members are in runs": (HINT, member.in_runs),
        "the key is a category": (WEAK, is_one_key and key.has_few_categories and key.role is not Role.GROUP),
        "the members are categories": (WEAK, member.has_few_categories),
        "the key is only a time": (WEAK, is_one_key and key.says_time),
        "the key has a member's name": (WEAK, is_one_key and key.role in (Role.NODE, Role.MEMBER)),
        "the members have a group's name": (WEAK, member.role in (Role.GROUP, Role.EDGE)),
        "neither name is a hint": (HINT, not names_are_hints),
        "no member is in two groups": (WEAK, memberships == len(member.labels) and is_whole_table),
        "most groups have one member": (CLEAR, memberships < _LEAST_MEAN_SIZE * groups and is_whole_table),
        "members repeat within groups": (WEAK, memberships < _LEAST_DISTINCT * len(key.cells)),
        "key and members share names": (STRONG, key.kind is Kind.TEXT and key.shares_labels(member)),
        "key and members share numbers": (WEAK, key.is_numeric and key.shares_labels(member) and not names_are_hints),
        "each row has several members": (CLEAR, len(plan.members) > 1),
    }
    yield Fault(sum(points for points, is_seen in signs.values() if is_seen))


def _nodes(plan: Plan, traits: dict[Column, Trait]) -> Iterator[Fault]:
    """The columns of an edge are alike, and draw on one pool of labels."""
    table = plan.members[0].table
    members = tuple(member for member in plan.members if member.kind is not Kind.EMPTY)
    if plan.members[-1].is_rest and side_columns(table.names):
        yield Fault(HINT, "some rows have more fields than the header")
    if table.options.weights == "none" and not plan.members[-1].is_named:
        members = members[:-1]  # the caller has called it a node
    is_said = plan.is_pair and (table.options.layout or table.options.directed is not None)
    if len(members) < 2 or is_said or side_columns(table.names, TAIL_HEAD):
        return

    has_named_node = any(member.role is Role.NODE for member in members)
    for column in members:
        if traits[column].as_nodes:
            yield Fault(traits[column].as_nodes, f"{column} {traits[column].description}, and is taken as nodes")
        elif column.is_named and column.role is not Role.NODE and has_named_node:
            yield Fault(STRONG, f"the header does not call {column} a node")
    main, *strays = sorted(pools_of(members), key=_pool_size, reverse=True)
    apart = [Fault(_stray(pool, main, plan), f"no label of {listing(pool)} is in the other columns") for pool in strays]
    yield from (fault for fault in apart if fault.points > WEAK)
    yield from [fault for fault in apart if fault.points == WEAK][:1]  # as in a k-partite hypergraph
    if len(main) > 1 and all(member.kind is Kind.INTEGER for member in main):
        yield from _unlike_names(main, is_whole_row=len(plan.members) + table.has_index >= table.width - 1)
        for column in main:
            yield from _unlike_ids(column, tuple(member for member in main if member is not column))
    if len(table) > 1 and not any(member.is_rest for member in members):
        cells = np.sort(np.column_stack([member.cells for member in members]), axis=1)
        if ((cells[:, 1:] == cells[:, :-1]) & (cells[:, 1:] != 0)).any(axis=1).mean() > 0.5:
            yield Fault(STRONG, "most rows repeat a label")


def _pool_size(pool: Columns) -> tuple[int, int]:
    return min(len(pool) + pool[-1].is_rest, 2), sum(len(column.labels) for column in pool)


def _stray(stray: Columns, main: Columns, plan: Plan) -> int:
    """For columns that share no label with the main pool. In few rows, or among rare labels, that can be chance."""
    column, rows = stray[0], len(stray[0].filled)
    is_rare = min(rows, max(len(member.filled) for member in main)) < min(len(column.table), 3)
    if is_rare or (plan.is_pair and rows < 3) or column.is_sibling_of(main[0]):
        return 0
    looks_unlike = rows > 2 and len(column.labels) > 1 and not any(column.looks & other.looks for other in main)
    if column.kind is not main[0].kind or looks_unlike:
        return STRONG if plan.is_pair else CLEAR
    is_inner = plan.members[0] is not column is not plan.members[-1]
    if rows < 3 or (is_inner and column.is_unique):  # as the middle of the loose path 1 2 3, 3 4 5, 5 6 7
        return 0
    if column.has_few_categories and len(main) > 1 and recurrence_in(main) > 0:
        return STRONG
    others = tuple(member for member in plan.members if member not in stray)
    expected_shared = len(column.labels) * recurrence_in(others) + len(main[0].labels) * recurrence_in(stray)
    is_named_apart = stem_of(column.name) != stem_of(main[0].name) and Role.NODE not in (column.role, main[0].role)
    may_name_the_edges = column.position == 0 and column.is_unique and not column.is_numeric
    if (column.is_named and is_named_apart) or (
        expected_shared >= _MANY_SHARED and (plan.is_pair or may_name_the_edges)
    ):
        return CLEAR
    return WEAK if expected_shared >= _SOME_SHARED else 0


def _unlike_names(pool: Columns, is_whole_row: bool) -> Iterator[Fault]:
    """The ids of two kinds of thing share values by chance, and the more columns there are, the likelier that is."""
    by_stem = {stem_of(column.name): column for column in pool if column.is_named and column.role is not Role.NODE}
    if len(by_stem) > 1:
        points = STRONG if any(column.role is Role.GROUP for column in pool) else HINT if is_whole_row else CLEAR
        yield Fault(points, f"{listing(tuple(by_stem.values()))} may number different kinds of thing")


def _unlike_ids(column: Column, others: Columns) -> Iterator[Fault]:
    """Small whole numbers share values by chance, so weights, layers and counters must show in other ways."""
    if column.position == 0 and column.counts_rows and _pool_size(others)[0] > 1 and not column.is_named:
        is_a_path = others[0].ascends and others[0].is_unique
        if not is_a_path and (len(column.cells) > _FEW_ROWS or column.table.padded):
            yield Fault(HINT, f"{column} may number the rows")
        return
    if len(others) < 2 or column.is_rest or column.role is Role.NODE:
        return
    reason = f"the numbers in {column} are unlike those of the other columns"
    if column.has_points and column.cells.all() and not any(other.has_points for other in others):
        yield Fault(STRONG, reason)
    is_between = others[0].position < column.position < others[-1].position
    if is_between or any(member.is_rest or len(member.filled) < len(member.cells) for member in (column, *others)):
        return
    own, rest = column.numbers[:, None], np.column_stack([other.numbers for other in others])
    steps = np.diff(np.hstack([own, rest] if column.position < others[0].position else [rest, own]))
    if (steps > 0).all() or (steps < 0).all():
        return  # the nodes of each edge are sorted
    values = np.count_nonzero(column.holds)
    possible = min(int(np.count_nonzero(others[0].holds | others[1].holds)), len(rest))
    signs = {
        "it alone repeats a node within a row": (rest == own).mean() > 0.01 and np.diff(np.sort(rest)).all(),
        "it alone is out of order within rows": len(rest) > 3 and (np.diff(rest) >= 0).all(),
        "it has few values": len(rest) > 5 and 2 * values <= possible,
        "it has very few values": len(rest) > 20 and 4 * values <= possible,
    }
    if any(signs.values()):
        yield Fault(WEAK * int(sum(signs.values())), reason)
