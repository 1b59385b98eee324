"""A power grid, from the tables of a MATPOWER case. Power is in MW, impedance per unit."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from engine.errors import ReadError
from engine.support.arrays import Array
from engine.text.wording import plural

MOST_BUSES = 100_000
_LEAST_COLUMNS = {"bus": 13, "gen": 10, "branch": 11}
_NO_RATING = 9900  # MATPOWER's older cases write this for "unlimited"
_SMALLEST_REACTANCE = 1e-6
_WORDS = ("name", "line_names", "notes")


@dataclass(frozen=True, eq=False)
class Grid:
    """Only what is in service. Buses are numbered from 0."""

    name: str
    base_mva: float
    load: Array  # (buses,) complex, MW + j MVAr
    shunt: Array  # (buses,) complex, at 1 per unit
    area: Array
    voltage_range: Array  # (2, buses)
    generator_bus: Array
    power_range: Array  # (2, generators)
    reactive_range: Array  # (2, generators)
    cost: Array  # (generators, 3): of MW², of MW, and fixed
    ends: Array  # (2, lines)
    impedance: Array  # (lines,) complex
    charging: Array
    tap: Array  # (lines,) complex: ratio and phase shift
    limit: Array  # (lines,) inf where there is none
    line_names: tuple[str, ...]  # (lines,) all different
    notes: tuple[str, ...] = ()

    @property
    def buses(self) -> int:
        """How many buses there are: the length of every array by bus."""
        return len(self.load)

    @property
    def lines(self) -> int:
        """How many branches there are, transformers included."""
        return len(self.limit)

    @cached_property
    def digest(self) -> str:
        """SHA-256 of all its numbers, but not its names. A resumed run knows its grid by it."""
        parts = [getattr(self, f.name) for f in fields(self) if f.name not in _WORDS]
        return hashlib.sha256(b"".join(np.asarray(part).tobytes() for part in parts)).hexdigest()

    @property
    def shedding_cost(self) -> float:
        """Per MW: 100 times the dearest generation."""
        marginal = 2 * self.cost[:, 0] * self.power_range[1] + self.cost[:, 1]
        return 100 * max(float(np.abs(marginal).max()), 1.0)

    def cost_of(self, output: Array) -> Array:
        """Each generator's cost, for outputs (..., generators)."""
        return np.asarray((self.cost[:, 0] * output + self.cost[:, 1]) * output + self.cost[:, 2])

    def islands(self, in_service: Array) -> Array:
        """A label per bus."""
        start, end = self.ends[:, in_service]
        links = coo_array((np.ones(len(start)), (start, end)), shape=(self.buses, self.buses))
        return np.asarray(connected_components(links, directed=False)[1])


def grid_from_case(name: str, case: Mapping[str, Any]) -> Grid:
    """A grid from MATPOWER's tables. Raises ReadError, naming the table and row at fault."""
    bus, gen, branch = (_table(name, case, part) for part in _LEAST_COLUMNS)
    base = np.ravel(case.get("baseMVA", []))
    if base.size != 1 or base.dtype.kind not in "iuf" or not 0 < base[0] < np.inf:
        raise ReadError(f"{name} has no baseMVA above 0. Add one, such as mpc.baseMVA = 100;")
    if len(bus) > MOST_BUSES:
        raise ReadError(f"{name} has {len(bus):,} buses; the limit is {MOST_BUSES:,}. Reduce it.")
    numbers = pd.Index(bus[:, 0])
    if not numbers.is_unique:
        row = int(np.argmax(numbers.duplicated()))
        raise ReadError(
            f"{name}, bus row {row + 1}: bus {bus[row, 0]:g} is listed twice. Keep one."
        )
    at = _places(name, "gen", numbers, gen[:, :1])[:, 0]
    ends = _places(name, "branch", numbers, branch[:, :2])
    notes: list[str] = []
    cost = _costs(name, case, gen, notes)

    live = bus[:, 1] != 4
    running, closed = (gen[:, 7] > 0) & live[at], (branch[:, 10] > 0) & live[ends].all(axis=1)
    if not running.any() or not closed.any():
        lacking = "branch" if running.any() else "generator"
        raise ReadError(f"{name} has no {lacking} in service. Check its status column.")
    for part, wrong in (
        ("gen", running & (gen[:, 9] > gen[:, 8])),
        ("bus", bus[:, 12] > bus[:, 11]),
    ):
        if wrong.any():
            row = int(np.argmax(wrong)) + 1
            raise ReadError(
                f"{name}, {part} row {row}: a minimum is above its maximum. Correct it."
            )
    if left_out := int((~live).sum() + (~running).sum() + (~closed).sum()):
        notes.append(f"Left out {plural(left_out, 'element')} that the case has out of service.")
    if np.size(case.get("dcline", [])):
        notes.append("The case's DC lines (dcline) are not modelled.")
    names = line_names(case.get("branch_name", ()), len(branch))
    renumbered = np.cumsum(live) - 1
    bus, gen, branch = bus[live], gen[running], branch[closed]
    reactance = np.where(
        np.abs(branch[:, 3]) < _SMALLEST_REACTANCE, _SMALLEST_REACTANCE, branch[:, 3]
    )
    rating = branch[:, 5]
    return Grid(
        name=name,
        base_mva=float(base[0]),
        load=bus[:, 2] + 1j * bus[:, 3],
        shunt=bus[:, 4] + 1j * bus[:, 5],
        area=np.unique(bus[:, 6], return_inverse=True)[1],
        voltage_range=bus[:, [12, 11]].T,
        generator_bus=renumbered[at[running]],
        power_range=gen[:, [9, 8]].T,
        reactive_range=gen[:, [4, 3]].T,
        cost=cost[running],
        ends=renumbered[ends[closed]].T,
        impedance=branch[:, 2] + 1j * reactance,
        charging=branch[:, 4],
        tap=np.where(branch[:, 8] == 0, 1, branch[:, 8]) * np.exp(1j * np.radians(branch[:, 9])),
        limit=np.where((rating > 0) & (rating != _NO_RATING), rating, np.inf),
        line_names=tuple(compress(names, closed)),
        notes=tuple(notes),
    )


