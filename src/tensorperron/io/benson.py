"""Benson's pair of files, NAME-nverts.txt and NAME-simplices.txt, with NAME-node-labels.txt if it is there."""

from __future__ import annotations

import os
import re
from collections import Counter

import numpy as np

from .._base.types import Ints
from .._hypergraph.edges import Edges
from .._hypergraph.hypergraph import Hypergraph, hypergraph_of
from .._hypergraph.labels import number_integers
from .numbers import NumberLines
from .source import Source

_PART = re.compile(r"(?i)(.*?)(nverts|simplices)((?:\.txt)?)(?:\.gz)?")


def is_benson_part(name: str) -> bool:
    return bool(_PART.fullmatch(name))


def find_parts(path: str | None) -> dict[str, str] | None:
    """The files that belong together, given one of them, the start of their names, or their folder."""
    if path is None:
        return None
    if os.path.isdir(path):
        found = [name for name in os.listdir(path) if (part := _PART.fullmatch(name)) and part[2].lower() == "nverts"]
        return find_parts(os.path.join(path, found[0])) if len(found) == 1 else None
    if part := _PART.fullmatch(path):
        stem, ending = part[1], part[3]
    elif os.path.exists(path):
        return None
    else:
        stem, ending = path.rstrip("-") + "-", ".txt"
    names = [(kind, stem + kind + ending + gz) for gz in (".gz", "") for kind in ("nverts", "simplices", "node-labels")]
    parts = {kind: name for kind, name in names if os.path.exists(name)}
    if part:
        parts[part[2].lower()] = path
    return parts or None


def read(source: Source) -> Hypergraph:
    parts = find_parts(source.path) or {}
    files = {kind: Source(name, source.options) for kind, name in parts.items()}
    for kind in ("nverts", "simplices"):
        if kind not in files:
            raise source.error(f"Benson's format is two files, and NAME-{kind}.txt is missing beside this one")
    sizes, ids = _integers(files["nverts"]), _integers(files["simplices"])
    if (promised := sum(sizes.tolist())) != len(ids):
        raise files["simplices" if promised > len(ids) else "nverts"].error(
            f"the file is truncated or not its partner's: the sizes add up to {promised:,} nodes, "
            f"and the simplices list {len(ids):,}"
        )
    members, used = number_integers(ids)
    labels = _labels(files["node-labels"], used.tolist()) if "node-labels" in files else used
    return hypergraph_of(Edges.tidied(members, sizes, None, labels))


def _integers(source: Source) -> Ints:
    with source.naming_errors():
        lines = NumberLines(source)
        lines.skip_titles()
        values = lines.remaining_values()
        if len(bad := np.flatnonzero(~((values >= 0) & (values < 2**53) & (values == np.rint(values))))):
            raise lines.error(f"{values[bad[0]]:g} is not a nonnegative integer", lines.line_of(int(bad[0]), False))
        return values.astype(np.int64)


def _labels(source: Source, ids: list[int]) -> list[str]:
    """From lines of "id label". Nodes that share a label are kept apart by their ids."""
    names: dict[int, str] = {}
    for line, text in enumerate(source.text.split("\n"), 1):
        if found := re.fullmatch(r'\s*"?(\d+)(?:\.0)?"?(?:[\s,;]\s*(.*?))?\s*', text):
            name = found[2] or found[1]
            names[int(found[1])] = name[1:-1].replace('""', '"') if re.fullmatch(r'"(?:[^"]|"")*"', name) else name
        elif names and text.strip() and text.lstrip()[0] not in "#%":
            raise source.error("the line should be a node's id and its label", line)
    if missing := [node for node in ids if node not in names]:
        raise source.error(f"node {missing[0]} has no line of 'id label'; is the file truncated?")
    source.check_labels(names.values())
    uses = Counter(names[node] for node in ids)
    return [names[node] if uses[names[node]] == 1 else f"{names[node]} ({node})" for node in ids]
