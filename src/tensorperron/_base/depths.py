"""What NumPy's operations cost an error bound, in roundings of u = 2^-53."""

from __future__ import annotations

import math

# pow, exp2 and log2 are taken to be within one unit in the last place.
LIBRARY_CALL = 2
# A rounded exponent moves a power by the power's logarithm, and that of a positive double is under this.
LOG_OF_A_DOUBLE = 745

# NumPy halves a sum until at most 128 terms are left, and adds those in eight lanes.
_ALONG_A_LANE = 15
_ACROSS_THE_LANES = 3
_LEFT_OVER = 7
_FIRST_TERM = 1
_HALVINGS = 30  # enough for 2^37 terms
PAIRWISE_SUM = _ALONG_A_LANE + _ACROSS_THE_LANES + _LEFT_OVER + _FIRST_TERM + _HALVINGS


def norm_depth(length: int, p: float) -> float:
    """Of ``top * sum((x / top) ** p) ** (1 / p)``. The sum is at least 1, so terms that underflow do not count."""
    division = 1  # which the power magnifies, and the root shrinks again
    powers_and_sum = (LIBRARY_CALL + min(length, PAIRWISE_SUM)) / p
    rounded_exponent = math.log(max(length, 1)) / p
    product = 1
    return division + powers_and_sum + rounded_exponent + LIBRARY_CALL + product
