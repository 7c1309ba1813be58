"""A file to read: its bytes, its text, and errors that say where in it they arose."""

from __future__ import annotations

import codecs
import io
import os
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, TypeVar

from .._base.checks import require_memory
from .._base.errors import InvalidInputError
from .._base.types import Floats
from .._tables.options import Origin, ReadOptions, option
from .._tables.text import text_table
from .compression import MEMORY_PER_BYTE, SUFFIXES, compression_of, decompressed

T = TypeVar("T")

# Arrays in files from this size on are mapped, not read.
MAPPED_FROM = 1 << 26

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]


class Source(Origin):
    def __init__(self, origin: Any, options: ReadOptions) -> None:
        self._guessed_encoding = False
        self.path: str | None = None
        self.parses: dict[object, Any] = {}
        if hasattr(origin, "read"):
            name, self._stream = str(getattr(origin, "name", "the stream")), origin
        elif isinstance(origin, str | bytes | os.PathLike):
            name = self.path = os.fsdecode(origin)
        else:
            raise InvalidInputError(f"a path, a binary stream or a data frame is needed, not {type(origin).__name__}")
        super().__init__(name, options)
        stem, self.suffix = os.path.splitext(name.lower())
        if self.suffix in SUFFIXES:
            self.suffix = os.path.splitext(stem)[1]

    def with_options(self, **changes: Any) -> None:
        self.options = self.options._replace(**changes)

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
            return compression_of(file.read(10)) is None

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
            require_memory(os.path.getsize(self.path) * MEMORY_PER_BYTE, "the file")
            with open(self.path, "rb") as file:
                data = file.read()
        return decompressed(data, module) if (module := compression_of(data[:10])) else data

    @cached_property
    def utf8(self) -> bytes:
        """The content as UTF-8, with "\\n" at its line ends."""
        data = self.data
        if self.is_plain_file:
            del self.data  # one copy is held from here on
        encoding = self.options.encoding or _marked_encoding(data)
        if encoding not in (None, "utf-8") or not _is_utf8(data):
            data = self._decoded(data, encoding).encode()
        if b"\r" in data:
            data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if (nul := data.find(b"\0")) >= 0:
            raise self.error("this is binary data, in no format known here", data.count(b"\n", 0, nul) + 1)
        return (data if data.isascii() else data.replace(codecs.BOM_UTF8, b"")).rstrip(b"\x1a")

    def _decoded(self, data: bytes, encoding: str | None) -> str:
        self._guessed_encoding = encoding is None
        encoding = encoding or "cp1252"
        try:
            return data.decode(encoding).encode(errors="replace").decode()  # some codecs can give lone surrogates
        except LookupError:
            raise self.error(f"unknown encoding {encoding!r}") from None
        except UnicodeError as error:
            raise self.error(
                f"this is not {encoding} text: it is truncated, or binary, or needs {option('encoding', 'NAME')}",
                data.count(b"\n", 0, getattr(error, "start", 0)) + 1,
            ) from None

    @cached_property
    def text(self) -> str:
        text = self.utf8.decode()
        if self.is_plain_file:
            del self.utf8
        return text

    @cached_property
    def start(self) -> str:
        """The first of the text."""
        return self.text[:4096] if "text" in vars(self) else self.utf8[:4096].decode(errors="ignore")

    def locate(self, text: str) -> int | None:
        return self.utf8.count(b"\n", 0, self.utf8.find(text.encode())) + 1

    def read_numbers(self, path: Any) -> Floats:
        other = Source(path, ReadOptions(encoding=self.options.encoding, decimal=self.options.decimal))
        with other.naming_errors():
            table = text_table(other, other.utf8)
            if len(table) and not table.words.are_numbers(table.row(0)).all():  # a header
                table = table.between(1, len(table))
            return table.numbers(table.cells if len(table) == 1 else table.column(-1), "the weight")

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


def _is_utf8(data: bytes) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for at in range(0, 0 if data.isascii() else len(data), 1 << 20):
            decoder.decode(data[at : at + (1 << 20)])
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark shows by the zero bytes beside its digits and separators.
    even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > min(len(data), 4096) / 16 and min(even, odd) <= max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
