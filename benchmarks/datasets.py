"""The cascades that the accuracy benchmarks share. They are simulated once, and kept."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import engine
from benchmarks.measuring import SCRATCH, real_file
from dashboard.library import EXAMPLE_FILE
from engine import Cascades
from tests.servers import run_command

CASCADES = 18_000
# Stressed until cascades of ten lines occur.
GRIDS: dict[str, dict[str, Any]] = {
    "case118": {"grid": "case118"},
    "case118, tight": {"grid": "case118", "limit_factor": 0.85, "trip_probability": 0.2},
    "case30": {"grid": "case30", "limit_factor": 0.8, "trip_probability": 0.25, "p0": 0.01},
    "case39": {"grid": "case39", "trip_probability": 0.25, "p0": 0.005, "gamma": 1.3},
    "RTS-24": {"grid": "case24_ieee_rts", "limit_factor": 0.6, "trip_probability": 0.3}
    | {"p0": 0.005, "gamma": 1.2},
}


def simulated(name: str) -> Cascades:
    """The cascades of one of `GRIDS`, from the command, so that a run that was stopped resumes."""
    SCRATCH.mkdir(parents=True, exist_ok=True)
    path: Path = SCRATCH / f"{name.replace(', ', '-')}.csv"
    if not path.exists():
        flags = [f"--{key.replace('_', '-')}={value}" for key, value in GRIDS[name].items()]
        run_command("simulate", "--cascades", CASCADES, "--out", path, *flags, seconds=3600)
    return engine.read(path)


def datasets() -> Iterator[tuple[str, Cascades]]:
    """Each dataset with its name: the usual file if it is at hand, the example, and `GRIDS`."""
    if path := real_file("dc-opa-ieee118.csv"):
        yield path.stem, engine.read(path)
    yield "the example (AC)", engine.read(EXAMPLE_FILE)
    yield from ((name, simulated(name)) for name in GRIDS)
