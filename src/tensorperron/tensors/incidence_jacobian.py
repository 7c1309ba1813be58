"""The Jacobian of the maps that an incidence matrix defines, in which each edge is a junction."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base.wide import Wide
from .protocol.jacobian import require_room_for_links
from .row_list import RowList


def incidence_jacobian_cost(rows: RowList, dim: int) -> float:
    return 100


def incidence_jacobian(rows: RowList, x: Wide, sums: Wide, terms: Wide, divisors: Wide) -> Any:
    """`sums` has the sum of x over each edge, and `terms` what the edge adds at each of its members.

    The clique matrix differs from the result only on the diagonal, which is ignored.
    """
    from scipy.sparse import bmat, csr_array

    members = rows.members
    require_room_for_links(2 * len(members))
    owners = np.repeat(np.arange(rows.length), rows.sizes)
    received = terms.take(owners).over(divisors.take(members)).narrow()
    given = x.take(members).over(sums.take(owners)).narrow()
    shape = rows.length, len(x.fraction)
    into, out_of = (csr_array((values, members, rows.starts), shape=shape) for values in (received, given))
    return bmat([[None, into.T], [out_of, None]], format="csr")
