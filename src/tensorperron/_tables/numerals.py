"""Numbers, however people and spreadsheets have spelled them."""

from __future__ import annotations

import math
import re

from .._base.errors import InvalidInputError
from .options import Origin, option

FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])(?:[dDqQ](?=[+-]?\d)|(?=[+-]\d{3}\b))")
_NUMBER = re.compile(r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|nan|inf|infinity)", re.I | re.A)
_GROUPED = r"(?<![\d.,])[1-9]\d{0,2}(?:%s\d{3})+"


def is_number(word: str) -> bool:
    return bool(_NUMBER.fullmatch(FORTRAN_EXPONENT.sub("e", word)))


def with_points(origin: Origin, text: str, marked: bool) -> str:
    """Numbers that hold commas, with decimal points and no groups of thousands.

    `marked` says that the separator, a semicolon, already points to decimal commas.
    """
    decimal = origin.options.decimal
    if decimal not in (None, ".", ","):
        raise InvalidInputError(f"decimal must be '.' or ',', not {decimal!r}")
    if decimal is None:
        grouped = re.compile(_GROUPED % "," + r"(?![\deEdD])")
        if "," not in text or re.search(_GROUPED % "," + r"\.", text):
            decimal = "."
        elif re.search(_GROUPED % r"\." + ",", text):
            decimal = ","
        elif doubt := (
            re.search(_GROUPED % r"\." + r"(?![\deEdD])", text)
            if marked or "," in grouped.sub("", text)
            else grouped.search(text)
        ):
            raise origin.error(
                f"{doubt[0]} is ambiguous: it may have a decimal mark or a separator of thousands; "
                f"give {option('decimal', ',')} or {option('decimal', '.')}",
                origin.locate(doubt[0]),
            )
    group = "," if decimal == "." else "."
    text = re.sub(_GROUPED % re.escape(group) + r"(?!\d)", lambda found: found[0].replace(group, ""), text)
    return text if decimal == "." else text.replace(",", ".")


def loose_number(word: str) -> float:
    """A word's value if any comma in it is a decimal mark, or NaN. Good enough to tell numbers from text."""
    word = word.replace(".", "").replace(",", ".") if word.rfind(",") > word.rfind(".") else word.replace(",", "")
    return float(FORTRAN_EXPONENT.sub("e", word)) if is_number(word) else math.nan
