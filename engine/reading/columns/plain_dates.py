"""Dates in digits, such as 2021-02-15 01:23 or 2/15/2021 1:23 PM, a whole column at a time.

Cells of one shape have their digits in the same places, so they are read by arithmetic on bytes.
What has another shape, or is no valid date, is left to `time_spellings`.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from engine.reading.columns.time_spellings import DAY
from engine.support.arrays import Array

_SHAPE = re.compile(
    rb"(?:(?P<year>0000)([-/.])(?P<month>00?)\2(?P<day>00?)"
    rb"|(?P<first>00?)([-/.])(?P<second>00?)\6(?P<last>0000))"
    rb"(?:[ T](?P<hour>00?):(?P<minute>00)(?::(?P<whole>00)(?:\.(?P<part>0{1,9}))?)?"
    rb"(?: ?(?P<half>[APap])[Mm])?(?:(?P<utc>Z)|(?P<sign>[-+])(?P<hours>00):?(?P<minutes>00))?)?"
)
_ZEROS = bytes.maketrans(b"123456789", b"000000000")
_FIRST_YEAR, _YEARS = 1900, 300
_MONTHS = np.arange("1900-01", "2200-02", dtype="M8[M]").astype("M8[D]").astype(np.int32)
_BATCH_ROWS = 2**16  # so that the arithmetic stays in the processor's cache
_MOST_SHAPES = 24  # of one length


@dataclass(frozen=True, eq=False)
class PlainDates:
    """The numbers in each cell, before it is known whether the day or the month comes first."""

    year: Array  # 0 where the cell has another shape
    first: Array  # the month, where the year leads
    second: Array
    is_open: Array  # whether the order of `first` and `second` is open
    clock: Array  # seconds since midnight; NaN if it is no time of day
    offset: Array  # seconds east of UTC; NaN if none is stated

    @classmethod
    def of(cls, cells: Array) -> "PlainDates":
        """From a column of text."""
        count = len(cells)
        numbers = np.zeros((3, count), dtype=np.int16)
        found = cls(
            numbers[0],
            numbers[1],
            numbers[2],
            np.zeros(count, dtype=bool),
            np.zeros(count),
            np.full(count, np.nan),
        )
        for rows, letters, shape in _by_shape(*_as_bytes(cells)):
            found._fill(rows, letters, shape)
        return found

    def telling(self) -> Array:
        """The mask of cells that can tell which comes first: one of each date, and the unread."""
        mask = self.year == 0
        rows = np.flatnonzero(self.is_open)
        dates = (
            self.year[rows].astype(np.int32) * 10_000 + self.first[rows] * 100 + self.second[rows]
        )
        mask[rows[~pd.Index(dates).duplicated()]] = True
        return np.asarray(mask)

    def seconds(self, day_first: bool) -> Array:
        """Since 1970 on the wall clock; NaN where a cell is left to `time_spellings`."""
        turned = self.is_open & day_first
        month, day = (
            np.where(turned, self.second, self.first),
            np.where(turned, self.first, self.second),
        )
        year = self.year - _FIRST_YEAR
        is_valid = (year >= 0) & (year < _YEARS) & (month >= 1) & (month <= 12) & (day >= 1)
        place = np.where(is_valid, 12 * year + month - 1, 0)
        days = _MONTHS[place] + day - 1
        seconds = days * float(DAY) + self.clock
        seconds[~is_valid | (days >= _MONTHS[place + 1])] = np.nan
        return np.asarray(seconds)

    def _fill(self, rows: Array | slice, letters: Array, shape: re.Match[bytes]) -> None:
        def number(group: str) -> Any:
            value: Any = np.int32(0)
            for place in range(*shape.span(group)):
                value = value * 10 + (letters[:, place].astype(np.int32) - ord("0"))
            return value

        groups = ("year", "month", "day") if shape["year"] else ("last", "first", "second")
        self.year[rows], self.first[rows], self.second[rows] = map(number, groups)
        self.is_open[rows] = not shape["year"]
        hour, minute, second = number("hour"), number("minute"), number("whole")
        is_valid = (hour <= (12 if shape["half"] else 23)) & (minute < 60) & (second < 60)
        if shape["half"]:
            hour = hour % 12 + 12 * (shape["half"] in b"Pp")
        if shape["part"]:
            second = second + number("part") / 10 ** len(shape["part"])
        self.clock[rows] = np.where(is_valid, 3600 * hour + 60 * minute + second, np.nan)
        if shape["utc"] or shape["sign"]:
            sign = -1 if shape["sign"] == b"-" else 1
            self.offset[rows] = sign * (3600 * number("hours") + 60 * number("minutes"))


def _as_bytes(cells: Any) -> tuple[Array, Array]:
    """The cells' bytes end to end, and the offset at which each begins, closed by the length."""
    if isinstance(cells, np.ndarray):
        texts = [cell if type(cell) is str and cell.isascii() else "" for cell in cells.tolist()]
        lengths = np.fromiter(map(len, texts), np.int64, len(texts))
        return np.frombuffer("".join(texts).encode(), np.uint8), np.append(0, np.cumsum(lengths))
    # Arrow holds them just so.
    array = cells.__arrow_array__().cast("large_string").fill_null("").combine_chunks()
    _, offsets, letters = array.buffers()
    starts = np.frombuffer(offsets, np.int64, len(array) + 1, 8 * array.offset)
    return np.frombuffer(letters or b"", np.uint8), starts


def _by_shape(
    letters: Array, starts: Array
) -> Iterator[tuple[Array | slice, Array, re.Match[bytes]]]:
    for first in range(0, len(starts) - 1, _BATCH_ROWS):
        own = starts[first : first + _BATCH_ROWS + 1]
        lengths = np.diff(own)
        for length in (
            int(n) for n in np.flatnonzero(np.bincount(lengths.clip(max=41))) if 8 <= n <= 40
        ):
            rows = np.flatnonzero(lengths == length)
            block = sliding_window_view(letters, length)[own[rows]]
            shapes = np.frombuffer(block.tobytes().translate(_ZEROS), f"V{length}")
            for _ in range(_MOST_SHAPES):
                model = shapes[0].tobytes()
                is_only = shapes.tobytes() == model * len(shapes)
                alike = slice(None) if is_only else shapes == shapes[0]
                if shape := _SHAPE.fullmatch(model):
                    is_whole = is_only and len(rows) == len(lengths)
                    yield (
                        slice(first, first + len(rows)) if is_whole else first + rows[alike],
                        block[alike],
                        shape,
                    )
                if isinstance(alike, slice):
                    break
                rows, block, shapes = rows[~alike], block[~alike], shapes[~alike]
