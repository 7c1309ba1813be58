"""The measures by which plans are scored: each names something that a plan leaves unexplained."""

from __future__ import annotations

import re
from collections.abc import Iterator

from .._foreign.hypergraphs import INCIDENCE_WEIGHTS
from .columns import Column, Kind, determines, distinct_rows, listing
from .directions import direction_faults
from .names import NODE, Role
from .plan import CLEAR, FATAL, HINT, STRONG, WEAK, Fault, Plan, Signs, points_of
from .pools import pool_faults
from .request import Request
from .traits import RISING, Trait

# Real groups have more members than this on average. A key with fewer only repeats by chance.
_LEAST_MEAN_SIZE = 1.3
# The share of a long table's rows that are distinct memberships. A basket may list an item twice, but seldom does.
_LEAST_DISTINCT = 0.8
# An export has dozens of columns that no reading uses, so only the first few slight ones count against a plan.
_MOST_COUNTED = 2
_UNREAD = {Kind.EQUATIONS: "give the tail and the head a column each", Kind.RECORDS: "list only their labels"}


def faults_of(plan: Plan, request: Request) -> Iterator[Fault]:
    """For a plan that takes labels from the cells. Whatever the caller has said is no fault."""
    options, first = request.options, plan.members[0]
    if not request.is_layout_said:
        yield from direction_faults(plan, request.directions, request.is_mirrored(plan))
    if options.split is None and options.layout in (None, "edges"):
        yield from _splitting(plan)
    if plan.keys and not request.is_grouped:
        yield from _grouping(plan)
    if plan.weight and options.weights is None:
        yield from _weighting(plan, plan.weight, request.traits[plan.weight])
    if plan.layout == "edges" and plan.members == (first,) and not plan.split and not first.is_rest:
        yield Fault(FATAL, "each edge would have one node") if options.layout is None else Fault(WEAK)
    if options.columns is None:
        yield from _other_columns(plan, request.traits)
        yield from _nodes(plan, request)


def _weighting(plan: Plan, weight: Column, trait: Trait) -> Iterator[Fault]:
    if weight.is_numeric and weight.role is not Role.WEIGHT:
        yield Fault(WEAK + HINT + trait.as_weights, f"the numbers in {weight} may be weights, or something else")
        if 0 <= weight.position < (weight.table.width - 1 if plan.split else plan.members[-1].position):
            yield Fault(WEAK)  # weights mostly follow the nodes, and end a row that has a list


def _nodes(plan: Plan, request: Request) -> Iterator[Fault]:
    table = request.table
    members = tuple(member for member in plan.members if member.kind is not Kind.EMPTY)
    if plan.members[-1].is_rest and table.sides:
        yield Fault(HINT, "some rows have more fields than the header")
    if request.options.weights == "none" and not plan.members[-1].is_named:
        members = members[:-1]  # the caller has called it a node
    are_sides = plan.layout == "tail-head" and (plan.split or table.has_tail_and_head)
    if len(members) < 2 or are_sides or (plan.is_pair and request.is_layout_said):
        return
    for column in members:
        trait = request.traits[column]
        if trait.as_nodes:
            yield Fault(trait.as_nodes, f"{column} {trait.description}, but is taken as nodes")
        elif column.is_named and column.role is not Role.NODE and any(other.role is Role.NODE for other in members):
            yield Fault(STRONG, f"the header does not call {column} a node")
    yield from pool_faults(members)


def _other_columns(plan: Plan, traits: dict[Column, Trait]) -> Iterator[Fault]:
    is_a_guess = plan.members[0].role is not Role.NODE and plan.members[0].table.options.layout is None
    for column in traits:
        if column.kind in _UNREAD and is_a_guess:
            yield Fault(FATAL, f"the cells of {column} are {column.kind.value}, so {_UNREAD[column.kind]}; or else")
    unused = [column for column in traits if column not in (*plan.members, *plan.keys, plan.weight)]
    left_out = sorted((_left_out(column, traits[column], plan) for column in unused), key=lambda fault: -fault.points)
    for rank, fault in enumerate(fault for fault in left_out if fault.points):
        yield fault if rank < _MOST_COUNTED or fault.points > WEAK else fault._replace(points=0)


