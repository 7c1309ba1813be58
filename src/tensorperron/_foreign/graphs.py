"""NetworkX's graphs, and the views of their edges."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, NamedTuple

from .._base.errors import InvalidInputError


class Graph(NamedTuple):
    pairs: list[tuple[Hashable, Hashable]]
    weights: list[Any] | None
    nodes: list[Hashable]
    directed: bool


def networkx_graph(thing: Any) -> Graph:
    """The attribute 'weight' is used, or the one that a view was asked for."""
    if hasattr(thing, "is_directed"):
        graph = thing
        nodes = list(thing)
        triples = thing.edges(data="weight", default=1)
    else:
        view, nodes = getattr(thing, "_viewer", thing), []
        if "Edge" not in type(view).__name__:
            raise InvalidInputError(f"NetworkX's {type(thing).__name__} holds no edges: give the graph, or its edges")
        graph, attribute = view._graph, getattr(thing, "_data", True)  # noqa: SLF001
        attribute = "weight" if isinstance(attribute, bool) else attribute
        default = getattr(thing, "_default", None)
        chosen = getattr(thing, "_nbunch", None)
        triples = view(chosen, data=attribute, default=1 if default is None else default)
    triples = list(iter(triples))  # asking a view for its length would walk the edges twice
    weights = [weight for _, _, weight in triples]
    unweighted = all(type(weight) is int and weight == 1 for weight in weights)
    return Graph([triple[:2] for triple in triples], None if unweighted else weights, nodes, graph.is_directed())
