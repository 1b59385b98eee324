"""Long work reports the share that is done. To cancel it, raise from the callback."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

Progress = Callable[[float], None] | None
Item = TypeVar("Item")


def tracked(items: Sequence[Item], progress: Progress) -> Iterator[Item]:
    """The items one by one, reporting the share that is done before each."""
    for done, item in enumerate(items):
        if progress:
            progress(done / len(items))
        yield item


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """For a step that takes the whole from `start` to `end`."""
    return progress and (lambda share: progress(start + share * (end - start)))
