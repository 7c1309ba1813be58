"""The tensor or hypergraph that the command solves: how it is read, changed by the flags, and described."""

from __future__ import annotations

import sys
from argparse import Namespace
from contextlib import ExitStack
from typing import Any, BinaryIO

from .._adapters.tables import Subject
from .._base.errors import InvalidInputError
from .._hypergraph.directed import DirectedHypergraph, directed_edges_of
from .._hypergraph.hypergraph import Hypergraph, edges_of
from .._tables.options import ReadOptions
from ..io import read
from ..io.explaining import Explanation, explain
from ..tensors.tensor import Tensor
from .directions import has_direction, require_direction, with_directions_reversed, without_directions
from .flags import is_given

STANDARD_INPUT = "-"
# The flags that change an undirected hypergraph, each with its default.
_RESHAPING_FLAGS = {
    "--min-size": None,
    "--max-size": None,
    "--distinct": False,
    "--subsets": None,
    "--largest-component": False,
}


def load(name: str, arguments: Namespace, stack: ExitStack) -> Subject:
    """Reads the file here, or on a cluster, whose connection then lasts as long as the stack."""
    options = _read_options(arguments)
    if not _is_on_cluster(arguments):
        return read(_source(name), arguments.format, **options)

    if name == STANDARD_INPUT or _reshaping_flags(arguments) or arguments.reverse or arguments.undirected:
        raise InvalidInputError(
            "a cluster reads FILE itself: standard input and the flags that change a hypergraph are local only"
        )
    try:
        from ..distributed import read as read_on_cluster
        from ..distributed.cluster import connect
    except ImportError as error:  # Dask is an extra
        raise InvalidInputError(str(error)) from None
    client = stack.enter_context(connect(arguments.scheduler, arguments.workers, arguments.threads))
    return read_on_cluster(name, arguments.format, client=client, **options)


def explanation(name: str, arguments: Namespace) -> Explanation:
    return explain(_source(name), arguments.format, _read_options(arguments))


def _source(name: str) -> str | BinaryIO:
    return sys.stdin.buffer if name == STANDARD_INPUT else name


def _read_options(arguments: Namespace) -> dict[str, Any]:
    return {option: getattr(arguments, option) for option in ReadOptions._fields}


def reshape(subject: Subject, arguments: Namespace) -> Subject:
    """Applies the flags that change a hypergraph, in the order in which the help lists them."""
    if arguments.reverse:
        subject = with_directions_reversed(require_direction(subject, "--reverse"))
    if arguments.undirected:
        subject = without_directions(require_direction(subject, "--undirected"))
    if not isinstance(subject, Hypergraph):
        _refuse_hypergraph_flags(subject, arguments)
        return subject
    if arguments.min_size is not None or arguments.max_size is not None:
        subject = subject.restrict(arguments.min_size or 0, arguments.max_size)
    if arguments.distinct:
        subject = subject.distinct()
    if arguments.subsets is not None:
        subject = subject.subsets(arguments.subsets)
    if arguments.largest_component:
        subject = subject.largest_component()
    return subject


def describe_subject(subject: Subject, arguments: Namespace) -> str:
    if isinstance(subject, Hypergraph):
        kind = "signless Laplacian of a hypergraph" if arguments.signless_laplacian else "hypergraph"
        edge_count = edges_of(subject).rows.length
        return f"{kind} of order {subject.order}, {subject.dim:,} nodes, {edge_count:,} edges"
    if isinstance(subject, DirectedHypergraph):
        edge_count = directed_edges_of(subject).rows.length
        return f"directed hypergraph of order {subject.order}, {subject.dim:,} nodes, {edge_count:,} edges"
    kind = "symmetric tensor" if subject.symmetric else "tensor"
    return f"{kind} of order {subject.order}, dimension {subject.dim:,}"


def refuse_directed(subject: Subject, asked: str, arguments: Namespace) -> None:
    """For a flag or a measure that is defined only where edges have no direction."""
    if _is_on_cluster(arguments):
        return  # the entries are not here to look at, so the measure refuses them itself
    if has_direction(subject):
        held = "hypergraph" if isinstance(subject, DirectedHypergraph) else "graph"
        raise InvalidInputError(
            f"{asked} needs an undirected hypergraph, and the file holds a directed {held}; "
            "--undirected drops the directions"
        )


def _is_on_cluster(arguments: Namespace) -> bool:
    return arguments.scheduler is not None or arguments.workers is not None


def _reshaping_flags(arguments: Namespace) -> list[str]:
    """Those that were given."""
    return [flag for flag, default in _RESHAPING_FLAGS.items() if is_given(arguments, flag, default)]


def _refuse_hypergraph_flags(subject: Tensor | DirectedHypergraph, arguments: Namespace) -> None:
    misplaced = _reshaping_flags(arguments)
    # A hypergraph that a cluster has read is a tensor here, and still has a signless Laplacian.
    if arguments.signless_laplacian and not hasattr(subject, "signless_laplacian"):
        misplaced.append("--signless-laplacian")
    if misplaced:
        refuse_directed(subject, misplaced[0], arguments)
        held = "a tensor or directed edges" if _is_on_cluster(arguments) else "a tensor"
        raise InvalidInputError(f"{misplaced[0]} applies to hypergraphs, and the file holds {held}")
