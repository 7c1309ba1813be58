"""From what the caller has to numbered edges."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .._base.arrays import as_array, is_masked, real_array
from .._base.checks import require_memory
from .._base.errors import InvalidInputError
from .._base.types import Floats, Ints
from .._foreign.arrays import full_array, sparse_entries
from .._foreign.directed import is_directed_hypergraph
from .._foreign.graphs import Graph, foreign_graph, is_graph
from .._foreign.hypergraphs import hypergraph_parts
from .._foreign.packages import package_of
from .._kernels import kernels
from .._kernels.scans import entry_range, name_entry
from .._tables.contents import Contents, DirectedContents, EdgeContents, MatrixContents
from .._tables.edges import gathered
from .._tables.frames import is_frame
from .._tables.matrices import incidence_contents
from .._tables.options import Origin, ReadOptions
from .._tables.reading import frame_contents
from .._tables.table import Table
from .._tables.words import ObjectWords
from ..tensors.cubical import name_flat_entry
from .call_mistakes import how_to_weigh, refuse_path
from .containers import edges_and_weights, records_frame, rereadable
from .directed_edges import HasDirectedEdges
from .labels import number_integers, number_labels, put_first
from .mapping_mistakes import check_named_edges
from .mistakes import check_array
from .padding import padding_test

_USE_DIRECTED = "give it to DirectedHypergraph, whose undirected() drops the directions"


def contents_of_any(edges: Any, has_weights: bool, nodes: Any) -> EdgeContents:
    """The caller's own weights and nodes bear on how the edges are read, and are put in by `amended`."""
    if type(edges) is list:  # only to save time
        return _contents_of_container(edges, has_weights, nodes)
    refuse_path(edges, "a list of edges")
    if isinstance(edges, HasDirectedEdges):
        raise InvalidInputError("a DirectedHypergraph is no Hypergraph: use it as it is, or take its undirected()")
    if is_directed_hypergraph(edges):
        raise InvalidInputError(f"this {type(edges).__name__} is directed: {_USE_DIRECTED}")
    if is_frame(edges):
        return _edges_only(frame_contents(edges, ReadOptions()))
    if is_graph(edges):
        return _contents_of_undirected(foreign_graph(edges, has_weights))
    if foreign := hypergraph_parts(edges):
        return contents_of_lists(*foreign)
    if package_of(edges) in ("scipy", "sparse"):
        raise InvalidInputError(
            "a sparse matrix is no list of edges: if it is an incidence matrix, use Hypergraph.from_incidence; "
            "a square one can be solved as it is"
        )
    if hasattr(edges, "__array__"):
        edges = as_array(edges)
    if not (isinstance(edges, np.ndarray) and edges.dtype.kind in "iu"):
        return _contents_of_container(rereadable(edges), has_weights, nodes)
    if edges.ndim != 2 and edges.size:
        raise InvalidInputError(f"an array of edges must have shape (E, k), not {edges.shape}")
    if edges.size and not is_masked(edges):
        check_array(edges)
    return contents_of_array(edges)


def _contents_of_container(edges: Any, has_weights: bool, nodes: Any) -> EdgeContents:
    if (records := records_frame(edges)) is not None:
        return _edges_only(frame_contents(records, ReadOptions()))
    edges, weights = edges_and_weights(edges, has_weights)
    # What came with weights is known to be edges.
    members, sizes, labels = number_labels(edges, checked=weights is None, is_padding=padding_test(nodes))
    if isinstance(edges, Mapping):
        check_named_edges(edges, labels)
    return amended(EdgeContents(members, sizes, None, labels), weights, None)


def _contents_of_undirected(graph: Graph) -> EdgeContents:
    if graph.directed:
        raise InvalidInputError(
            "a directed graph is no Hypergraph: give it as it is to DirectedHypergraph, spectral_radius or "
            "h_eigenvector_centrality, or use its to_undirected(), which igraph calls as_undirected()"
        )
    return contents_of_graph_edges(graph)


def contents_of_array(edges: Any) -> EdgeContents:
    """From integers that are known to be an edge in each row."""
    sizes: Ints = np.broadcast_to(edges.shape[-1], len(edges))
    if is_masked(edges):
        edges, sizes = np.ma.compressed(edges), np.ma.count(edges, axis=1)
    members, labels = number_integers(edges)
    return EdgeContents(members, sizes, None, labels)


def contents_of_lists(edges: Any, weights: Any = None, nodes: Any = None) -> EdgeContents:
    """From collections of labels that are known to be edges."""
    members, sizes, labels = number_labels(edges, checked=False)
    return amended(EdgeContents(members, sizes, None, labels), weights, nodes)


def contents_of_padded(edges: Any, nodes: Any = None) -> EdgeContents:
    """From collections that are known to be edges, and in which None and NaN are padding."""
    members, sizes, labels = number_labels(edges, checked=False, is_padding=padding_test(nodes))
    return EdgeContents(members, sizes, None, labels)


