"""JSON and JSON Lines with no schema of their own: lists of edges, a frame's records or columns, NetworkX's graphs."""

from __future__ import annotations

from typing import Any

from .._adapters.tables import Subject, from_contents, from_graph
from .._tables.frames import Frame, frame_table, rows_table
from .._tables.names import NUMBERED, is_known, names_two_sides
from .._tables.options import either, offer, option
from .._tables.reading import table_contents
from .._tables.table import Table
from .json_frames import keyed_frame, split_frame, table_frame
from .json_graphs import graph_of, is_graph, keys_among
from .json_text import read_json
from .source import Source


def read(source: Source) -> Subject:
    if (rows := table(source)) is None:
        return from_graph(graph_of(source, read_json(source)))
    return from_contents(table_contents(rows), source)


def table(source: Source) -> Table | None:
    """None if the document is a graph."""
    document = read_json(source)
    if is_graph(source, document):
        return None
    if _are_all(document, dict):
        return frame_table(source, Frame.of_records(document))
    if _are_all(document, list):
        return _listed_rows(source, document)
    if isinstance(document, dict):
        rows, parts = document.get("data"), list(document.values())
        if isinstance(document.get("schema"), dict) and _are_all(rows, dict):
            return frame_table(source, table_frame(document))
        if isinstance(document.get("columns"), list) and _are_all(rows, list):
            if "index" in document:
                return frame_table(source, split_frame(source, document))
            return rows_table(source, document["data"], document["columns"])
        if _are_all(parts, dict):
            return frame_table(source, keyed_frame(source, document))
        if _are_all(parts, list):
            return _lists_by_name(source, document)
    raise source.error("the JSON is not HIF, XGI's or hypergraphx's format, a list of edges, or a table")


def _listed_rows(source: Source, rows: list[list[Any]]) -> Table:
    """A row that is several lists is no plain edge: those would become its nodes."""
    options = source.options
    is_said = options.layout is not None or options.columns is not None or options.directed
    nested = [] if is_said else [row for row in rows if len(row) > 1 and _are_all(row, list)]
    if nested:
        are_pairs = all(len(row) == 2 for row in rows)
        remedy = f"give {option('layout', 'edges')} if each innermost list is one node's label"
        if are_pairs:
            remedy += f"; or {offer('tail-head')}"
        if not are_pairs or len({len(cell) for row in nested for cell in row}) > 1:
            raise source.error(
                f"the JSON holds lists of lists, as a list of hypergraphs would: save each hypergraph in a file of "
                f"its own; or {remedy}"
            )
        source.warn(f"each row was taken as a pair of nodes, but may be one of a list of hypergraphs: {remedy}")
    return rows_table(source, rows)


def _lists_by_name(source: Source, document: dict[str, list[Any]]) -> Table:
    """Columns, if their names or their values say so; and otherwise edges."""
    lists = list(document.values())
    if len(lists) == 1 and _are_all(lists[0], list):
        return _listed_rows(source, lists[0])
    if _are_columns(source, document):
        return frame_table(source, Frame(list(document), lists, None))
    if source.options.layout is None and keys_among(document, lists):
        source.warn(
            f"each list was taken as an edge, but may be the neighbours of its key: {either('directed')} reads a "
            f"graph, and {option('layout', 'edges')} keeps it so"
        )
    edges = _listed_rows(source, lists)
    source.with_options(layout=source.options.layout or "edges")
    return edges


def _are_columns(source: Source, document: dict[str, list[Any]]) -> bool:
    names, lists = list(document), list(document.values())
    if len(set(map(len, lists))) > 1:
        return False
    if source.options.group_by is not None or names_two_sides(names):
        return True
    if any(map(is_known, names)) and not all(map(NUMBERED.fullmatch, names)):
        return not keys_among(document, lists) or all(map(is_known, names))
    # An edge lists each node once.
    return len(lists[0]) > len(lists) > 1 and any(len(set(map(str, cells))) < len(cells) for cells in lists)


def _are_all(items: Any, kind: type) -> bool:
    return isinstance(items, list) and bool(items) and all(isinstance(item, kind) for item in items)
