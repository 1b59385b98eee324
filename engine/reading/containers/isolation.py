"""Binary files are opened in another process, under caps on memory and time.

On a damaged file, the libraries that open them can abort or ask for all memory, and would take
the server with them. Only Linux enforces the cap on memory.
"""

import os
import pickle
import subprocess
import sys
from typing import Any

from engine import limits
from engine.errors import ReadError
from engine.reading.containers import unpacker

_OUT_OF_ROOM = (b"memory allocation of", b"Cell limit exceeded")


def unpack(kind: str, name: str, content: bytes, remedy: str) -> Any:
    """Run the function `kind` of `unpacker` on `content` in a child process, and return its result.

    Raises `ReadError` if time or memory runs out, and one that ends in `remedy` if the file is
    damaged.
    """
    caps = (str(limits.UNPACKING_MEMORY_BYTES), str(limits.CELLS))
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-W", "ignore", unpacker.__file__, kind, *caps],
            input=content,
            capture_output=True,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "RUST_BACKTRACE": "0"},
            timeout=limits.UNPACKING_SECONDS + len(content) / 2**20,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise ReadError(f"{name} takes too long to open. Save it as CSV, or split it.") from None
    if done.returncode == unpacker.TOO_LARGE or any(sign in done.stderr for sign in _OUT_OF_ROOM):
        raise ReadError(
            f"{name} unpacks to more than the limit, or is damaged. Delete any stray cells far "
            "from the table; then save it as CSV, or split it."
        )
    if done.returncode:
        raise ReadError(f"{name} is damaged, or is protected by a password. {remedy}")
    return pickle.loads(done.stdout)
