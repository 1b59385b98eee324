"""One cache, bounded in bytes, for results that are costly and depend only on their arguments."""

import threading
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar, cast

import numpy as np
from cachetools import LRUCache

P = ParamSpec("P")
R = TypeVar("R")

CAPACITY_BYTES = 512 * 2**20
_ENTRY_BYTES = 64 * 2**10  # charged for every entry, so that small results cannot pile up


def _bytes_in(value: Any, depth: int = 5) -> int:
    if isinstance(value, np.ndarray):
        return value.nbytes * (8 if value.dtype == object else 1)
    if depth and isinstance(value, tuple | list):
        return sum(_bytes_in(item, depth - 1) for item in value)
    if depth and isinstance(value, dict):
        return sum(_bytes_in(item, depth - 1) for item in value.values())
    if depth and hasattr(value, "__dict__"):
        return sum(_bytes_in(item, depth - 1) for item in vars(value).values())
    return 0


_results: LRUCache[Any, Any] = LRUCache(
    CAPACITY_BYTES, getsizeof=lambda value: _ENTRY_BYTES + _bytes_in(value)
)
_lock = threading.Lock()
_MISSING = object()


def remember(key: Any, compute: Callable[[], R]) -> R:
    """The value stored under `key`, computed if it is not there."""
    with _lock:
        value = _results.get(key, _MISSING)
    if value is _MISSING:
        value = compute()
        if _results.getsizeof(value) <= CAPACITY_BYTES:
            with _lock:
                _results[key] = value
    return cast(R, value)


def is_remembered(key: Any) -> bool:
    """Whether `remember` would answer for `key` without computing."""
    with _lock:
        return key in _results


def remembered(function: Callable[P, R]) -> Callable[P, R]:
    """Cache a pure function of small hashable arguments. Callers must not change its results."""

    @wraps(function)
    def lookup(*args: P.args, **kwargs: P.kwargs) -> R:
        key = (function, args, tuple(sorted(kwargs.items())))
        return remember(key, lambda: function(*args, **kwargs))

    return lookup


def forget_all() -> None:
    """Empty the cache, as a benchmark does between runs."""
    with _lock:
        _results.clear()
