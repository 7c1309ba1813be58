"""Cells that list several labels, or hold NetworkX's attributes."""

from __future__ import annotations

import itertools
import re
from typing import Any

import numpy as np

from .._base.types import Floats, Ints
from .numerals import loose_number
from .table import Table
from .words import ObjectWords

# The later ones are likelier to be part of a label, as in "Smith, J; Doe, A" or "1,3-bisphosphoglycerate + ADP".
_SEPARATORS = ("><", " + ", ";", "|", ",", "\n")
# These are more often part of a name, so they count only where the labels change places around them.
_RARE_SEPARATORS = (" - ", " & ", " and ", "/")
# The share of the cells that have a separator, from which they may be lists; and the share with just one comma, from
# which they may be people's names.
_LISTING, _NAMING = 0.2, 0.7
# The parts of names seldom change places, and not in one name of ten.
_MIXING = 0.1
ATTRIBUTES = re.compile(r"""(?s)\{(?:['"][^'"]*['"]:.*)?\}""")

_BRACKETED = re.compile(r"(?s)(?:\w+(?:\.\w+)?\()?[\[({](.*?)[\])}]\)?,?|c\((.*)\)")
# As in "(R)-lactate + NAD(+)", where the first bracket does not enclose the cell.
_CLOSES_EARLY = re.compile(r"""[\[({][^\[({'"]*[\])}].*[\])}]""")
# How Python, R and mathematicians print a collection with nothing in it.
_EMPTY_LISTS = ("set()", "frozenset()", "character(0)", "integer(0)", "numeric(0)", "∅")
# The inside of a list that a program printed: it has quotes, NumPy's scalars, or numbers with only spaces between.
_PRINTED = re.compile(r"""['"]|np\.\w+\(|\A[-\d.\s]*\Z""")
_ITEM = re.compile(r"""(?:np\.\w+\()?(?:'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)")\)?|np\.\w+\(([^)]*)\)|([^,;|\s]+)""")
_INITIALS = re.compile(r"(?:-?[^\W\d_a-z]\. ?)+|Jr\.")
_INTEGER = re.compile(r"(0|-?[1-9][0-9]{0,17})(?:\.0+)?")
_WEIGHT_ATTRIBUTE = re.compile(r"""['"]weight['"]:\s*(?:np\.\w+\()?([^,)}]+)""")


def _inside_brackets(text: str) -> str | None:
    if text in _EMPTY_LISTS:
        return ""
    found = text[-1] in "])}," and not _CLOSES_EARLY.match(text) and _BRACKETED.fullmatch(text)
    return found[found.lastindex or 0].strip() if found else None


def is_enclosed(cell: Any) -> bool:
    """Whether it is a list in a frame, or text in brackets."""
    return _inside_brackets(cell) is not None if isinstance(cell, str) else isinstance(cell, tuple | frozenset)


def _typed_text(cell: Any) -> str | None:
    """A cell as a person typed it, without any brackets around it; or None if it shows where its labels end."""
    if not isinstance(cell, str):
        return None
    inside = _inside_brackets(cell)
    if inside is None:
        return cell
    return None if _PRINTED.search(inside) else inside


def labels_in(cell: Any, separator: str) -> list[Any]:
    """The labels in a list as Python, NumPy, R or JSON prints it, or as a person types it."""
    if isinstance(cell, tuple | frozenset):
        return [label for label in cell if label is not None]
    if not isinstance(cell, str):
        return [] if cell is None else [cell]
    text = _typed_text(cell)
    if text is None:
        return [item[item.lastindex or 0].strip() for item in _ITEM.finditer(_inside_brackets(cell) or "")]
    if separator == "><":  # Stack Exchange's tags, as in <a><b>
        text = text.strip("<>")
    pieces = text.split() if separator == " " else text.split(separator)
    labels = [label for piece in pieces if (label := piece.strip())]
    return _with_initials_joined(labels) if separator == "," and "." in text else labels


def _with_initials_joined(pieces: list[str]) -> list[str]:
    """Scopus writes "Doe, A.B., Roe, C.", with a comma inside each name too."""
    labels: list[str] = []
    for piece in pieces:
        if labels and _INITIALS.fullmatch(piece) and not _INITIALS.fullmatch(labels[-1]):
            labels[-1] += f", {piece}"
        else:
            labels.append(piece)
    return labels


