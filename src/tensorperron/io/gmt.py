"""GMT, for gene sets: on each line a name, a description, and the members, with tabs between them."""

from __future__ import annotations

import re

import numpy as np

from .._base.errors import note
from .._hypergraph.hypergraph import Hypergraph, hypergraph_from
from .._tables.edges import gathered
from .._tables.table import Table
from .fields import literal_table
from .source import Source

# R and spreadsheets put whole fields in quotes. Any other quote is part of its field, and none hides a tab.
_QUOTED_FIELD = re.compile(rb'"(?<![^\t\n]")((?:[^"\t\n]|"")*+)"(?![^\t\n])')


def read(source: Source) -> Hypergraph:
    text = _QUOTED_FIELD.sub(lambda found: found[1].replace(b'""', b'"'), source.utf8)
    table = literal_table(source, text, "\t")
    if table.widths[1] < 3:
        raise source.error("a GMT file has a name, a description and members on each line, with tabs between them")
    _doubt_lines_without_tabs(source, table)
    table.erase(0)
    table.erase(1)
    note("nodes from each line's fields after its name and description, no weights")
    return hypergraph_from(gathered(table, table.cells, table.offsets, None))


def _doubt_lines_without_tabs(source: Source, table: Table) -> None:
    """A name alone is an empty set. Several words are likelier a set whose tabs an editor has changed."""
    for row in np.flatnonzero(table.sizes == 1).tolist():
        text = table.texts(row)[0]
        if len(re.split(r"[\s,;]+", text)) > 2 and not text.startswith("#"):
            source.warn(f"line {table.line(row)} has no tabs, so it was left out: if it is a set, put tabs in it")
            return
