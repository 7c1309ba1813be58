"""Dicts that are taken as named edges, and may be a graph's neighbours or a table."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterator, Mapping, Set
from typing import Any

import numpy as np

from .._base.errors import warn
from .._tables.names import is_known, names_two_sides
from .mistakes import SAMPLED_EDGES

_TAKEN = "each value of the dict was taken as an edge"
_ESCAPE = "if they are edges, give list(d.values())"


def check_named_edges(edges: Mapping[Any, Any], members: Any) -> None:
    """With the distinct members of the edges. A neighbourhood is a sound edge too, so a doubt is a warning."""
    kinds = set(map(type, edges.values()))
    if not kinds or not all(issubclass(kind, Collection) and not issubclass(kind, str | bytes) for kind in kinds):
        return
    escape = "if their keys are edges, give map(list, d.values())" if kinds == {dict} else _ESCAPE
    if _may_be_neighbours(edges, members):
        graph = "Graph" if _is_mutual(edges) else "DiGraph"
        warn(f"{_TAKEN}, but may be the neighbours of its key: for that graph, give networkx.{graph}(d); {escape}")
    elif kinds == {dict} and all(isinstance(key, tuple | frozenset) for key in edges):
        warn(f"{_TAKEN}, but may be the attributes of its key: for those edges, give list(d.items()); {escape}")
    elif _may_be_a_table(edges):
        warn(
            f"{_TAKEN}, but the dict may be a table: give pandas.DataFrame(d) if its values are the columns, or "
            f"pandas.DataFrame(d.values()) if they are the rows; {escape}"
        )


def _may_be_neighbours(edges: Mapping[Any, Any], members: Any) -> bool:
    shared = [member for member in members if member in edges]
    if not shared:
        return False
    are_all_keys = len(shared) == len(members)
    are_most_keys_members = 2 * len(shared) >= len(edges)
    if not all(issubclass(kind, int | np.integer) for kind in set(map(type, shared))):
        return are_all_keys or are_most_keys_members

    # Edges and nodes are often both numbered from 0, so numbers need more evidence than names.
    if not are_all_keys:
        return False
    if all(issubclass(kind, Set) for kind in set(map(type, edges.values()))):
        return _is_mutual(edges)
    return are_most_keys_members or min(map(len, edges.values())) < 2


def _is_mutual(edges: Mapping[Any, Any]) -> bool:
    # The first few links nearly always settle it, and listing them all takes as long as the rest of the reading.
    first_links = itertools.islice(_links(edges), SAMPLED_EDGES)
    if not all(key in list(edges.get(member, ())) for key, member in first_links):
        return False
    links = set(_links(edges))
    return all((member, key) in links for key, member in links)


def _links(edges: Mapping[Any, Any]) -> Iterator[tuple[Any, Any]]:
    return ((key, member) for key, members in edges.items() for member in members)


def _may_be_a_table(edges: Mapping[Any, Any]) -> bool:
    first, *others = edges.values()
    if not others or any(len(other) != len(first) for other in others):
        return False
    if isinstance(first, Mapping):
        return all(isinstance(other, Mapping) and other.keys() == first.keys() for other in others)
    names = list(map(str, edges))
    return not isinstance(first, Set) and (names_two_sides(names) or all(map(is_known, names)))
