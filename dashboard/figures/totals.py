"""The distribution of one total: the paper's marginal plot, and the exceedance curve."""

from collections.abc import Sequence

import numpy as np

from dashboard.figures.theme import (
    DATA,
    GREY,
    Figure,
    Look,
    axis,
    dots,
    figure,
    line,
    log_axis,
)
from engine.branching.scale import Scale
from engine.distribution.total import Total
from engine.support.arrays import Array

_INITIAL = Look("Initial", GREY)
_HOVER = "%{x:,}: %{y:.3~g}"
_MOST_POINTS = 2000


def marginal(
    scale: Scale,
    models: Sequence[tuple[Look, Array]],
    data: tuple[Array, Array] | None,
    size: int,
    lowest_power: int | None,
) -> Figure:
    """`data` is the shares of totals and of initial outages. No `lowest_power`: a linear axis."""
    traces = []
    if data:
        for look, shares, symbol in ((DATA, data[0], "circle"), (_INITIAL, data[1], "square-open")):
            seen = np.flatnonzero(shares)
            traces.append(dots(look, scale.amounts(seen), shares[seen], _HOVER, symbol))
    for look, chances in models:
        shown = chances[:size]
        y = np.where(shown > 0, shown, np.nan) if lowest_power else shown
        traces.append(line(look, scale.amounts(np.arange(len(shown))), y, _HOVER))
    return figure(traces, _totals_axis(scale, size), _chance_axis("Probability", lowest_power))


def exceedance(
    models: Sequence[tuple[Look, Total]],
    data: Total | None,
    scale: Scale,
    size: int,
    lowest_power: int | None,
) -> Figure:
    """P(total ≥ x) up to `size` units of `scale`: lines for models, dots for the data."""
    traces = []
    for look, total in [*([(DATA, data)] if data else []), *models]:
        counts = np.flatnonzero(total.at_least[:-1] > 0)
        # k units or more means an amount of at least (k − ½)Δ.
        x = np.maximum(total.scale.bounds(counts - 1), 0) if total.scale.unit else counts
        kept = np.flatnonzero(x <= size * scale.step)
        kept = kept[:: len(kept) // _MOST_POINTS + 1]
        draw = dots if look is DATA else line
        traces.append(
            draw(look, x[kept], total.at_least[counts[kept]], "%{x:,} or more: %{y:.3~g}")
        )
    y_axis = _chance_axis("Chance of this or more", lowest_power)
    return figure(traces, _totals_axis(scale, size), y_axis)


def _totals_axis(scale: Scale, size: int) -> dict[str, object]:
    whole = {"dtick": scale.step} if size < 6 else {}
    return axis(scale.axis_title, range=[-0.03 * size * scale.step, size * scale.step], **whole)


def _chance_axis(title: str, lowest_power: int | None) -> dict[str, object]:
    return log_axis(title, lowest_power) if lowest_power else axis(title, rangemode="tozero")
