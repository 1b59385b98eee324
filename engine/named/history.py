"""Cascades as sets of named lines, which is what the named-lines model is fitted to."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from engine.finite.fitting import Paths
from engine.support.arrays import Array, owners_of, positions_in


@dataclass(frozen=True, eq=False)
class History:
    """`paths`, with the names of the lead's outages as indices among `lines` distinct ones."""

    paths: Paths
    tripped: sparse.csr_array  # (R, lines): 1 where a line went out, the first time in its cascade

    @classmethod
    def of(cls, paths: Paths, rows: Array, line: Array, lines: int) -> History:
        """From each named outage's row of `paths` and its line, in order."""
        _, first = np.unique(owners_of(paths.starts)[rows] * lines + line, return_index=True)
        entries = (np.ones(len(first), np.float32), (rows[first], line[first]))
        return cls(paths, sparse.csr_array(entries, shape=(len(paths.values), lines)))

    @cached_property
    def generation(self) -> Array:
        """(R,), from 0."""
        return positions_in(self.paths.starts)

    @cached_property
    def out(self) -> sparse.csr_array:
        """(R, lines): 1 where a line is out by the end of a generation."""
        rows, line = self.tripped.nonzero()
        lasting = self.paths.starts[1:][owners_of(self.paths.starts)[rows]] - rows
        later = np.repeat(rows, lasting) + positions_in(np.append(0, np.cumsum(lasting)))
        entries = (np.ones(len(later), np.float32), (later, np.repeat(line, lasting)))
        return sparse.csr_array(entries, shape=self.tripped.shape)

    @cached_property
    def following(self) -> sparse.csr_array:
        """(R, lines): 1 where a line trips in the next generation."""
        rows, line = self.tripped.nonzero()
        caused = self.generation[rows] > 0
        entries = (np.ones(caused.sum(), np.float32), (rows[caused] - 1, line[caused]))
        return sparse.csr_array(entries, shape=self.tripped.shape)

    @property
    def final(self) -> sparse.csr_array:
        """(M, lines): 1 where a line went out in a cascade."""
        return sparse.csr_array(self.out[self.paths.starts[1:] - 1])


def distinct_sets(sets: sparse.csr_array, also: Array | int = 0) -> tuple[Array, Array]:
    """One row of `sets` for each distinct set (and value of `also`), and each row's index."""
    marks = np.random.default_rng(0).integers(2**62, size=sets.shape[1])
    hashed = sets.astype(np.int64) @ marks + also
    _, first, index = np.unique(hashed, return_index=True, return_inverse=True)
    return first, index
