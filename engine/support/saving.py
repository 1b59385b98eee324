"""Files that are either whole or not there."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from gzip import GzipFile
from pathlib import Path
from typing import IO

from engine.errors import CascadeLensError


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """Write beside `path`, and take its place only once every byte is on the disk."""
    partial = path.with_name(f".{secrets.token_hex(6)}.partial")
    try:
        with partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def save_text(path: Path, pieces: Iterable[str]) -> None:
    """As UTF-8; compressed if the name ends in .gz."""
    try:
        with replacing(path) as file, ExitStack() as stack:
            packed = path.suffix == ".gz"
            out = stack.enter_context(GzipFile("", "wb", fileobj=file, mtime=0)) if packed else file
            for piece in pieces:
                out.write(piece.encode())
    except (OSError, ValueError) as error:
        if isinstance(error, CascadeLensError):
            raise
        raise CascadeLensError(
            f"{path} cannot be written: {getattr(error, 'strerror', error)}. Check that it names "
            "a file, in a folder that exists and has space."
        ) from None
