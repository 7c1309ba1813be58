"""Files that hold another: gzip, bzip2, xz and zip."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from .._base.checks import require_memory
from .._base.errors import InvalidInputError

# Parsing takes a few times the text's own memory.
MEMORY_PER_BYTE = 4
SUFFIXES = (".gz", ".bz2", ".xz")
ZIP = b"PK\3\4"


def compression_of(head: bytes) -> str | None:
    """The name of the module that undoes it."""
    if re.match(rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)", head):
        return "bz2"
    return "gzip" if head.startswith(b"\x1f\x8b") else "lzma" if head.startswith(b"\xfd7zXZ\0") else None


def decompressed(data: bytes, module: str) -> bytes:
    name = {"bz2": "bzip2", "lzma": "xz"}.get(module, module)
    with reporting_failure(f"{name} data"), import_module(module).open(io.BytesIO(data)) as file:
        return read_within_memory(file)


def read_within_memory(file: Any) -> bytes:
    """A few bytes can unpack to any size."""
    whole = io.BytesIO()
    while chunk := file.read(1 << 22):
        require_memory((whole.tell() + len(chunk)) * MEMORY_PER_BYTE, "the decompressed file")
        whole.write(chunk)
    return whole.getvalue()


@contextmanager
def reporting_failure(what: str) -> Iterator[None]:
    """Other packages' readers fail in many ways on a damaged file."""
    try:
        yield
    except (InvalidInputError, FileNotFoundError, PermissionError, IsADirectoryError):
        raise
    except Exception as error:
        raise InvalidInputError(f"the {what} is truncated or damaged ({error})") from None


def optional_module(name: str, extra: str, purpose: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        package = name.partition(".")[0]
        raise InvalidInputError(
            f"{purpose} needs {package}: pip install {package}, or tensorperron's {extra!r} extra"
        ) from None
