"""`Cascades`, the one data type that everything passes around."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from engine.errors import SettingError
from engine.support.arrays import Array, frozen, owners_of, positions_in


@dataclass(frozen=True, eq=False, repr=False)
class Cascades:
    """M cascades of n outage types, generation by generation, in the file's own units.

    Cascade m is ``values[starts[m]:starts[m + 1]]``. No generation is empty.
    """

    types: tuple[str, ...]
    values: Array  # (generations of all cascades, n)
    starts: Array  # (M + 1,)
    ids: Array  # (M,)
    continuous: tuple[str, ...] = ()  # the types that are amounts, such as MW, and not counts
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()  # those of the notes that say something looks wrong
    generation_gap_seconds: float | None = None  # known where times were grouped

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", frozen(self.values, float))
        object.__setattr__(self, "starts", frozen(self.starts, np.int64))
        object.__setattr__(self, "ids", frozen(self.ids))

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __repr__(self) -> str:
        return f"<Cascades: {len(self):,} of {', '.join(self.types)}>"

    def __getitem__(self, which: int | slice | Sequence[int] | Array) -> Cascades:
        """Cascades by position: a slice, an index, a list of indices or a mask."""
        if isinstance(which, slice) and which.step in (None, 1):
            first, last, _ = which.indices(len(self))
            starts = self.starts[first : max(first, last) + 1]
            values = self.values[starts[0] : starts[-1]]
            return replace(self, values=values, starts=starts - starts[0], ids=self.ids[which])
        picked = np.atleast_1d(np.arange(len(self))[which])
        lengths = np.diff(self.starts)[picked]
        starts = np.concatenate([[0], np.cumsum(lengths)])
        rows = np.repeat(self.starts[picked], lengths) + positions_in(starts)
        return replace(self, values=self.values[rows], starts=starts, ids=self.ids[picked])

    @cached_property
    def digest(self) -> str:
        """SHA-256 of the types and the outages, whatever file they came from."""
        digest = hashlib.sha256(json.dumps([self.types, self.continuous]).encode())
        digest.update(np.ascontiguousarray(self.starts, dtype="<i8").data)
        digest.update(np.ascontiguousarray(self.values, dtype="<f8").data)
        return digest.hexdigest()

    def totals(self) -> pd.DataFrame:
        """A row per cascade and a column per type."""
        frame = self._frame(np.add.reduceat(self.values, self.starts[:-1], axis=0))
        return frame.set_axis(pd.Index(self.ids, name="cascade"))

    def generations(self) -> pd.DataFrame:
        """The native table: cascade, generation (from 0) and a column per type."""
        frame = self._frame(self.values)
        frame.insert(0, "generation", positions_in(self.starts))
        frame.insert(0, "cascade", self.ids[owners_of(self.starts)])
        return frame

    def require_some(self) -> None:
        """Raise `SettingError` if there is no cascade, as after an empty slice."""
        if not len(self):
            raise SettingError("There are no cascades here. Take a slice that holds at least one.")

    def _frame(self, values: Array) -> pd.DataFrame:
        return pd.DataFrame(
            {
                name: column if name in self.continuous else column.astype(np.int64)
                for name, column in zip(self.types, values.T, strict=True)
            }
        )
