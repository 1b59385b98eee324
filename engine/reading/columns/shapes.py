"""Shapes of cells that a container must tell apart before any layout is chosen."""

import re
from collections.abc import Sequence

from engine.support.arrays import Array

END_MARK = re.compile(r"-1(?:\.0*)?")


def lists_branches(head: Sequence[Sequence[str]], header: int | None) -> bool:
    """Whether a text file's first rows are lists of branches, with -1 alone between cascades."""
    rows = [[cell for cell in row if cell] for row in head[0 if header is None else header + 1 :]]
    has_index = (
        header is not None
        and head[header][:1] == [""]
        and any(row[:1] != [""] for row in head[header + 1 :] if row)
    )
    return not has_index and any(len(row) == 1 and END_MARK.fullmatch(row[0]) for row in rows)


def irregularity(occupied: Array) -> float:
    """The share of rows (cascades, generations) in which outages follow an empty generation."""
    return float((occupied[:, 1:] & ~occupied[:, :-1]).any(axis=1).mean())
