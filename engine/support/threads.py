"""Linear algebra on one thread.

Our matrices are tiny and many. On a busy machine, BLAS threads spend their time waiting for each
other, which makes a fit about 15 times slower.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_limit = ExitStack()
_inside = 0


@cache
def _pools() -> Any:
    return ThreadpoolController()


@contextmanager
def single_threaded() -> Iterator[None]:
    """Also a decorator. The limit is the whole process's, so the last to leave lifts it."""
    global _inside
    with _lock:
        if not _inside:
            _limit.enter_context(_pools().limit(limits=1, user_api="blas"))
        _inside += 1
    try:
        yield
    finally:
        with _lock:
            _inside -= 1
            if not _inside:
                _limit.close()
