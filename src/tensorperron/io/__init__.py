"""Reading and writing files. Each format has a module, imported when it is first needed."""

from __future__ import annotations

import os
from collections.abc import Callable
from importlib import import_module
from typing import Any, BinaryIO

from .._adapters.tensors import as_tensor
from .._base.atomic import Path, replacing
from .._base.errors import InvalidInputError
from .._foreign.hypergraphs import is_hypergraph
from .._hypergraph.hypergraph import Hypergraph
from ..tensors.tensor import Tensor

__all__ = ["read", "write", "write_packed"]

# Each format's module, and the options that mean something to it.
_TEXT = ("encoding",)
_NUMBERS = ("encoding", "decimal")
FORMATS = {
    "native": ("native", ()),
    "npy": ("npy", ()),
    "tns": ("tns", (*_NUMBERS, "symmetric", "dim", "by_columns")),
    "mat": ("mat", ("variable", "symmetric")),
    "mtx": ("matrix_market", _NUMBERS),
    "edges": ("edge_list", (*_NUMBERS, "delimiter", "header", "weights")),
    "incidence": ("incidence", (*_NUMBERS, "delimiter", "header", "weights")),
    "benson": ("benson", _TEXT),
    "hgr": ("hmetis", _NUMBERS),
    "hif": ("hif", _TEXT),
    "xgi": ("xgi_json", _TEXT),
}


def read(
    path: Path | BinaryIO,
    format: str | None = None,
    *,
    symmetric: bool | None = None,
    dim: int | None = None,
    variable: str | None = None,
    weights: str | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    by_columns: bool | None = None,
) -> Tensor | Hypergraph:
    """The tensor or hypergraph in a file.

    The options settle what a file leaves open. The message about an ambiguous file names the one that it needs.

    Parameters
    ----------
    path : path or binary stream
        The file, which may be gzipped.
    format : str, optional
        By default it is told from the content and the name; docs/formats.md lists them.
    symmetric : bool, optional
        Whether a sparse entry stands for all its permutations.
    dim : int, optional
        The dimension of a sparse tensor whose last slices are zero.
    variable : str, optional
        Which variable of a MAT file.
    weights : {"last", "ignore", "none"}, optional
        Whether each line's last field is a weight, to be dropped, or a node.
    header : bool, optional
        Whether the first row names the columns.
    delimiter : str, optional
        One character, "tab", "space" or "any".
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        The text's code page, if it is not Unicode.
    by_columns : bool, optional
        Whether a Tensor Toolbox "matrix" is stored by columns.

    Returns
    -------
    tensor or Hypergraph
        What the file holds.

    Raises
    ------
    InvalidInputError
        If the file is damaged or ambiguous. The message gives its name and the line.
    OSError
        If it cannot be opened.

    Warns
    -----
    UserWarning
        If something in the file is left out, or read on an assumption.

    Examples
    --------
    >>> import io
    >>> tp.read(io.BytesIO(b"a,b,c\\nc,d\\n")).edges
    [('a', 'b', 'c'), ('c', 'd')]
    """
    from .detect import detect_format
    from .source import ReadOptions, Source

    if format is not None and format not in FORMATS:
        raise InvalidInputError(f"unknown format {format!r}: choose from {', '.join(FORMATS)}")
    options = ReadOptions(symmetric, dim, variable, weights, header, delimiter, decimal, encoding, by_columns)
    source = Source(path, options)
    with source.naming_errors():
        format = format or detect_format(source)
        module, usable = FORMATS[format]
        for name, value in options._asdict().items():
            if value is not None and name not in usable:
                raise InvalidInputError(f"the option {name} does not apply to the format {format!r}")
        return import_module(f".{module}", __name__).read(source)


def write(path: Path, tensor: Any, format: str | None = None) -> None:
    """Save a tensor or hypergraph, atomically.

    Parameters
    ----------
    path : path
        A final .gz compresses.
    tensor : tensor, hypergraph or array_like
        What to save.
    format : {"native", "tns", "hif", "npy"}, optional
        By default "tns" for a name that ends in .tns, "hif" for .hif or .json, "npy" for .npy, and otherwise
        "native", which holds every stored kind exactly.

    Raises
    ------
    InvalidInputError
        If the format cannot hold it.
    OSError
        If the file cannot be written. An older file is then left as it was.

    Examples
    --------
    >>> tp.write("edges.tperron", tp.Hypergraph([[1, 2]]))
    >>> tp.read("edges.tperron").edges
    [(1, 2)]
    """
    name = os.fspath(path).lower()
    suffix = os.path.splitext(name.removesuffix(".gz"))[1]
    if format is None and suffix in (".mat", ".mtx", ".hgr", ".csv", ".tsv", ".txt", ".npz"):
        format = suffix
    format = format or {".tns": "tns", ".hif": "hif", ".json": "hif", ".npy": "npy"}.get(suffix, "native")
    if format not in ("native", "tns", "hif", "npy"):
        raise InvalidInputError(f"cannot write the format {format!r}: choose from native (.tperron), tns, hif, npy")
    if is_hypergraph(tensor):
        tensor = Hypergraph(tensor)
    if not isinstance(tensor, Hypergraph):
        tensor = as_tensor(tensor)
    writer = import_module(f".{format}", __name__).write
    with replacing(path) as file:
        if name.endswith(".gz"):
            import gzip

            with gzip.GzipFile("", "wb", 6, file, 0) as compressed:
                writer(compressed, tensor)
        else:
            writer(file, tensor)


def write_packed(path: Path, f: Callable[..., Any], order: int, dim: int) -> None:
    """Save a symmetric tensor from its formula, a chunk at a time, so that it may be larger than memory.

    Parameters
    ----------
    path : path
        The file, in the native format.
    f : callable
        ``f(i, j, k, ...)`` gets arrays of 0-based indices with i ≤ j ≤ k ≤ ..., in chunks, and returns their
        entries.
    order : int
        The number of indices, m.
    dim : int
        The range of each index, n.

    Raises
    ------
    InvalidInputError
        If the disk is too small, or an entry is negative, masked or not finite.
    OSError
        If the file cannot be written. An older file is then left as it was.

    Examples
    --------
    >>> tp.write_packed("sums.tperron", lambda i, j: i + j, order=2, dim=3)
    >>> tp.read("sums.tperron")
    <SymmetricTensor of order 2 and dimension 3>
    """
    from .native import write_function

    write_function(path, f, order, dim)