def labels_mix(cells: list[Any], separator: str) -> bool:
    """Whether the labels that open some lists come later in others."""
    lists = [labels for cell in cells if (labels := labels_in(cell, separator))]
    later = {label for labels in lists for label in labels[1:]}
    return sum(labels[0] in later for labels in lists) > _MIXING * len(lists)


def separators_in(cells: list[Any], are_lists: bool) -> list[str]:
    """What may separate the labels within these cells, the likeliest first. "" leaves them whole."""
    texts = [text for text in map(_typed_text, cells) if text is not None]
    joined = "\0".join(texts)
    marks = [mark for mark in _SEPARATORS if mark in joined and (are_lists or _is_common(mark, texts))]
    if not marks:
        marks = [mark for mark in _RARE_SEPARATORS if joined.count(mark) > len(texts) / 2 and labels_mix(texts, mark)]
    if marks:
        return marks
    whole = "," if (are_lists or not texts) and any(map(is_enclosed, cells)) else ""
    found = re.search(r" |\+(?<=\w\+)(?=\w)", joined)
    if not found:
        return [whole]
    # A space or a bare plus is often part of a name, unless the pieces are numbers or single letters.
    pieces = [piece for text in texts if found[0] in text for piece in re.split("[ +]+", text)]
    if all(map(str.isdecimal, pieces)):
        return [found[0]]
    return [found[0], whole] if max(map(len, pieces)) == 1 else [whole, found[0]]


def _is_common(mark: str, texts: list[str]) -> bool:
    counts = [text.count(mark) for text in texts]
    are_names = mark == "," and counts.count(1) > _NAMING * len(counts) and not labels_mix(texts, mark)
    return len(counts) - counts.count(0) > _LISTING * len(counts) and not are_names


def split_cells(table: Table, cells: Ints, separator: str) -> tuple[ObjectWords, Ints, Ints]:
    """(the labels, their codes cell after cell, where each cell's begin). Each distinct cell is split once."""
    distinct, which = np.unique(cells, return_inverse=True)
    values = [cell if code else None for code, cell in zip(distinct, table.words.labels(distinct), strict=True)]
    lists = [labels_in(cell, separator) for cell in values]
    labels = list(itertools.chain.from_iterable(lists))
    words = ObjectWords()
    distinct_codes = words.encode(_with_integers_alike(labels))
    words.count(distinct_codes)

    distinct_sizes = np.array(list(map(len, lists)), np.int64)
    distinct_starts = np.cumsum(distinct_sizes, dtype=np.int64) - distinct_sizes
    sizes = distinct_sizes[which]
    offsets = np.r_[0, np.cumsum(sizes, dtype=np.int64)]
    places = np.repeat(distinct_starts[which] - offsets[:-1], sizes) + np.arange(offsets[-1], dtype=np.int64)
    return words, distinct_codes[places], offsets


def _with_integers_alike(labels: list[Any]) -> list[Any]:
    """One spelling for each integer, though a frame holds 3 beside "1,3", and a column with gaps has 3.0."""
    distinct = set(labels)
    texts = [label for label in distinct if isinstance(label, str)]
    if not all(map(_INTEGER.fullmatch, texts)):
        return labels
    spell = str if len(texts) == len(distinct) else int
    spelling = {text: spell(text.partition(".")[0]) for text in texts}
    return [spelling.get(label, label) for label in labels]


def attribute_weights(table: Table, cells: Ints) -> Floats | None:
    """The weights in a column of dictionaries, or None if there are none."""
    codes, rows, positions = np.unique(cells, return_index=True, return_inverse=True)
    found = [_WEIGHT_ATTRIBUTE.search(table.words.text(code)) for code in codes.tolist()]
    weights = np.array([loose_number(weight[1].strip()) if weight else 1.0 for weight in found])
    if len(bad := np.flatnonzero(~(weights >= 0) | np.isinf(weights))):
        raise table.error("the attribute 'weight' must be a finite nonnegative number", int(rows[bad[0]]))
    return weights[positions] if any(found) else None
