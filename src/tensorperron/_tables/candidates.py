"""The plausible plans that take labels from the cells, and that agree with the caller's options."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

from .columns import Column, Columns, Kind, determines, pools_of
from .directions import lists_both_ways, side_separators
from .names import REACTION, TAIL_HEAD, Role, side_columns, stem_of
from .plan import Plan
from .request import Request

# Of the columns that could be a key, members or weights, only the likeliest are tried, or a wide table would be slow.
_MOST_TRIED = 5


def row_plans(request: Request) -> Iterator[Plan]:
    """Those with an edge in each row."""
    if request.is_grouped:
        return
    weights = [request.weight]
    if request.weight is None and request.options.weights is None and request.options.columns is None:
        weights += list(filter(_may_be_weights, request.free))[-_MOST_TRIED:]
    for members, weight in product(dict.fromkeys(_member_sets(request)), weights):
        if members and weight not in members:
            for plan in _directions(request, Plan("edges", members=members, weight=weight)):
                yield from (plan._replace(split=split) for split in splits(request, plan))


def _may_be_weights(column: Column) -> bool:
    return bool(column.is_full and column.is_numeric and column.numbers.min() >= 0 and column.numbers.any())


def _member_sets(request: Request) -> list[Columns]:
    table, free, split = request.table, request.free, request.options.split
    if request.options.columns is not None:
        return [request.members]
    sides = tuple(column for column in free if column.position in table.sides)
    if table.sides and (table.has_tail_and_head or request.is_directed):
        return [sides] if len(sides) == 2 else []
    if split:
        marked = [(column,) for column in free if any(split in str(value) for value in column.values)]
        return [*marked, sides] if marked or sides else [free]
    # Whole numbers share values by chance, so a time, a layer or a weight at either end is tried apart.
    trimmed = [free[:-1], free[1:], free[1:-1]]
    trimmed += [pair for pair in (free[:2], free[1:3]) if all(column.position >= 0 for column in pair)]
    lists = [(column,) for column in free if column.separator and not column.is_rest]
    return [*_pools(free), free, *(columns for columns in trimmed if len(columns) > 1), sides, *lists]


def _pools(free: Columns) -> list[Columns]:
    """Sets of columns that the header names alike, or that share their labels."""
    rest = tuple(column for column in free if column.is_rest)
    nodes = tuple(column for column in free if column.role is Role.NODE)
    named = [column for column in free if column.is_named]
    stems = dict.fromkeys(stem_of(column.name) for column in named)
    siblings = [tuple(column for column in named if stem_of(column.name) == stem) for stem in stems]
    pools = [nodes + rest, nodes, *siblings, *pools_of(free)]
    return [pool for pool in pools if len(pool) > 1 or (pool == rest and not named)]


def _directions(request: Request, plan: Plan) -> list[Plan]:
    """A pair of columns may be directed, undirected, or undirected and listed both ways."""
    options, members = request.options, plan.members
    if not plan.is_pair or options.layout == "edges":
        return [] if request.is_directed else [plan]
    # If the caller gave both the columns and the direction, their order decides. Otherwise the names do.
    is_order_said = request.is_directed and options.columns is not None
    is_turned = not is_order_said and side_columns([column.name for column in members]) == (1, 0)
    directed = plan._replace(layout="tail-head", members=members[::-1] if is_turned else members)
    if request.is_directed:
        return [directed]
    can_merge = request.is_mirrored(plan) and not splits(request, plan)[0]
    if can_merge and (plan.weight is None or lists_both_ways((*members, plan.weight))):
        merged = plan._replace(merges_opposites=True)
        return [merged] if options.directed is False else [directed, merged, plan]
    return [plan] if options.directed is False else [directed, plan]


def splits(request: Request, plan: Plan) -> list[str]:
    """The separators to try within the cells, where "" leaves them whole."""
    options, members, lists = request.options, plan.members, plan.lists
    if options.split is not None:
        return [options.split]
    are_sides = plan.is_pair and (plan.layout == "tail-head" or options.directed is False)
    if are_sides and options.layout == "tail-head":
        return side_separators(members)[:1]
    if are_sides and side_columns([column.name for column in members], TAIL_HEAD, REACTION):
        return side_separators(members)
    all_are_lists = len(members) == 1 or (members[0].separator == members[1].separator and not options.layout)
    if lists and not members[0].is_rest and (all_are_lists or plan.layout == "tail-head"):
        return [lists[0].separator, ""]
    return [""]


def group_plans(request: Request) -> Iterator[Plan]:
    """Those with a member of a group in each row."""
    for keys, columns in _keys_and_members(request):
        members = tuple(column for column in columns if column not in keys)
        if not members:
            continue
        # Counts of 0 mark the pairs that never occur. Other weights must be the same throughout a group.
        weight = request.weight
        if weight and request.options.weights is None and weight.numbers.all() and not weight.is_constant:
            weight = weight if keys[0].is_unique or determines(keys, weight) else None
        split, first = request.options.split, members[0]
        if split is None:
            are_names = first.role is Role.NODE and first.separator == " "
            split = first.separator if first.holds_lists and not are_names else ""
        yield Plan("memberships", members=members, keys=keys, weight=weight, split=split)


def _keys_and_members(request: Request) -> list[tuple[Columns, Columns]]:
    table, options, members, keys = request.table, request.options, request.members, request.keys
    nodes = tuple(column for column in request.free if column.role is Role.NODE)
    edges = tuple(column for column in request.free if column.role is Role.EDGE)
    is_named = len(nodes) == len(edges) == 1
    if is_named and "direction" in map(str.lower, table.names):
        raise table.error(
            "a column 'direction' is not read: give each directed edge one row, with the columns 'tail' and 'head'"
        )
    if request.is_grouped and not keys:
        is_transposed = options.layout == "memberships-transposed"
        pair = members or (nodes + edges if is_named and not is_transposed else request.free[:2])
        if len(pair) != 2:
            raise table.error(f"memberships need two columns, the node's and the edge's, not {len(pair)}")
        return [(pair[:1], pair[1:]) if is_transposed else (pair[1:], pair[:1])]
    are_members_a_row = len(members) > 1 or (members and options.split)
    if not keys and (request.is_layout_said or table.has_tail_and_head or are_members_a_row):
        return []

    singles = [column for column in request.columns if column is not request.weight and _may_label_rows(column)]
    if keys:
        key_sets = [keys]
    elif is_named:
        key_sets = [edges, *_likely_keys(singles)]
    else:
        key_sets = _likely_keys(singles)
    if members:
        member_sets = [members]
    elif keys:
        member_sets = [*_likely_members(singles), *_pools(request.free), request.free]
    else:
        member_sets = _likely_members(singles)
    return list(product(key_sets, member_sets))


def _may_label_rows(column: Column) -> bool:
    is_single = column.position >= 0 and not column.is_rest
    has_labels = column.kind in (Kind.TEXT, Kind.INTEGER, Kind.TIME) and column.role is not Role.AMOUNT
    return is_single and has_labels and (not column.is_constant or column.role is Role.NODE)


def _likely_members(columns: list[Column]) -> list[Columns]:
    members = [column for column in columns if not (column.says_time or column.is_index or column.counts_rows)]
    members.sort(key=lambda c: (c.role not in (Role.NODE, Role.MEMBER), c.has_few_categories, c.is_numeric))
    return [(member,) for member in members[:_MOST_TRIED]]


def _likely_keys(columns: list[Column]) -> list[Columns]:
    """One column, or one with a date: a basket may be a customer on a day."""
    repeating = [column for column in columns if not column.is_unique and not column.holds_lists]
    repeating.sort(key=lambda c: (c.role not in (Role.EDGE, Role.GROUP), c.has_few_categories, not c.in_runs))
    keys: list[Columns] = [(key,) for key in repeating[:_MOST_TRIED]]
    date = next((column for column in repeating if column.kind is Kind.TIME), None)
    return keys + [(*key, date) for key in keys if date and not determines(key, date)]
