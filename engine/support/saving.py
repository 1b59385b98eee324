"""Files that are either whole or not there."""

import os
import re
import secrets
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from gzip import GzipFile
from pathlib import Path
from typing import IO

from engine.errors import CascadeLensError

_FORBIDDEN_ON_WINDOWS = re.compile(r'[\\/:*?"<>|]')
_DEVICE_ON_WINDOWS = re.compile(
    r"(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(COM|LPT)[1-9¹²³]) *(\.|$)", re.I
)
_PAUSES_SECONDS = (0.05, 0.1, 0.2, 0.4, 0.8)


def portable_name(name: str) -> str:
    """A name that Windows too takes for a plain file: "a:b" gives "a_b", "nul.csv" "_nul.csv"."""
    name = _FORBIDDEN_ON_WINDOWS.sub("_", name).rstrip(". ")
    return f"_{name}" if _DEVICE_ON_WINDOWS.match(name) else name


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """Write beside `path`, and take its place only once every byte is on the disk."""
    partial = path.with_name(f".{secrets.token_hex(6)}.partial")
    try:
        with partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        _once_closed(lambda: partial.replace(path))
        _sync_folder(path.parent)
    finally:
        discard(partial)


def discard(path: Path) -> None:
    """Delete a file that nothing needs any more. It stays if another program will not let go."""
    with suppress(PermissionError):
        _once_closed(lambda: path.unlink(missing_ok=True))


def save_text(path: Path, pieces: Iterable[str]) -> None:
    """As UTF-8; compressed if the name ends in .gz. Raises CascadeLensError if it cannot be."""
    if sys.platform == "win32" and (allowed := portable_name(path.name)) != path.name:
        raise CascadeLensError(f"Windows allows no file named {path.name}. Try {allowed}.")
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
            "a file, in a folder that exists and has space, and that no other program has it open."
        ) from None


def _once_closed(action: Callable[[], object]) -> None:
    """Windows cannot replace or delete an open file, and virus scanners open every new one."""
    for pause in _PAUSES_SECONDS if sys.platform == "win32" else ():
        with suppress(PermissionError):
            action()
            return
        time.sleep(pause)
    action()


def _sync_folder(folder: Path) -> None:
    """Or a power cut could undo the renaming. Windows and some file systems have no such call."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
