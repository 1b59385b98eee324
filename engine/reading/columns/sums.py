"""A column that is the total of the others."""

import numpy as np

from engine.support.arrays import Array

_FIRST_ROWS = 200
_FEWEST_SUMS = 4  # rows in which several columns add up, before it can hardly be chance


def total_among(values: Array) -> int | None:
    """The place of the column of `values` that adds up the others in every row, if any does."""
    found = np.arange(values.shape[1])
    for rows in (values[:_FIRST_ROWS], values):
        # Exports round each column by itself.
        slack = 0 if (rows[:_FIRST_ROWS] % 1 == 0).all() else 0.01 * values.shape[1]
        fits = np.abs(2 * rows[:, found] - rows.sum(axis=1, keepdims=True)) <= slack
        if not len(found := found[fits.all(axis=0)]):
            return None
    return int(found[-1]) if ((values > 0).sum(axis=1) > 2).sum() >= _FEWEST_SUMS else None
