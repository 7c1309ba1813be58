"""GMT, for gene sets: on each line a name, a description, and the members, with tabs between them."""

from __future__ import annotations

from .._base.errors import note
from .._hypergraph.hypergraph import Hypergraph, hypergraph_from
from .._tables.edges import gathered
from .._tables.text import text_table
from .source import Source


def read(source: Source) -> Hypergraph:
    source.with_options(delimiter="tab", comments=False)
    table = text_table(source, source.utf8)
    if table.widths[1] < 3:
        raise source.error("a GMT file has a name, a description and members on each line, with tabs between them")
    table.erase(0)
    table.erase(1)
    note("nodes from each line's fields after its name and description, no weights")
    return hypergraph_from(gathered(table, table.cells, table.offsets, None))
