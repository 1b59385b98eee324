"""Importing quickly, since most of the wait for a command is imports."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def without_collection() -> Iterator[None]:
    """Pause the garbage collector, and spare it for good whatever was made meanwhile.

    Modules live as long as the process, and searching them for garbage is a tenth of the start.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
