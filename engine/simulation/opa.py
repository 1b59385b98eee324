"""One cascade of open-loop OPA, over any dispatcher."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.errors import SettingError
from engine.simulation.dispatch import Dispatch, Dispatcher
from engine.simulation.grid import Grid
from engine.support import checks
from engine.support.arrays import Array
from engine.text.wording import quoted

TYPES = ("line_outages", "load_shed_mw", "isolated_buses")
FLOWS = ("dc", "ac")
LIMITS = ("auto", "case", "upgraded")
_OVERLOADED = 0.99


@dataclass(frozen=True)
class Opa:
    """The settings of a simulation; docs/simulation.md describes each."""

    flow: str = "dc"
    p0: float = 1e-4
    gamma: float = 1.67
    trip_probability: float = 0.12
    load_level: float = 1.0
    limits: str = "auto"
    limit_factor: float = 1.0
    seed: int = 0

    def __post_init__(self) -> None:
        for name, allowed in (("flow", FLOWS), ("limits", LIMITS)):
            if getattr(self, name) not in allowed:
                given = quoted(getattr(self, name))
                raise SettingError(f"`{name}` is {given}. Use one of: {', '.join(allowed)}.")
        checks.finite_number(self.p0, "The chance of an initial outage, p0,", 1e-12, 0.5)
        checks.finite_number(self.gamma, "The load variability γ", 1, 2)
        checks.finite_number(self.trip_probability, "The trip probability", 0, 1)
        checks.finite_number(self.load_level, "The load level", 0.01, 10)
        checks.finite_number(self.limit_factor, "The factor on line limits", 0.01, 100)
        checks.whole_number(self.seed, "The seed", 0, 2**53)


@dataclass(frozen=True, eq=False)
class Cascade:
    """One simulated cascade: lines tripped, MW shed and buses cut off in each generation."""

    generations: list[tuple[int, float, int]]  # as `TYPES`
    overloaded: Array  # (lines,) at any time
    fallbacks: int  # solves that the first dispatcher could not do
    unsolved: bool  # none could, and the cascade was ended there


def draw_start(grid: Grid, opa: Opa, random: np.random.Generator) -> tuple[Array, Array]:
    """Each bus's load factor, and the lines that trip first, given that at least one does."""
    by_area = random.uniform(2 - opa.gamma, opa.gamma, grid.area.max() + 1)
    chance_of_first = (1 - opa.p0) ** np.arange(grid.lines)
    first = random.choice(grid.lines, p=chance_of_first / chance_of_first.sum())
    tripped = random.random(grid.lines) < opa.p0
    tripped[:first], tripped[first] = False, True
    return opa.load_level * by_area[grid.area], tripped


def run_cascade(
    grid: Grid,
    dispatchers: Sequence[Dispatcher],
    start: tuple[Array, Array],
    trip_probability: float,
    random: np.random.Generator,
) -> Cascade:
    """Each generation is the lines that trip, and the load and buses that are lost with them."""
    load_factor, tripped = start
    in_service, overloaded = np.ones(grid.lines, dtype=bool), np.zeros(grid.lines, dtype=bool)
    main = _largest_part(grid.islands(in_service), np.ones(grid.buses, dtype=bool))
    generations: list[tuple[int, float, int]] = []
    shed, fallbacks = 0.0, 0
    dispatch: Dispatch | None = None
    while tripped.any():
        in_service &= ~tripped
        islands = grid.islands(in_service)
        before, main = int(main.sum()), _largest_part(islands, main)
        for attempt, dispatcher in enumerate(dispatchers):
            fallbacks += attempt == 1
            if dispatch := dispatcher.solve(load_factor, in_service, islands):
                break
        # Shed load is not restored within a cascade. Under 0.01 MW is the solver's noise.
        more = max(round(dispatch.shed - shed, 2), 0.0) + 0.0 if dispatch else 0.0
        shed += more
        generations.append((int(tripped.sum()), more, before - int(main.sum())))
        if dispatch is None:
            break
        at_limit = in_service & (dispatch.loading >= _OVERLOADED * grid.limit)
        overloaded |= at_limit
        tripped = at_limit & (random.random(grid.lines) < trip_probability)
    return Cascade(generations, overloaded, fallbacks, dispatch is None)


def _largest_part(islands: Array, among: Array) -> Array:
    return np.asarray(islands == np.bincount(islands[among]).argmax())
