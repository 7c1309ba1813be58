"""A check of the tags in a version 5 MAT file. SciPy trusts them, and crashes on a damaged one."""

from __future__ import annotations

import itertools
import struct
import zlib
from collections.abc import Iterator

_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
# For each class of array, the plain elements that open it: flags, shape and name, then its own.
_CONTAINERS = {1: 3, 2: 5, 3: 6, 16: 3, 17: 4}  # cell, struct, object, function, opaque
_LEAVES = {4: 4, 5: 6} | dict.fromkeys(range(6, 16), 4)  # text, sparse, numbers
_OPAQUE = 17
_COMPLEX = 0x800
_MAX_NESTING = 100


def split_variables(data: bytes) -> Iterator[tuple[str | None, bytes]]:
    """For each variable: its name if it is an object of a classdef class, and a file that holds it alone.

    Raises ValueError, or one of struct's or zlib's errors, unless the elements nest as the format says.
    """
    if 0 in data[:4]:  # version 4 has no tags
        yield None, data
        return
    if len(data) < 128:
        raise ValueError("the header is cut short")
    order = "<" if data[126:128] == b"IM" else ">"
    for kind, body in _elements(memoryview(data)[128:], order):
        if kind == _COMPRESSED:
            kind, body = next(_elements(memoryview(zlib.decompress(body)), order))
        _check_array(kind, body, order, 0)
        parts = list(itertools.islice(_elements(body, order), 2))
        is_opaque = bool(parts) and struct.unpack(order + "II", parts[0][1])[0] & 0xFF == _OPAQUE
        name = bytes(parts[1][1]).decode("latin-1") if is_opaque else None
        yield name, data[:128] + struct.pack(order + "II", kind, len(body)) + body


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(order + "II", data, at)
        if kind >> 16:  # up to four bytes, inside the tag
            yield kind & 0xFFFF, data[at + 4 : at + 4 + min(kind >> 16, 4)]
            at += 8
        elif at + 8 + size > len(data):
            raise ValueError("an element runs past the end")
        else:
            yield kind, data[at + 8 : at + 8 + size]
            at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _check_array(kind: int, body: memoryview, order: str, depth: int) -> None:
    if kind != _MATRIX or depth > _MAX_NESTING:
        raise ValueError("an array is expected, at most 100 levels deep")
    if not (parts := list(_elements(body, order))):
        return
    flags, _ = struct.unpack(order + "II", parts[0][1])
    array_class = flags & 0xFF
    if array_class in _CONTAINERS:
        plain = _CONTAINERS[array_class]
    elif (plain := _LEAVES.get(array_class, -1) + bool(flags & _COMPLEX)) != len(parts):
        raise ValueError("an array has the wrong class or the wrong number of parts")
    if len(parts) < plain or any(part_kind not in _PLAIN_TYPES for part_kind, _ in parts[:plain]):
        raise ValueError("an element has an unknown type")
    if array_class != _OPAQUE and len(parts[1][1]) < 8:
        raise ValueError("an array has no shape")
    for part in parts[plain:]:
        _check_array(*part, order, depth + 1)
