"""Vectors whose entries may lie far outside the range of a double."""

from __future__ import annotations

import itertools
import math
from typing import Any, NamedTuple

import numpy as np

from .depths import LIBRARY_CALL
from .types import Floats, Ints, Mask

_LN2 = math.log(2)
# Zero's exponent: below every other, with room for sums of a few.
_ZERO = -(1 << 56)


class Wide(NamedTuple):
    """fraction * 2^exponent, with fraction in [1/2, 1) or zero."""

    fraction: Floats
    exponent: Ints

    @staticmethod
    def of(values: Any, exponent: Any = 0) -> Wide:
        fraction, shift = np.frexp(values)
        exponent = np.add(shift, exponent, dtype=np.int64)
        return Wide(fraction, exponent if fraction.all() else np.where(fraction == 0, _ZERO, exponent))

    def narrow(self, shift: Any = 0) -> Floats:
        """As doubles, over 2^shift."""
        exponent = np.minimum(np.maximum(self.exponent - shift, -2000), 2000)  # far quicker than `clip` on few entries
        with np.errstate(over="ignore", under="ignore"):
            return np.ldexp(self.fraction, exponent.astype(np.intc))

    def take(self, index: Any) -> Wide:
        return Wide(self.fraction[index], self.exponent[index])

    def put(self, index: Any, values: Wide) -> None:
        self.fraction[index], self.exponent[index] = values

    def where(self, chosen: Mask, other: Wide) -> Wide:
        """These where chosen, and the others elsewhere."""
        return Wide(np.where(chosen, self.fraction, other.fraction), np.where(chosen, self.exponent, other.exponent))

    def exceeds(self, other: Wide) -> Mask:
        return np.where(self.exponent == other.exponent, self.fraction > other.fraction, self.exponent > other.exponent)

    def times(self, other: Wide) -> Wide:
        return Wide.of(self.fraction * other.fraction, self.exponent + other.exponent)

    def over(self, other: Wide) -> Wide:
        return Wide.of(self.fraction / other.fraction, self.exponent - other.exponent)

    def plus(self, other: Wide) -> Wide:
        top = np.maximum(self.exponent, other.exponent)
        return Wide.of(self.narrow(top) + other.narrow(top), top)

    def sum(self, axis: int) -> Wide:
        top = self.exponent.max(axis=axis, keepdims=True, initial=_ZERO)
        return Wide.of(self.narrow(top).sum(axis=axis), top.squeeze(axis))

    def power(self, count: int) -> Wide:
        """By squaring, whose rounding the error analysis knows, unlike pow's."""
        if count == 1:
            return self
        half = self.power(count // 2)
        square = half.times(half)
        return square.times(self) if count & 1 else square

    def root(self, degree: float) -> Wide:
        """To `root_depth` roundings at any range, since the exponent is divided exactly."""
        is_zero = self.fraction == 0
        exponent = np.where(is_zero, 0, self.exponent)
        remainder = np.fmod(exponent, degree)
        rest = (np.log2(np.where(is_zero, 1, self.fraction)) + remainder) / degree
        whole = np.rint((exponent - remainder) / degree) + np.floor(rest)
        return Wide.of(np.where(is_zero, 0, np.exp2(rest - np.floor(rest))), whole.astype(np.int64))

    def raised(self, power: float) -> Wide:
        """To `raised_depth` roundings at any range, since the exponent is multiplied exactly."""
        is_zero = self.fraction == 0
        exponent = np.where(is_zero, 0.0, self.exponent)
        whole = np.zeros(exponent.shape, np.int64)
        rest = np.zeros(exponent.shape)
        for exponent_half, power_half in itertools.product(_halves(exponent), _halves(power)):
            part, units = np.modf(exponent_half * power_half)
            whole += units.astype(np.int64)
            rest += part
        rest, units = np.modf(rest + power * np.log2(np.where(is_zero, 1, self.fraction)))
        return Wide.of(np.where(is_zero, 0, np.exp2(rest)), whole + units.astype(np.int64))

    def log(self) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(self.fraction) + _LN2 * self.exponent

    def grown(self, step: Any) -> Wide:
        """Times exp(step)."""
        whole = np.rint(np.clip(step, -1e9, 1e9) / _LN2)
        rest = np.clip(step - whole * _LN2, -1, 1)
        return Wide.of(self.fraction * np.exp(rest), self.exponent + whole.astype(np.int64))


def _halves(value: Any) -> tuple[Any, Any]:
    """Veltkamp's split into two numbers of 26 bits, whose products are exact."""
    scaled = value * (2.0**27 + 1)
    high = scaled - (scaled - value)
    return high, value - high


def root_depth(degree: float) -> float:
    """Of `Wide.root`. An absolute error in the result's log2 is a smaller relative error in the result."""
    logarithm = LIBRARY_CALL / degree
    addition = division = 1 + 1 / degree  # the size of the quotient
    fractional_part = 1
    return logarithm + addition + division + fractional_part + LIBRARY_CALL


def raised_depth(power: float) -> float:
    """Of `Wide.raised`, counted as for `root_depth`."""
    logarithm = LIBRARY_CALL * power
    product = power
    additions = 2 + 3 + 4 + (4 + power)  # the sizes of the partial sums
    return logarithm + product + additions + LIBRARY_CALL


def log_or_floor(value: float) -> float:
    """The logarithm, which is -inf at 0."""
    return math.log(value) if value > 0 else -math.inf