def line_names(given: Any, rows: int) -> list[str]:
    """A name for each branch row: its own, else "L38" for row 38, out of service or not.

    Rows that share a name each get their number after it: "Tie (L38)".
    """
    own = [str(name).strip() if np.size(name) else "" for name in np.ravel(given)]
    own = own if len(own) == rows else [""] * rows
    names = [name or f"L{row}" for row, name in enumerate(own, 1)]
    while max((uses := Counter(names)).values()) > 1:
        names = [f"{n} (L{row})" if uses[n] > 1 else n for row, n in enumerate(names, 1)]
    return names


def _table(name: str, case: Mapping[str, Any], part: str) -> Array:
    table = np.atleast_2d(case.get(part, []))
    least = _LEAST_COLUMNS.get(part, 5)
    if table.dtype.kind not in "iuf" or table.ndim != 2 or table.shape[1] < least or not len(table):
        raise ReadError(
            f"{name} has no `{part}` table of at least {least} columns. "
            "Use a MATPOWER case, with bus, gen and branch."
        )
    # Infinite limits are usual, and 10⁶ MW is as good as none.
    table = np.clip(table.astype(float), -1e12, 1e12)
    table[np.abs(table) == 1e12] *= 1e-6
    if len(wrong := np.argwhere(np.isnan(table[:, :least]))):
        row, column = wrong[0] + 1
        raise ReadError(f"{name}, {part} row {row}, column {column}: not a number. Correct it.")
    return table


def _places(name: str, part: str, numbers: pd.Index, buses: Array) -> Array:
    places = numbers.get_indexer(pd.Index(buses.ravel())).reshape(buses.shape)
    if len(wrong := np.argwhere(places < 0)):
        raise ReadError(
            f"{name}, {part} row {wrong[0][0] + 1}: there is no bus {buses[tuple(wrong[0])]:g}. "
            "Add it to the bus table, or correct the row."
        )
    return np.asarray(places)


def _costs(name: str, case: Mapping[str, Any], gen: Array, notes: list[str]) -> Array:
    if not np.size(case.get("gencost", [])):
        notes.append("The case has no costs, so generators share the load by their capacity.")
        return np.column_stack(
            [10 / np.maximum(gen[:, 8], 1), np.outer(np.ones(len(gen)), [20, 0])]
        )
    table = _table(name, case, "gencost")
    if len(table) < len(gen):
        raise ReadError(f"{name} has fewer gencost rows than generators. Give each one a row.")
    costs, fitted = np.zeros((len(gen), 3)), 0
    for k, (model, _, _, count, *numbers) in enumerate(table[: len(gen)]):
        terms = np.array(numbers[: int(count) * (2 if model == 1 else 1)])
        if (
            model not in (1, 2)
            or not 0 < count * (3 - model) == len(terms)
            or np.isnan(terms).any()
        ):
            raise ReadError(f"{name}, gencost row {k + 1}: the cost is incomplete. Correct it.")
        if model == 2 and count <= 3:
            costs[k, 3 - len(terms) :] = terms
            continue
        mw = np.linspace(gen[k, 9], max(gen[k, 8], gen[k, 9] + 1), 50)
        values = np.polyval(terms, mw) if model == 2 else np.interp(mw, terms[::2], terms[1::2])
        costs[k] = np.linalg.lstsq(np.vander(mw, 3), values)[0]
        fitted += 1
    if fitted:
        notes.append(
            f"{plural(fitted, 'cost curve')}, piecewise or of high degree, became quadratic."
        )
    return costs
