"""What a log knows of each outage besides its count: when it was, and its other columns."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from engine.support.arrays import Array, entries_of, frozen

_ARRAYS = {"row": np.int64, "type": np.int16, "start": "M8[ms]", "end": "M8[ms]"}


@dataclass(frozen=True, eq=False, repr=False)
class OutageLog:
    """Every counted outage of a log, named or not: K in order, so that `row` never decreases."""

    row: Array  # (K,) of `Cascades.values`
    type: Array  # (K,) place in `Cascades.types`
    start: Array  # (K,) datetime64
    end: Array  # (K,) the same; NaT where it is not known
    columns: Mapping[str, pd.Categorical]  # (K,) by header, those with few values; NaN if empty
    cascade_gap_seconds: float | None  # None where the log names its cascades
    generation_gap_seconds: float
    in_utc: bool = False  # else times are as the wall clock showed
    is_dated: bool = True  # else they were elapsed times, counted here from 1970
    is_part: bool = False  # some of the log's outages are not here

    def __post_init__(self) -> None:
        for name, dtype in _ARRAYS.items():
            object.__setattr__(self, name, frozen(getattr(self, name), dtype))

    def of_rows(self, rows: Array) -> OutageLog:
        """The outages that go with ``values[rows]``, in which rows may repeat and change places."""
        picked, row = entries_of(self.row, rows)
        columns = {header: column[picked] for header, column in self.columns.items()}
        is_part = self.is_part or len(picked) != len(self.row)
        return replace(
            self,
            row=row,
            type=self.type[picked],
            start=self.start[picked],
            end=self.end[picked],
            columns=columns,
            is_part=is_part,
        )

    def as_arrays(self) -> dict[str, Array]:
        """All of it as arrays that need no pickling, for `from_arrays`."""
        about = {
            name: getattr(self, name)
            for name in ("cascade_gap_seconds", "generation_gap_seconds", "in_utc", "is_dated")
        } | {"columns": {header: [*column.categories] for header, column in self.columns.items()}}
        return {
            **{name: getattr(self, name) for name in _ARRAYS},
            **{f"column_{k}": column.codes for k, column in enumerate(self.columns.values())},
            "about": np.frombuffer(json.dumps(about).encode(), dtype=np.uint8),
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array]) -> OutageLog:
        """The log that `as_arrays` took apart."""
        about: dict[str, Any] = json.loads(arrays["about"].tobytes())
        about["columns"] = {
            header: pd.Categorical.from_codes(arrays[f"column_{k}"], pd.Index(texts, dtype=object))
            for k, (header, texts) in enumerate(about["columns"].items())
        }
        about |= {name: arrays[name] for name in _ARRAYS}
        return cls(**about)

    @cached_property
    def digest(self) -> str:
        """SHA-256 of all of it. Caches pair it with `Cascades.digest`, which leaves it out."""
        digest = hashlib.sha256()
        for array in self.as_arrays().values():
            digest.update(array.tobytes())
        return digest.hexdigest()
