"""`Table`: named columns that remember which row of the file each cell came from."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from engine import limits
from engine.errors import ReadError
from engine.reading.columns.cells import is_number, text_of
from engine.reading.columns.headers import find_header, join_pivot_header
from engine.reading.options import Options
from engine.reading.report import Notes, row_list
from engine.support.arrays import Array
from engine.text.wording import names, quoted, words_of

HEAD_ROWS = 200
_SAMPLE_ROWS = 300
# Not kW or GW: a column that is in those must say so in its header.
_UNIT = re.compile(r"[(\[]?(?:[-–#]?|MW|s|sec|min|no\.?|count|id|kV)[)\]]?", re.IGNORECASE)
_PADDING = ("nan", "na", "-")  # as MATLAB, R and people fill short rows


@dataclass(frozen=True, eq=False)
class Table:
    """The data of one file, sheet or variable, as columns of equal length under distinct names.

    Titles, empty rows and footers are gone, but each row keeps its number in the file, so that
    messages can point to it.
    """

    name: str  # as it appears in messages
    cells: dict[str, Array]  # numbers where the whole column plainly is numbers, else objects
    rows: Array  # each row's number in the file, from 1
    head: list[list[str]]  # the first rows as they are, title and header included
    has_header: bool = True
    delimiter: str = ""
    title: str = ""  # the name of its sheet or variable, or else of its file
    layout: str = ""  # where the container leaves no doubt

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def columns(self) -> list[str]:
        """The headers from left to right; one that was missing reads like 'column 3'."""
        return list(self.cells)

    def column(self, wanted: str) -> str:
        """The column that a user named, whatever its letter case and spacing, or a `ReadError`."""
        if wanted in self.cells:
            return wanted
        for column in self.cells:
            if words_of(column) == words_of(wanted):
                return column
        raise ReadError(
            f"{self.name} has no column {quoted(wanted)}. Pick one of {names(self.columns)}."
        )

    def distinct(self, column: str) -> tuple[Array, Array]:
        """A column's distinct texts, and each row's index among them."""
        index, seen = pd.factorize(self.cells[column], use_na_sentinel=False)
        merged, texts = pd.factorize(np.array([text_of(v) for v in seen.tolist()], dtype=object))
        return np.asarray(texts, dtype=object), merged[index]

    def sample(self, column: str) -> list[str]:
        """The filled cells among rows spread evenly over the table."""
        cells = self.cells[column][:: max(1, len(self) // _SAMPLE_ROWS)]
        return [text for text in map(text_of, cells.tolist()) if text]

    def blank(self, column: str) -> Array:
        """The mask of rows whose cell is empty or only spaces. 'Unknown' is not blank."""
        cells = self.cells[column]
        if cells.dtype != object:
            return np.asarray(pd.isna(cells))
        texts, index = self.distinct(column)
        return np.asarray((texts == "")[index], dtype=bool)

    def with_blanks_as_zero(self, column: str) -> Table:
        """A table in which this column's empty or padded cells are 0; other columns may be gone.

        For layouts in which an empty cell plainly means none, and not unknown.
        """
        cells = self.cells[column]
        if cells.dtype.kind in "iu":
            return self
        empty = self.blank(column)
        if cells.dtype == object:
            texts, index = self.distinct(column)
            empty |= np.array([text.casefold() in _PADDING for text in texts], dtype=bool)[index]
        return replace(self, cells={column: np.where(empty, 0, cells)})

    def where(self, kept: Array) -> Table:
        """The rows marked in the mask `kept`, still with their numbers in the file."""
        if kept.all():
            return self
        cells = {name: column[kept] for name, column in self.cells.items()}
        return replace(self, cells=cells, rows=self.rows[kept])

    def error_at(self, column: str, wrong: Array, problem: str, remedy: str) -> ReadError:
        """An error about the first of the cells marked `wrong`."""
        first, *others = np.flatnonzero(wrong)[:2]
        text = text_of(self.cells[column][first : first + 1].tolist()[0])
        cell = quoted(text) if text else "an empty cell"
        also = f" The same goes for {row_list(self.rows[wrong][1:])}." if others else ""
        return ReadError(
            f"{self.name}, row {self.rows[first]}, column {quoted(column)}: "
            f"{cell} {problem}.{also} {remedy}"
        )


@dataclass(frozen=True, eq=False)
class Part:
    """One sheet or variable of a file; or all of a file that holds one table, with no title."""

    title: str
    table: Table | ReadError
    notes: Notes  # they count only if this part is read
    case: str = ""  # its struct, in a .mat file of several that are alike


def header_index(name: str, head: list[list[str]], options: Options) -> int | None:
    """The header's index in `head`, as `header_row` gives it or as detected; None if there is none.

    Raises `ReadError` if the file is empty, has too many columns or lacks the given row.
    """
    if not any(any(row) for row in head):
        raise ReadError(f"{name} is empty. Choose a file that holds cascades or an outage log.")
    if (width := max(map(len, head))) > limits.COLUMNS:
        raise ReadError(
            f"{name} has {width:,} columns; the limit is {limits.COLUMNS:,}. "
            "Save it with a row per generation."
        )
    if options.header_row is None:
        return join_pivot_header(head) or find_header(head)
    if options.header_row > len(head):
        raise ReadError(f"{name} has no row {options.header_row}. Pick another header row.")
    return options.header_row - 1 if options.header_row else None


def build_table(
    name: str,
    head: list[list[str]],
    header: int | None,
    columns: Sequence[Array],
    notes: Notes,
    delimiter: str = "",
    first_row: int | None = None,
) -> Table:
    """Name the columns below the header, and leave out those and the rows that hold no data."""
    first_row = first_row or (1 if header is None else header + 2)
    titles = [] if header is None else head[header]
    if header and any(any(row) for row in head[:header]):
        notes.say(f"The header is on row {header + 1}; what stands above it was skipped.")
    cells: dict[str, Array] = {}
    unnamed = []
    # With no header, an empty column among others still takes its place.
    used = next((k for k in reversed(range(len(columns))) if not _is_empty(columns[k])), 0)
    for place, column in enumerate(columns):
        title = titles[place] if place < len(titles) else ""
        if title.startswith("Unnamed: ") or not title:
            if _is_empty(column) and (header is not None or not cells or place >= used):
                continue
            title = f"column {place + 1}"
            unnamed.append((place, title))
        while title in cells:
            title += f" ({place + 1})"
        cells[title] = column
    rows = np.arange(first_row, first_row + len(columns[0]))
    table = _without_filler(Table(name, cells, rows, head, header is not None, delimiter), notes)
    if not len(table):
        raise ReadError(f"{name} has no rows of data. Choose a file with rows below its header.")
    for place, title in unnamed if delimiter and header is not None else ():
        if not any(titles[place:]) and not table.blank(title).all():
            raise table.error_at(
                title,
                ~table.blank(title),
                "stands beyond the last column of the header",
                f"Put quotes around cells that contain {quoted(delimiter)}, or name the column.",
            )
    return table


def is_unnamed(column: str) -> bool:
    """Whether this is a name that `build_table` made up for a column with no header."""
    return column.startswith("column ") and column[7:].isdigit()


def _is_empty(column: Array) -> bool:
    if len(column) and text_of(column[:1].tolist()[0]):
        return False
    return not any(text_of(value) for value in column[~pd.isna(column)])


def _without_filler(table: Table, notes: Notes) -> Table:
    """Drop empty rows, repeats of the header, and remarks or a total below the data."""
    empty = np.ones(len(table), dtype=bool)
    for column in sorted(table.cells, key=lambda name: table.cells[name].dtype == object):
        if empty.any():
            empty[empty] = table.where(empty).blank(column)
    table = table.where(~empty)
    if not len(table):
        return table
    if not table.has_header:
        return _without_titles(table, notes)

    repeated = np.ones(len(table), dtype=bool)
    for column in sorted(table.cells, key=lambda name: table.cells[name].dtype == object):
        if repeated.any() and not is_unnamed(column):
            cells: Any = table.cells[column]
            repeated &= cells == column if cells.dtype == object else False
    if repeated.any():
        notes.say(f"The header stands again on {row_list(table.rows[repeated])}; skipped.")
        table = table.where(~repeated)

    if len(table) > 1 and all(_UNIT.fullmatch(text) for text in _texts_of_row(table, 0)):
        notes.say(
            f"Skipped row {table.rows[0]}, which holds units. Only those in the header count."
        )
        table = table.where(np.arange(len(table)) > 0)

    end = len(table)
    while end > max(1, len(table) - 20) and _is_footer(table, end - 1):
        end -= 1
    if end < len(table):
        notes.say(f"Skipped {row_list(table.rows[end:])}: a remark or a total below the data.")
    return table.where(np.arange(len(table)) < end)


def _without_titles(table: Table, notes: Notes) -> Table:
    def is_title(place: int) -> bool:
        texts = _texts_of_row(table, place)
        filled = [text for text in texts if text]
        return (
            len(filled) == 1
            and sum(word.isalpha() for word in words_of(filled[0])) >= 1
            and not is_number(filled[0])
        )

    first = next((k for k in range(min(len(table), 20)) if not is_title(k)), 0)
    if first:
        notes.say(f"Skipped {row_list(table.rows[:first])}: a title above the data.")
    return table.where(np.arange(len(table)) >= first)


def _texts_of_row(table: Table, place: int) -> list[str]:
    return [text_of(cells[place : place + 1].tolist()[0]) for cells in table.cells.values()]


def _is_footer(table: Table, place: int) -> bool:
    texts = _texts_of_row(table, place)
    filled = [text for text in texts if text] or [""]
    words = words_of(filled[0])
    is_total = words in (["total"], ["totals"], ["sum"], ["grand", "total"])
    is_remark = len(filled) == 1 < len(texts) and sum(word.isalpha() for word in words) >= 2
    return is_total or is_remark
