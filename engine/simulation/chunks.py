"""A run is cut into chunks, each of which depends only on the grid, the settings and its index."""

import threading
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from engine.cascades import Cascades
from engine.simulation.ac import AcDispatcher
from engine.simulation.dc import DcDispatcher
from engine.simulation.dispatch import Dispatcher
from engine.simulation.grid import Grid
from engine.simulation.opa import TYPES, Opa, draw_start, run_cascade
from engine.support.arrays import Array
from engine.support.saving import replacing

_LARGE_GRID = 500  # buses
_per_thread = threading.local()


@dataclass(frozen=True, eq=False)
class Chunk:
    """Consecutive cascades, end to end. The columns of `values` are those of `opa.TYPES`."""

    values: Array  # (generations of all its cascades, 3)
    lengths: Array  # (cascades,)
    trouble: Array  # (cascades, 2): solves that fell back to DC, and whether it ended unsolved

    def head(self, cascades: int) -> "Chunk":
        """Its first so many cascades, or all if it has fewer."""
        lengths = self.lengths[:cascades]
        return Chunk(self.values[: lengths.sum()], lengths, self.trouble[:cascades])

    def cascades(self, first_id: int) -> Cascades:
        """As a dataset, with ids that count up from `first_id`."""
        starts = np.concatenate([[0], np.cumsum(self.lengths)])
        return Cascades(
            TYPES, self.values, starts, first_id + np.arange(len(self.lengths)), TYPES[1:2]
        )

    def save(self, path: Path) -> None:
        """Write it as .npz, whole or not at all, so that a file that exists is a finished chunk."""
        with replacing(path) as file:
            np.savez(file, values=self.values, lengths=self.lengths, trouble=self.trouble)

    @classmethod
    def load(cls, path: Path) -> "Chunk":
        """Read what `save` wrote."""
        with np.load(path) as file:
            return cls(file["values"], file["lengths"], file["trouble"])


def chunk_size(grid: Grid, opa: Opa) -> int:
    """About a second of work, or less."""
    small, large = (20, 2) if opa.flow == "ac" else (100, 10)
    return large if grid.buses > _LARGE_GRID else small


def simulate_chunk(grid: Grid, opa: Opa, index: int) -> Chunk:
    """The cascades of chunk `index`. Cascade n draws from the stream seeded (seed, n)."""
    # A fresh simplex: among equally cheap dispatches, the one it finds depends on its last basis.
    dispatchers: list[Dispatcher] = [DcDispatcher(grid)]
    if opa.flow == "ac":
        if getattr(_per_thread, "digest", None) != grid.digest:
            _per_thread.ac, _per_thread.digest = AcDispatcher(grid), grid.digest
        dispatchers.insert(0, _per_thread.ac)
    size = chunk_size(grid, opa)
    cascades = []
    for number in range(index * size, (index + 1) * size):
        random = np.random.default_rng([int(opa.seed), number])
        start = draw_start(grid, opa, random)
        cascades.append(run_cascade(grid, dispatchers, start, opa.trip_probability, random))
    return Chunk(
        np.array([row for cascade in cascades for row in cascade.generations], dtype=float),
        np.array([len(cascade.generations) for cascade in cascades]),
        np.array([(cascade.fallbacks, cascade.unsolved) for cascade in cascades], dtype=np.int64),
    )
