"""Telling a file's format: by its own marks, then by its name, then by the look of its lines."""

from __future__ import annotations

import re

from . import incidence, native, npy
from .benson import find_parts
from .json_text import read_json
from .matrix_market import BANNER
from .numbers import is_number
from .source import Source, option
from .table import Table, is_integer, names_a_node, read_table
from .tns import KEYWORDS

_MARKS = {native.MAGIC: "native", npy.MAGIC: "npy", b"MATLAB 5": "mat", b"MATLAB 7": "mat", b"\x89HDF": "mat"}
_ARCHIVES = {
    b"PK\3\4": "a zip archive, such as .npz or .xlsx",
    b"BZh9": "bzip2",
    b"\xfd7zXZ": "xz",
    b"\x28\xb5\x2f\xfd": "zstd",
}
_BINARY_SUFFIXES = {".tperron": "native", ".npy": "npy", ".mat": "mat"}
_TEXT_SUFFIXES = {".tns": "tns", ".hgr": "hgr", ".mtx": "mtx", ".mm": "mtx"}
_TOOLBOX = re.compile(rf"(?im)^\W*(?:{'|'.join(KEYWORDS)})\W*\n\W*\d+\W*\n")


def detect_format(source: Source) -> str:
    if find_parts(source.path):
        return "benson"
    if not source.head:
        raise source.error("the file is empty")
    for mark, name in _MARKS.items():
        if source.head.startswith(mark):
            return name
    for mark, name in _ARCHIVES.items():
        if source.head.startswith(mark):
            raise source.error(f"this is {name}: unpack it, or export it as text")
    if source.suffix in _BINARY_SUFFIXES:
        return _BINARY_SUFFIXES[source.suffix]
    start = source.text[:4096]
    if BANNER.search(start):
        return "mtx"
    if source.suffix in (".json", ".hif") or re.match(r'\s*(?:\{\s*["}]|\[\s*[\[{])', start):
        return "xgi" if read_json(source).keys() & {"edge-dict", "hypergraph-data"} else "hif"
    if source.suffix in _TEXT_SUFFIXES:
        return _TEXT_SUFFIXES[source.suffix]
    if _TOOLBOX.search(start) or source.options.symmetric is not None or source.options.dim is not None:
        return "tns"
    return _table_format(source, read_table(source))


def _table_format(source: Source, table: Table) -> str:
    if incidence.named_columns(table):
        return "incidence"
    if source.options.weights is not None or not table.rows:
        return "edges"
    if _is_tensor(table):
        return "tns"
    if incidence.is_matrix(table):
        if table.header or not all(map(is_number, table.rows[0])):
            return "incidence"
        raise source.error(
            f"a table of 0 and 1 is ambiguous: give {option('format', 'incidence')} if its rows are nodes and its "
            f"columns edges, or {option('format', 'edges')}",
            table.lines[0],
        )
    rows = table.rows[:1000]
    if all(all(map(str.isdecimal, row)) for row in rows):
        if _has_hmetis_header(table.rows):
            source.warn(
                f"the first line was taken as an edge, but may be an hMETIS header: settle it with "
                f"{option('format', 'hgr')} or {option('format', 'edges')}"
            )
        elif _repeat_their_indices(rows):
            source.warn(
                "the lines were taken as a tensor's entries, since they repeat their indices as edges do not: "
                f"settle it with {option('format', 'tns')} or {option('format', 'edges')}"
            )
            return "tns"
    return "edges"


def _repeat_their_indices(rows: list[list[str]]) -> bool:
    repeating = sum(len(set(row[:-1])) < len(row) - 1 for row in rows)
    return len(set(map(len, rows))) == 1 and len(rows) > 1 and 2 * repeating > len(rows)


def _is_tensor(table: Table) -> bool:
    """Lines of integers and a real number are entries if a header says so or an index repeats in a line."""
    rows, names = table.rows[:1000], table.header
    if not all(row and all(map(is_integer, row[:-1])) and is_number(row[-1].replace(",", ".")) for row in rows):
        return False
    if names and names[-1].lower() in ("val", "value", "values") and not any(map(names_a_node, names)):
        return True
    if (
        len(rows) > 2
        and len(rows[0]) <= 2
        and rows[0][0] == str(len(rows[1]))
        and len(set(rows[1])) == 1 < len(rows[1])
    ):
        return all(len(row) == len(rows[1]) + 1 for row in rows[2:])
    return (
        all(len(row) == len(rows[0]) for row in rows)
        and any(not row[-1].isdecimal() for row in rows)
        and any(len(set(row[:-1])) < len(row) - 1 for row in rows)
    )


def _has_hmetis_header(rows: list[list[str]]) -> bool:
    if len(rows[0]) != 2 or rows[0][0] != str(len(rows) - 1) or len(rows) < 4:
        return False
    return all(field.isdecimal() for row in rows for field in row) and int(rows[0][1]) == max(
        int(field) for row in rows[1:] for field in row
    )
