"""From what the caller has to numbered tails and heads."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._base.arrays import as_array
from .._base.errors import InvalidInputError
from .._base.types import Ints
from .._foreign.directed import directed_parts, is_directed_hypergraph
from .._foreign.graphs import Graph, foreign_graph, is_graph
from .._foreign.hypergraphs import is_hypergraph
from .._foreign.packages import package_of
from .._tables.contents import DirectedContents, EdgeContents
from .._tables.frames import Frame, is_frame
from .._tables.names import names_two_sides
from .._tables.options import ReadOptions
from .._tables.reading import frame_contents
from ..tensors.tensor import Tensor
from .building import checked_weights, contents_of_array, contents_of_graph_edges, contents_of_lists, contents_of_padded
from .call_mistakes import refuse_path
from .containers import (
    ends_in_attributes,
    is_weight_by_edge,
    last_attribute_weights,
    records_frame,
    rereadable,
    weighted_keys,
)
from .directed_edges import tail_places
from .directed_mistakes import check_array_of_sides, checked_sides, is_collection
from .hypergraph import Hypergraph
from .labels import number_integers, put_first
from .mistakes import check_blanks


def directed_contents_of_any(edges: Any, has_weights: bool, nodes: Any) -> DirectedContents:
    """The caller's own weights and nodes bear on how the edges are read, and are put in by `directed_amended`."""
    refuse_path(edges, "a list of directed edges", ", directed=True")
    if is_frame(edges):
        return _contents_of_frame(edges)
    if is_directed_hypergraph(edges):
        return directed_contents_of_lists(*directed_parts(edges))
    if is_graph(edges):
        return _contents_of_digraph(foreign_graph(edges, has_weights))
    if isinstance(edges, Hypergraph) or is_hypergraph(edges):
        raise InvalidInputError(
            f"this {type(edges).__name__} holds no edges with a tail and a head; for undirected ones use Hypergraph"
        )
    if isinstance(edges, Tensor) or package_of(edges) in ("scipy", "sparse"):
        raise InvalidInputError("a tensor or a sparse matrix is no list of edges; a square one can be solved as it is")
    if hasattr(edges, "__array__"):
        edges = as_array(edges)
        if edges.size and edges.dtype.kind != "O":
            return _contents_of_array(edges)
    return _contents_of_container(rereadable(edges), has_weights, nodes)


def _contents_of_container(edges: Any, has_weights: bool, nodes: Any) -> DirectedContents:
    if (records := records_frame(edges)) is not None:
        return _contents_of_frame(records)
    pairs, weights = _pairs_and_weights(edges, has_weights)
    sides = checked_sides(pairs)
    numbered = _contents_of_integer_rows(sides) if _are_integer_rows(sides) else contents_of_padded(sides, nodes)
    return directed_amended(_paired(numbered), weights, None)


def _pairs_and_weights(edges: Any, has_weights: bool) -> tuple[Any, list[Any] | None]:
    """The edges alone, and any weights that came with them. Only then may a side be a bare label, as in a graph."""
    if isinstance(edges, Mapping) and is_weight_by_edge(edges):
        pairs, weights = weighted_keys(edges)
        return _with_listed_sides(pairs), weights
    if ends_in_attributes(edges) and all(len(edge) == 3 for edge in edges):
        pairs = [edge[:2] for edge in edges]
        return _with_listed_sides(pairs), last_attribute_weights(edges, has_weights)
    return edges, None


def _with_listed_sides(edges: list[Any]) -> list[Any]:
    """If every edge is two bare labels, each becomes a side of one node."""
    if all(isinstance(edge, list | tuple) and len(edge) == 2 and not any(map(is_collection, edge)) for edge in edges):
        return [([source], [target]) for source, target in edges]
    return edges


def directed_contents_of_lists(pairs: Any, weights: Any = None, nodes: Any = None) -> DirectedContents:
    """From each edge's tail and head, as collections of labels."""
    sides = checked_sides(pairs)
    numbered = _contents_of_integer_rows(sides) if _are_integer_rows(sides) else contents_of_lists(sides)
    return directed_amended(_paired(numbered), weights, nodes)


def directed_amended(contents: DirectedContents, weights: Any, nodes: Any) -> DirectedContents:
    """With the caller's weights, and the caller's nodes first."""
    if nodes is not None:
        new_numbers, labels = put_first(nodes, np.arange(len(contents.labels), dtype=np.int64), contents.labels)
        contents = contents._replace(
            tail_members=new_numbers[contents.tail_members],
            head_members=new_numbers[contents.head_members],
            labels=labels,
        )
    if weights is None:
        return contents
    return contents._replace(weights=checked_weights(weights, len(contents.tail_sizes)))


def _are_integer_rows(sides: list[Any]) -> bool:
    """Whether all are plain vectors of one integer type, as `zip(tails, heads)` makes of two arrays."""
    if not sides or not all(type(side) is np.ndarray and side.ndim == 1 for side in sides):
        return False
    types = {side.dtype for side in sides}
    return len(types) == 1 and types.pop().kind in "iu"


def _contents_of_integer_rows(sides: list[Ints]) -> EdgeContents:
    members, labels = number_integers(np.concatenate(sides))
    return EdgeContents(members, np.fromiter(map(len, sides), np.int64, len(sides)), None, labels)


def _contents_of_array(edges: Any) -> DirectedContents:
    check_array_of_sides(edges)
    sides = edges.reshape(-1, edges.shape[2])
    if sides.dtype.kind in "iu":
        return _paired(contents_of_array(sides))
    contents = contents_of_padded(sides)
    check_blanks(contents.labels)
    return _paired(contents)


def _contents_of_frame(frame: Any) -> DirectedContents:
    """Only the names can tell which column is the tail."""
    if not names_two_sides(list(map(str, Frame.of(frame).names))):
        raise InvalidInputError(
            "the data frame has no columns 'tail' and 'head', or 'source' and 'target': rename them, or choose them "
            "with tensorperron.read(frame, layout='tail-head', columns=[tail, head])"
        )
    contents = frame_contents(frame, ReadOptions(layout="tail-head"))
    assert isinstance(contents, DirectedContents)
    return contents


def _contents_of_digraph(graph: Graph) -> DirectedContents:
    if not graph.directed:
        raise InvalidInputError(
            "the graph is undirected: use Hypergraph, or give its to_directed(), which igraph calls as_directed()"
        )
    ends, _, weights, labels = contents_of_graph_edges(graph)
    ones = np.ones(len(graph.pairs), np.int64)
    return DirectedContents(ends[0::2], ones, ends[1::2], ones, weights, labels)


def _paired(sides: EdgeContents) -> DirectedContents:
    """From rows that are each edge's tail and then its head."""
    tail_sizes = sides.sizes[0::2]
    head_sizes = sides.sizes[1::2]
    in_tail = tail_places(tail_sizes, head_sizes)
    return DirectedContents(
        tail_members=sides.members[in_tail],
        tail_sizes=tail_sizes,
        head_members=sides.members[~in_tail],
        head_sizes=head_sizes,
        weights=None,
        labels=sides.labels,
    )
