"""Python's own containers that hold more than edges: records, and edges with their weights."""

from __future__ import annotations

import numbers
import reprlib
from collections import Counter
from collections.abc import ItemsView, Iterator, Mapping, ValuesView
from typing import Any

import numpy as np

from .._base.errors import InvalidInputError, warn
from .._foreign.attributes import attribute_weights
from .._tables.frames import Frame
from .._tables.names import names_two_sides
from .mistakes import SAMPLED_EDGES, only_marks_its_key

_TRIPLES_REMEDY = "to weigh by it, give weights=[edge[-1][{name}] for edge in edges] to the hypergraph's constructor"
_COLLECTIONS = (list, tuple, set, frozenset, np.ndarray)


def rereadable(thing: Any) -> Any:
    """An iterator or a dict's values or items as a list, whose first item can be looked at; anything else as it is."""
    if type(thing) is list or thing is None:  # only to save time
        return thing
    return list(thing) if isinstance(thing, Iterator | ValuesView | ItemsView) else thing


def records_frame(thing: Any) -> Frame | None:
    """A list of dicts as the table that it is. None for anything else, and for dicts whose keys are nodes."""
    if not (isinstance(thing, list | tuple) and thing and isinstance(thing[0], dict)):
        return None
    if not all(isinstance(record, dict) for record in thing):
        return None
    if isinstance(thing[0], Counter) or not any(isinstance(key, str) for key in thing[0]):
        return None
    sample = thing[:SAMPLED_EDGES]
    values = [value for record in sample for value in record.values()]
    if all(map(only_marks_its_key, values)):
        return None
    if names_two_sides(list(map(str, thing[0]))) or _share_their_keys(sample, values):
        return Frame.of_records(list(thing))
    return None


def _share_their_keys(records: Any, values: list[Any]) -> bool:
    """Records may lack a few of their fields. Dicts of numbers with differing keys are more like sparse rows."""
    keys = set().union(*records)
    shared = keys.intersection(*records)
    if any(isinstance(value, (str, *_COLLECTIONS)) for value in values):
        return 2 * len(shared) > len(keys)
    return shared == keys


def edges_and_weights(edges: Any, has_weights: bool) -> tuple[Any, list[Any] | None]:
    """The edges alone, and any weights that came with them. The caller may already have weights of their own."""
    if isinstance(edges, Mapping) and is_weight_by_edge(edges):
        return weighted_keys(edges)
    if ends_in_attributes(edges):
        return _without_attributes(edges), last_attribute_weights(edges, has_weights)
    return edges, None


def is_weight_by_edge(mapping: Mapping[Any, Any]) -> bool:
    """Whether it is like a Counter. The values of named edges are collections."""
    return isinstance(next(iter(mapping.values()), None), numbers.Number | np.bool_)


def weighted_keys(mapping: Mapping[Any, Any]) -> tuple[list[Any], list[Any]]:
    for key in mapping:
        if not isinstance(key, tuple | frozenset):
            raise InvalidInputError(
                f"a dict of numbers is taken as {{edge: weight}}, but its key {reprlib.repr(key)} is no edge: an edge "
                "is a tuple or a frozenset of labels"
            )
    return list(mapping), list(mapping.values())


def ends_in_attributes(edges: Any) -> bool:
    """Whether each edge ends in a dict, as in NetworkX's `list(G.edges(data=True))`."""
    if not (isinstance(edges, list | tuple) and edges):
        return False
    return all(map(_has_attributes, edges))


def _has_attributes(edge: Any) -> bool:
    if not (isinstance(edge, list | tuple) and len(edge) > 1 and isinstance(edge[-1], dict)):
        return False
    # A pair is (members, attributes), as in XGI, unless it is (node, neighbours), as in NetworkX's `G.adjacency()`.
    return len(edge) > 2 or (isinstance(edge[0], _COLLECTIONS) and all(isinstance(name, str) for name in edge[1]))


def last_attribute_weights(edges: Any, has_weights: bool) -> list[Any] | None:
    return None if has_weights else attribute_weights([edge[-1] for edge in edges], _TRIPLES_REMEDY)


def _without_attributes(edges: Any) -> list[Any]:
    if all(len(edge) == 4 and type(edge[2]) is int for edge in edges) and edges[0][2] == 0:
        warn(
            "each edge's third item was taken as a node; if it is a multigraph's key, give G.edges(data=True), "
            "with no keys"
        )
    return [edge[0] if len(edge) == 2 else edge[:-1] for edge in edges]