def contents_of_graph_edges(graph: Graph) -> EdgeContents:
    """A whole graph lists its nodes, so plain ones need not be collected from its edges, nor checked."""
    if not graph.nodes or not set(map(type, graph.nodes)) <= {int, str}:
        return contents_of_lists(graph.pairs, graph.weights, graph.nodes)
    numbers = {node: number for number, node in enumerate(graph.nodes)}
    ends = itertools.chain.from_iterable(graph.pairs)
    members = np.fromiter(map(numbers.__getitem__, ends), np.int32, 2 * len(graph.pairs))
    return amended(
        EdgeContents(members, np.full(len(graph.pairs), 2, dtype=np.int64), None, graph.nodes), graph.weights, None
    )


def amended(contents: EdgeContents, weights: Any, nodes: Any) -> EdgeContents:
    """With the caller's weights, and the caller's nodes first."""
    if nodes is not None:
        members, labels = put_first(nodes, contents.members, contents.labels)
        contents = contents._replace(members=members, labels=labels)
    if weights is None:
        return contents
    return contents._replace(weights=checked_weights(weights, len(contents.sizes)))


def checked_weights(weights: Any, edge_count: int) -> Floats:
    """A copy, with a number for each edge."""
    if isinstance(weights, str):
        raise InvalidInputError(f"weights must be real numbers, not a name; {how_to_weigh(weights)}")
    copy = np.array(real_array(weights, "weights"))
    if copy.shape != (edge_count,):
        raise InvalidInputError(f"the lengths do not match: {edge_count} edges, but weights of shape {copy.shape}")
    return copy


def _edges_only(contents: Contents) -> EdgeContents:
    if isinstance(contents, MatrixContents) and np.array_equal(contents.array, contents.array.T):
        return contents_of_graph(contents)
    if isinstance(contents, DirectedContents):
        raise InvalidInputError(f"the data frame has tails and heads, so it is directed: {_USE_DIRECTED}")
    if not isinstance(contents, EdgeContents):
        raise InvalidInputError(
            "the data frame holds a tensor, or a matrix that is not symmetric, and no hypergraph: give it to "
            "spectral_radius as it is, or name its layout with tensorperron.read"
        )
    return contents


def contents_of_graph(matrix: MatrixContents) -> EdgeContents:
    """From a symmetric matrix. An entry on the diagonal is an edge of one node."""
    array, labels = matrix
    entry_range(array.ravel(), name_flat_entry(np.ascontiguousarray(array)))
    pairs = np.argwhere(np.triu(array))
    labels = np.arange(len(array), dtype=np.int64) if labels is None else labels
    return EdgeContents(
        pairs.astype(np.int32).ravel(), np.full(len(pairs), 2, dtype=np.int64), array[tuple(pairs.T)], labels
    )


def contents_of_incidence(matrix: Any, transposed: bool = False) -> EdgeContents:
    refuse_path(matrix, "an incidence matrix", ", layout='incidence'")
    if is_frame(matrix):
        return _edges_only(frame_contents(matrix, ReadOptions(layout="incidence")))
    if (entries := sparse_entries(matrix)) is None:
        matrix = real_array(full_array(matrix), "the incidence matrix")
        entries = np.argwhere(matrix), matrix[matrix != 0]
    if len(matrix.shape) != 2:
        raise InvalidInputError(f"an incidence matrix must have shape (nodes, edges), not {matrix.shape}")
    indices, values = entries[0], np.ascontiguousarray(real_array(entries[1], "the incidence matrix"))
    entry_range(values, lambda at: name_entry(indices[at]))
    nodes, count = map(int, matrix.shape[:: -1 if transposed else 1])
    require_memory(16 * (nodes + count), f"an incidence matrix of shape {matrix.shape}")
    node, edge = indices[values > 0].T[:: -1 if transposed else 1]
    by_edge = np.argsort(edge, kind="stable")
    return incidence_contents(node[by_edge], edge[by_edge], values[values > 0], np.arange(nodes, dtype=np.int64), count)


def contents_of_pairs(nodes: Any, edges: Any) -> EdgeContents:
    words, columns = ObjectWords(), [_column(nodes, "nodes"), _column(edges, "edges")]
    if len(columns[0]) != len(columns[1]):
        raise InvalidInputError(f"the lengths do not match: {len(columns[0])} nodes, but {len(columns[1])} edges")
    padding = np.logical_or(*(np.ma.getmaskarray(c) if is_masked(c) else np.zeros(len(c), bool) for c in columns))
    grid = np.column_stack([words.encode(np.asarray(c) if is_masked(c) else c) for c in columns])
    if len(missing := np.flatnonzero(~grid.all(axis=1) & ~padding)):
        raise InvalidInputError(f"pair {missing[0]} has no node or no edge: it holds None, NaN or an empty string")
    words.count(codes := grid[~padding].ravel())
    table = Table(Origin("the pairs", ReadOptions()), words, codes, np.arange(0, len(codes) + 1, 2, dtype=np.int64))
    rows, offsets = kernels.group_rows(table.column(1), len(words))
    return gathered(table, table.column(0)[rows], offsets, None)


def _column(values: Any, name: str) -> Any:
    refuse_path(values, f"a column of {name}", ", layout='memberships'")
    if hasattr(values, "__array__"):
        values = as_array(values)
    elif isinstance(values, Iterable) and not isinstance(values, str | bytes | Mapping):
        return list(values)
    if not (isinstance(values, np.ndarray) and values.ndim == 1):
        raise InvalidInputError(f"{name} must be one column of labels")
    return values
