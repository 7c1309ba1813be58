"""A file to read: its bytes, its text, and errors that say where in it they arose."""

from __future__ import annotations

import codecs
import gzip
import io
import os
import unicodedata
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from .._base.checks import require_memory
from .._base.errors import InvalidInputError, warn

T = TypeVar("T")

# Arrays in files from this size on are mapped, not read.
MAPPED_FROM = 1 << 26
# Parsing takes a few times the text's own memory.
_MEMORY_PER_BYTE = 4

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]


class ReadOptions(NamedTuple):
    symmetric: bool | None = None
    dim: int | None = None
    variable: str | None = None
    weights: str | None = None
    header: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    by_columns: bool | None = None


def option(name: str, value: Any) -> str:
    """An option as it is given to `read` and to the command."""
    flag = name.replace("_", "-")
    if isinstance(value, bool):
        return f"{name}={value} (--{'' if value else 'no-'}{flag})"
    return f"{name}={value!r} (--{flag} {value if str(value).replace('-', '').isalnum() else repr(value)})"


class Source:
    def __init__(self, origin: Any, options: ReadOptions) -> None:
        self.options, self._guessed_encoding = options, False
        self.path: str | None = None
        self.parses: dict[object, Any] = {}
        if hasattr(origin, "read"):
            self.name, self._stream = str(getattr(origin, "name", "the stream")), origin
        elif isinstance(origin, str | bytes | os.PathLike):
            self.name = self.path = os.fsdecode(origin)
        else:
            raise InvalidInputError(f"a path or a binary stream is needed, not {type(origin).__name__}")
        self.suffix = os.path.splitext(self.name.lower().removesuffix(".gz"))[1]

    def error(self, message: str, line: int | None = None) -> InvalidInputError:
        return InvalidInputError(f"{self.name}{f', line {line}' if line else ''}: {message}")

    def warn(self, message: str) -> None:
        warn(f"{self.name}: {message}")

    @contextmanager
    def naming_errors(self) -> Iterator[None]:
        """Put the file's name on errors from the checks that know nothing of files."""
        try:
            yield
        except InvalidInputError as error:
            if not hasattr(error, "located"):
                vars(error)["located"] = True
                if not error.args[0].startswith((self.name + ":", self.name + ",")):
                    error.args = (f"{self.name}: {error}",)
            raise

    @cached_property
    def head(self) -> bytes:
        """The first bytes, after any decompression."""
        if self.is_plain_file:
            with self.open() as file:
                return file.read(1024)
        return self.data[:1024]

    @cached_property
    def is_plain_file(self) -> bool:
        """Whether the content lies on disk as it is, to be read in parts or mapped."""
        if self.path is None or not os.path.isfile(self.path):
            return False
        with open(self.path, "rb") as file:
            return file.read(2) != b"\x1f\x8b"

    @property
    def size(self) -> int:
        return os.path.getsize(self.name) if self.is_plain_file else len(self.data)

    def open(self) -> Any:
        return open(self.name, "rb") if self.is_plain_file else io.BytesIO(self.data)

    @cached_property
    def data(self) -> bytes:
        if self.path is None:
            data = self._stream.read()
            data = data.encode() if isinstance(data, str) else data
        else:
            require_memory(os.path.getsize(self.path) * _MEMORY_PER_BYTE, "the file")
            with open(self.path, "rb") as file:
                data = file.read()
        return self._unzip(data) if data[:2] == b"\x1f\x8b" else data

    def _unzip(self, data: bytes) -> bytes:
        chunks, size = [], 0
        try:
            with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
                while chunk := file.read(1 << 24):
                    chunks.append(chunk)
                    require_memory((size := size + len(chunk)) * _MEMORY_PER_BYTE, "the decompressed file")
        except (EOFError, OSError, zlib.error) as error:
            raise self.error(f"the gzip data is truncated or damaged ({error})") from None
        return b"".join(chunks)

    @cached_property
    def text(self) -> str:
        """The content, with "\\n" at its line ends."""
        data = self.data
        if self.is_plain_file:
            del self.data  # the text alone is held from here on
        encoding = self.options.encoding or _marked_encoding(data)
        try:
            try:
                text = data.decode(encoding or "utf-8")
            except UnicodeDecodeError:
                if encoding:
                    raise
                text, self._guessed_encoding = data.decode(encoding := "cp1252"), True
        except LookupError:
            raise self.error(f"unknown encoding {encoding!r}") from None
        except UnicodeDecodeError as error:
            raise self.error(
                f"this is not {encoding} text: it is truncated, or binary, or needs {option('encoding', 'NAME')}",
                data.count(b"\n", 0, error.start) + 1,
            ) from None
        if "\r" in text:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        if (nul := text.find("\0")) >= 0:
            raise self.error("this is binary data, in no format known here", text.count("\n", 0, nul) + 1)
        return text.replace("\ufeff", "").rstrip("\x1a")

    def check_labels(self, labels: Any) -> None:
        """Say so if the spelling of these labels rests on a guess, or hides a difference."""
        accented = [label for label in map(str, labels) if not label.isascii()]
        if len({unicodedata.normalize("NFC", label) for label in accented}) < len(accented):
            self.warn("some labels differ only in how their accents are encoded, and are taken as different nodes")
        if self._guessed_encoding and accented:
            self.warn(
                f"the text is not UTF-8, and was read as Windows-1252; if the label {accented[0]!r} looks wrong, "
                f"give {option('encoding', 'NAME')}"
            )


def once_per_source(parse: Callable[[Source], T]) -> Callable[[Source], T]:
    """Remember a parse, which telling the format and reading it both need."""

    def remembered(source: Source) -> T:
        if parse not in source.parses:
            source.parses[parse] = parse(source)
        return source.parses[parse]

    return remembered


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark shows by the zero bytes beside its digits and separators.
    even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > min(len(data), 4096) / 16 and min(even, odd) <= max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
