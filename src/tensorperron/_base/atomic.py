"""Files that appear whole or not at all."""

from __future__ import annotations

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

Path = str | os.PathLike[str]


@contextmanager
def replacing(path: Path, tag: str | None = None) -> Iterator[BinaryIO]:
    """A file that takes the place of path once the block has ended well.

    Writers that share a `tag` share a scratch file, so that those that are killed leave only one behind.
    """
    if os.path.exists(path) and not os.path.isfile(path):  # a pipe or a device must not be replaced
        with open(path, "wb") as file:
            yield file
        return
    target = os.path.realpath(path)
    folder, name = os.path.split(target)
    scratch = os.path.join(folder, f".{name[:100]}.{tag or os.urandom(4).hex()}.partial")
    try:
        with open(scratch, "wb") as file:
            with suppress(OSError):
                os.chmod(scratch, stat.S_IMODE(os.stat(target).st_mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(scratch, target)
    except BaseException as error:
        with suppress(OSError):
            os.unlink(scratch)
        if isinstance(error, OSError) and error.filename in (None, scratch):
            error.filename = os.fspath(path)
        raise
