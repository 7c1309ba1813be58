"""The Jacobian of sparse rows and edges, as a sparse matrix.

A row that is as wide as the order gives a matrix of rank one: its members' terms, times the places that they fill.
A shorter edge does not. Noda's iteration is sure to gain only with the exact matrix, so small edges get that.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base.types import Floats, Ints, Mask
from .._base.wide import Wide
from .._kernels import kernels
from .row_list import RowList

# A symmetric row of rank one with more members than this enters through a junction, not as a clique.
_WIDEST_CLIQUE = 6
# A shorter edge with more members than this is taken to be of rank one, which errs by about 1 / size in each row.
_WIDEST_EXACT = 64


def _are_exact(rows: RowList, rough: bool = False) -> Mask:
    return (rows.sizes > 1) & (rows.sizes < rows.width) & (rows.sizes <= (0 if rough else _WIDEST_EXACT))


def count_links(rows: RowList, symmetric: bool) -> int:
    """About how many entries the Jacobian has."""
    if rows.offsets is None:
        return len(rows.members) * (min(rows.width, _WIDEST_CLIQUE) - 1 if symmetric else 1)
    return int(rows.sizes @ np.where(_are_exact(rows), rows.sizes, _WIDEST_CLIQUE - 1))


def rows_jacobian(
    rows: RowList, source: Any, symmetric: bool, rough: bool, x: Wide, divisors: Wide, within: Ints | None, threads: int
) -> Any:
    """`source` is the kernels' terms of those rows. If `rough`, every edge is taken to be of rank one."""
    from scipy.sparse import bmat, csr_array

    terms, places = kernels.jacobian_factors(source, x, divisors, within, threads)
    terms /= rows.width - 1
    starts = rows.starts.astype(np.int32) if len(rows.members) < 2**31 else rows.starts
    receivers = csr_array((terms, rows.members, starts), shape=(rows.length, source.dim))
    givers = csr_array((places, rows.members, starts), shape=receivers.shape)
    if rows.offsets is None and not (symmetric and rows.width > _WIDEST_CLIQUE):
        return receivers.T.tocsr() @ givers

    exact = _are_exact(rows, rough)
    wide = ~exact & (rows.sizes > _WIDEST_CLIQUE)
    cliques = receivers[~exact & ~wide].T.tocsr() @ givers[~exact & ~wide]
    if exact.any():
        cliques = cliques + _exact_edges(rows, np.flatnonzero(exact), terms, source, x)
    if not wide.any():
        return cliques
    receivers, givers = receivers[wide], givers[wide]
    totals = np.repeat(np.add.reduceat(givers.data, givers.indptr[:-1]), np.diff(givers.indptr))
    receivers.data *= totals
    givers.data /= totals
    return bmat([[cliques, receivers.T], [givers, None]], format="csr")


def _exact_edges(rows: RowList, chosen: Ints, terms: Floats, source: Any, x: Wide) -> Any:
    from scipy.sparse import csr_array

    values, heads, tails, sizes = [], [], [], rows.sizes[chosen]
    for size in np.unique(sizes).tolist():
        at = rows.starts[chosen[sizes == size], None] + np.arange(size)
        edges = rows.members[at]
        values.append((terms[at][:, :, None] * source.exact_places(x, edges)).ravel())
        heads.append(np.repeat(edges, size))
        tails.append(np.repeat(edges, size, axis=0).ravel())
    indices = np.concatenate(heads), np.concatenate(tails)
    return csr_array((np.concatenate(values), indices), shape=(source.dim,) * 2)
