"""Tables as CSV that is safe to open in a spreadsheet."""

from collections.abc import Iterator

import pandas as pd

from engine.cascades import Cascades

_CHUNK_CASCADES = 100_000


def as_text(value: object) -> object:
    """Users' text that a spreadsheet would run as a formula gets a leading apostrophe."""
    risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if risky else value


def csv_text(frame: pd.DataFrame, *, header: bool = True) -> str:
    """A frame as CSV without its index, with headers and text cells made safe by `as_text`."""
    safe = frame.copy()
    for place, dtype in enumerate(frame.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            safe.isetitem(place, frame.iloc[:, place].map(as_text).to_numpy())
    safe.columns = pd.Index([as_text(column) for column in frame.columns])
    return safe.to_csv(index=False, header=header, lineterminator="\n")


def native_csv(data: Cascades) -> Iterator[str]:
    """The native table, a row per generation, in pieces so that a large one is never held whole."""
    for start in range(0, max(len(data), 1), _CHUNK_CASCADES):
        yield csv_text(data[start : start + _CHUNK_CASCADES].generations(), header=not start)
