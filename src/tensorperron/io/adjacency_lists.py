"""NetworkX's adjacency lists: on each line a node, and then neighbours of it."""

from __future__ import annotations

import re

from .._base.errors import note
from .._hypergraph.building import contents_of_lists
from .._hypergraph.hypergraph import Hypergraph, hypergraph_from
from .._tables.text import text_table
from .source import Source

FIRST_LINES = re.compile(r"\A#.*\n# GMT ")


def read(source: Source) -> Hypergraph:
    if re.search(r"(?m)\{.*\}$", source.start):
        raise source.error("this is a NetworkX multiline adjacency list, which is not read here: use write_edgelist")
    source.with_options(comments=True)
    table = text_table(source, source.utf8)
    rows = [table.texts(row) for row in range(len(table))]
    note("taken as undirected, no weights")
    pairs = [(node, other) for node, *others in rows for other in others]
    return hypergraph_from(contents_of_lists(pairs, None, [row[0] for row in rows]))
