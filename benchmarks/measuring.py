"""Timing, and printing a result beside its goal."""

import os
import statistics
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from dashboard.library import EXAMPLE_FILE
from engine.support.cache import forget_all

SCRATCH = Path(__file__).parents[1] / "build" / "benchmarks"


def real_file(name: str) -> Path | None:
    """Its path under CASCADE_LENS_TEST_DATA, or None if that is not set."""
    folder = os.environ.get("CASCADE_LENS_TEST_DATA")
    return Path(folder).resolve() / name if folder else None


def usual_cascades() -> Path:
    """The DC OPA file of IEEE 118 if the real files are at hand, or else the example."""
    if path := real_file("dc-opa-ieee118.csv"):
        return path
    print("CASCADE_LENS_TEST_DATA is not set, so the bundled example is used.", file=sys.stderr)
    return EXAMPLE_FILE


def side_by_side(*works: Callable[[], object], rounds: int = 5) -> list[float]:
    """Median seconds of each, taking turns, with nothing remembered from the turn before."""
    times: list[list[float]] = [[] for _ in works]
    for _ in range(rounds):
        for work, taken in zip(works, times, strict=True):
            forget_all()
            start = time.perf_counter()
            work()
            taken.append(time.perf_counter() - start)
    return [statistics.median(taken) for taken in times]


def duration(seconds: float) -> str:
    """To three figures, in ms below a second."""
    return f"{1000 * seconds:.3g} ms" if seconds < 1 else f"{seconds:.3g} s"


def report(
    what: str,
    one: float,
    other: float,
    *,
    most: float = 0,
    least: float = 0,
    unit: Callable[[float], str] = duration,
) -> None:
    """The ratio of `one` to `other`, against a goal if there is one."""
    ratio = one / other
    is_met = ratio <= most if most else ratio >= least
    goal = f"{'at most' if most else 'at least'} {most or least:g}: {'met' if is_met else 'MISSED'}"
    print(
        f"| {what} | {unit(one)} / {unit(other)} | {ratio:.3g} | {goal if most or least else ''} |",
        flush=True,
    )


def megabytes(size: float) -> str:
    """Bytes as whole MB, of 2²⁰ bytes each."""
    return f"{size / 2**20:,.0f} MB"


def markdown(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A Markdown table of cells that are already text."""
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *rows))
