"""The Hypergraph Interchange Format, checked against the rules of its schema."""

from __future__ import annotations

import json
from typing import Any, BinaryIO

import numpy as np

from .._base.errors import InvalidInputError
from .._foreign.hypergraphs import DIRECTED, INCIDENCE_WEIGHTS
from .._hypergraph.building import contents_of_lists
from .._hypergraph.hypergraph import Hypergraph, edges_of, hypergraph_from
from ..tensors.tensor import Tensor
from .json_text import edge_weight, read_object
from .source import Source

_IDS = {"incidences": ("edge", "node"), "nodes": ("node",), "edges": ("edge",)}


def read(source: Source) -> Hypergraph:
    document = read_object(source)
    _validate(source, document)
    incidences, nodes, edges = (document.get(section, []) for section in _IDS)
    if document.get("network-type") == "directed" or (
        "network-type" not in document and any("direction" in incidence for incidence in incidences)
    ):
        raise source.error(f"the hypergraph {DIRECTED}")
    if document.get("network-type") == "asc":
        source.warn("this is a simplicial complex ('asc'): only the faces that it lists are taken as edges")
    if any("direction" in incidence for incidence in incidences):
        source.warn("the incidences' directions are ignored, since the network-type is not 'directed'")
    if any(_weight(incidence) != 1 for incidence in incidences):
        source.warn(f"the hypergraph {INCIDENCE_WEIGHTS}")
    if any(_weight(node) != 1 for node in nodes):
        source.warn("the node weights are ignored: only edges carry weight here")
    members: dict[Any, list[Any]] = {}
    for incidence in incidences:
        members.setdefault(incidence["edge"], []).append(incidence["node"])
    weights: dict[Any, float] = {}
    for edge in edges:
        if _weight(edge, None) is not None:
            weight = edge_weight(source, _weight(edge), edge["edge"])
            if weights.setdefault(edge["edge"], weight) != weight:
                raise source.error(f"edge {edge['edge']!r} is listed twice, with different weights")
    hypergraph = hypergraph_from(
        contents_of_lists(
            members,
            [weights.get(edge, 1) for edge in members] if weights else None,
            [node["node"] for node in nodes],
        )
    )
    source.check_labels(hypergraph.nodes)
    return hypergraph


def _weight(record: dict[str, Any], default: Any = 1) -> Any:
    """XGI keeps a weight among the attributes, where HyperNetX then adds a default of 1 beside it."""
    own, attribute = record.get("weight"), record.get("attrs", {}).get("weight")
    if attribute is not None and own in (None, 1):
        return attribute
    return default if own is None else own


def _validate(source: Source, document: dict[str, Any]) -> None:
    def refuse(reason: str) -> InvalidInputError:
        return source.error(f"not valid HIF: {reason}")

    if unknown := document.keys() - {"network-type", "metadata", *_IDS}:
        raise refuse(f"unknown top-level field {min(unknown)!r}")
    if "incidences" not in document:
        raise refuse("the required field 'incidences' is missing")
    if document.get("network-type", "asc") not in ("undirected", "directed", "asc"):
        raise refuse(f"'network-type' is {document['network-type']!r}, not 'undirected', 'directed' or 'asc'")
    if not isinstance(document.get("metadata", {}), dict):
        raise refuse("'metadata' must be an object")
    for section, ids in _IDS.items():
        records, allowed = (
            document.get(section, []),
            {*ids, "weight", "attrs", *["direction"] * (len(ids) - 1)},
        )
        if not isinstance(records, list):
            raise refuse(f"{section!r} must be an array")
        for at, record in enumerate(records):
            if reason := _fault(record, ids, allowed):
                raise refuse(f"{section}[{at}] {reason}")


def _fault(record: Any, ids: tuple[str, ...], allowed: set[str]) -> str | None:
    if not isinstance(record, dict):
        return "must be an object"
    if not record.keys() <= allowed:
        return f"has the unknown field {min(record.keys() - allowed)!r}"
    for name in ids:
        if name not in record:
            return f"is missing the required field {name!r}"
        if type(record[name]) is float and record[name].is_integer():
            record[name] = int(record[name])
        if type(record[name]) not in (str, int):
            return f"has the {name} {record[name]!r}, which must be a string or an integer"
    if type(record.get("weight", 1)) not in (int, float):
        return f"has the weight {record['weight']!r}, which must be a number"
    if record.get("direction", "head") not in ("head", "tail"):
        return f"has the direction {record['direction']!r}, which must be 'head' or 'tail'"
    return None if isinstance(record.get("attrs", {}), dict) else "has 'attrs' that are not an object"


def write(file: BinaryIO, hypergraph: Tensor | Hypergraph) -> None:
    if not isinstance(hypergraph, Hypergraph):
        raise InvalidInputError(f"HIF holds hypergraphs, and this is a {type(hypergraph).__name__}")
    nodes = [node.item() if isinstance(node, np.generic) else node for node in hypergraph.nodes]
    for node in nodes:
        if type(node) not in (str, int):
            raise InvalidInputError(
                f"HIF labels are strings or integers, and {node!r} is neither; use the native format"
            )
    weights, edges = hypergraph.weights.tolist(), edges_of(hypergraph).rows
    owners = np.repeat(np.arange(edges.length), edges.sizes).tolist()
    document = {
        "network-type": "undirected",
        "nodes": [{"node": node} for node in nodes],
        # XGI reads a weight only from the attributes.
        "edges": [
            {"edge": at}
            | ({} if edges_of(hypergraph).weights is None else {"weight": weight, "attrs": {"weight": weight}})
            for at, weight in enumerate(weights)
        ],
        "incidences": [{"edge": e, "node": nodes[v]} for e, v in zip(owners, edges.members.tolist(), strict=True)],
    }
    file.write(json.dumps(document).encode())
