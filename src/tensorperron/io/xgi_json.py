"""XGI's own JSON: "edge-dict" holds the members, and "node-data" and "edge-data" the attributes."""

from __future__ import annotations

from .._foreign.hypergraphs import DIRECTED
from .._hypergraph.building import contents_of_lists
from .._hypergraph.hypergraph import Hypergraph, hypergraph_from
from .json_text import edge_weight, read_object
from .source import Source


def read(source: Source) -> Hypergraph:
    document = read_object(source)
    edges, nodes, attributes = (
        document.get("edge-dict"),
        document.get("node-data", {}),
        document.get("edge-data", {}),
    )
    if not all(isinstance(part, dict) for part in (edges, nodes, attributes)) or edges is None:
        raise source.error("not XGI's format: 'edge-dict', 'node-data' and 'edge-data' must be objects")
    members, weights = [], []
    for edge, listed in edges.items():
        if isinstance(listed, dict) or (isinstance(listed, list) and listed and isinstance(listed[0], list)):
            raise source.error(f"the hypergraph {DIRECTED}")
        if not isinstance(listed, list) or any(type(node) not in (str, int) for node in listed):
            raise source.error(f"edge {edge!r} must be a list of node ids")
        # The keys of "node-data" can only be strings.
        members.append(list(map(str, listed)))
        own = attributes.get(edge)
        weights.append(edge_weight(source, own.get("weight", 1) if isinstance(own, dict) else 1, edge))
    hypergraph = hypergraph_from(contents_of_lists(members, None if set(weights) <= {1} else weights, nodes))
    source.check_labels(hypergraph.nodes)
    return hypergraph