def _left_out(column: Column, trait: Trait, plan: Plan) -> Fault:
    """A column may be unused if its trait allows, or if it only says something of a node or of the group."""
    members = plan.members
    reason = f"{column} {'are' if column.is_rest else 'is'} left out"
    if plan.layout == "tail-head" and column.name.lower() in ("relation", "predicate"):
        return Fault(HINT, f"{reason}; if this is a knowledge graph, its edges point from the head to the tail")
    is_weight_said = column.table.options.weights is not None
    if column.role is Role.WEIGHT and plan.keys and not is_weight_said:
        return Fault(HINT, f"the table {INCIDENCE_WEIGHTS}")
    is_text = column.kind is Kind.TEXT
    is_after_nodes = members[0].position < column.position and column.role is not Role.NODE
    is_amid_nodes = is_after_nodes and not column.is_named and members[-1].is_rest
    shares_labels = any(map(column.shares_labels, members + plan.keys))
    may_be_nodes = shares_labels and not column.role
    is_an_amount = column.is_numeric and column.is_named and is_after_nodes and not may_be_nodes
    is_among_members = not column.is_named or members[0].position < column.position < members[-1].position
    looks_alike = is_text and is_among_members and any(column.looks & member.looks for member in members)
    # A role may stand beside each person, and "SourceID" beside "Source".
    may_describe = plan.keys or (is_text and not shares_labels and (column.has_few_categories or not looks_alike))
    described = [(m,) for m in members if may_describe or (m.is_named and column.name.startswith(m.name))]
    cases = (  # the first that holds is taken
        (column.is_index or column.kind is Kind.EMPTY, 0),
        (is_amid_nodes or any(map(column.is_sibling_of, members + plan.keys)), STRONG),
        (not column.is_constant and any(determines(keys, column) for keys in [*described, plan.keys] if keys), 0),
        (is_weight_said and is_an_amount, 0),  # and not the one that was chosen
        (plan.keys and column.kind is Kind.TIME and not column.is_constant, HINT),  # it may be part of the key
        (may_be_nodes and is_text, WEAK if plan.split or plan.keys else STRONG),
        (looks_alike, WEAK + HINT),
        (may_be_nodes and column.is_named and not column.counts_rows, WEAK if column.position else WEAK + HINT),
        (trait is RISING and plan.is_pair and distinct_rows(*members) < len(column.cells), 0),  # contacts recur
        (column.counts_rows and not shares_labels, 0),
    )
    return Fault(next((points for holds, points in cases if holds), trait.left_out), reason)


def _splitting(plan: Plan) -> Iterator[Fault]:
    first, lists = plan.members[0], plan.lists
    is_plain = any(column.holds_lists for column in lists)
    if plan.layout == "tail-head" and plan.split == " + ":
        cells = (str(cell) for column in plan.members for cell in column.values)
        if example := next((cell for cell in cells if re.match(r"[\d.]+ [^+]", cell)), None):
            yield Fault(HINT, f"coefficients are not read, so the number in {example!r} is part of a label")
    elif not plan.split and is_plain:
        yield Fault(CLEAR, f"the cells of {lists[0]} may list several labels")
    elif not plan.split and lists and plan.layout != "tail-head":
        yield Fault(WEAK if plan.keys else HINT, f"the cells of {lists[0]} may list several labels")
    elif plan.split and plan.layout != "tail-head":
        if not is_plain and first.role is not Role.NODE:
            yield Fault(WEAK, f"it is not plain that the cells of {first} are lists")
        if len(plan.members) > 1 and first.table.options.directed is None:
            yield Fault(WEAK, f"the lists in {listing(plan.members)} were joined")
        elif first.role not in (Role.NODE, Role.MEMBER):
            yield Fault(HINT if first.recurrence < 0.5 else WEAK)  # tags, such as genres, make the same lists often


def _grouping(plan: Plan) -> Iterator[Fault]:
    """A long table has a key that repeats in runs, and members that differ within each group."""
    key, member = plan.keys[0], plan.members[0]
    is_one_key = len(plan.keys) == 1
    is_named_node = is_one_key and NODE.fullmatch(member.name)
    if is_named_node and key.role is Role.EDGE:
        return
    if not (is_named_node and key.in_runs and key.role in (Role.GROUP, None)):
        yield Fault(HINT, "the table does not say which column has the groups and which the nodes")
    groups = distinct_rows(*plan.keys)
    memberships = distinct_rows(*plan.keys, member)
    is_whole_table = len(key.cells) == len(key.table)
    signs: Signs = {
        "the key has no group's name": (HINT, key.role is not Role.GROUP),
        "the members have no member's name": (HINT, member.role not in (Role.NODE, Role.MEMBER)),
        "the names are the other way round": (WEAK, member.role in (Role.GROUP, Role.EDGE)),
        "the key is not in runs": (HINT, not all(key.in_runs for key in plan.keys)),
        "the members are in runs": (HINT, member.in_runs),
        "the key is a category": (WEAK, is_one_key and key.has_few_categories and key.role is not Role.GROUP),
        "the key is only a time": (WEAK, is_one_key and key.says_time),
        "the members are lists, and so groups already": (WEAK, plan.split),
        "the members are categories": (WEAK, member.has_few_categories),
        "most groups have one member": (CLEAR, memberships < _LEAST_MEAN_SIZE * groups and is_whole_table),
        "members repeat within groups": (WEAK, memberships < _LEAST_DISTINCT * len(key.cells)),
        "key and members share names": (STRONG, key.kind is Kind.TEXT and key.shares_labels(member)),
        "key and members share numbers": (WEAK, not (key.role or member.role) and key.shares_labels(member)),
    }
    yield Fault(points_of(signs))
