"""What hardening lines saves. Such a line can start a cascade, but never trips as a consequence."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from engine.finite.grid import FiniteGrid
from engine.named.futures import Futures, Start, sample_futures
from engine.named.lines import NamedLines
from engine.support.arrays import Array
from engine.support.cache import remember

GREEDY = 10  # lines that are picked one by one
_CELLS, _FEWEST_SAMPLES = 500_000, 500
_SMALL_EFFECT = 0.15


def ranking(lines: NamedLines, grid: FiniteGrid, hardened: Sequence[int], j: int) -> pd.DataFrame:
    """Every line that is not yet `hardened`, the one that saves most of type j first.

    Lines on one path save the same outages, so each of the first `GREEDY` is picked given those
    before it. All candidates are judged on the same futures, by their likelihood ratios.
    """
    candidates, picked = lines.influence.candidates, list(hardened)
    mean, before = grid.expected()[j], remaining(lines, grid, picked)[j]
    savings, shares = np.zeros(len(lines.names)), {}
    for step in range(GREEDY + 1):
        futures = _futures(lines, grid, picked, with_spared=True)
        assert futures.spared is not None
        values = futures.weights * _values(lines, grid, futures)[j]
        left = values @ futures.spared / np.maximum(futures.weights @ futures.spared, 1e-300)
        gains = np.zeros(len(savings))
        gains[candidates] = np.maximum(1 - left / max(values.sum(), 1e-300), 0) * before
        gains[picked] = 0
        if step == GREEDY or gains.max() < 1e-6:
            break
        picked.append(best := int(gains.argmax()))
        after = min(remaining(lines, grid, picked)[j], before)
        savings[best], shares[best], before = before - after, after, after
    rest = [k for k in np.lexsort((-lines.outages[1], -gains)).tolist() if k not in picked]
    order, whole = [*shares, *rest], max(remaining(lines, grid, hardened)[j], 1e-300)
    columns = {
        "saves": (savings + gains)[order] * mean,
        "remaining": [shares.get(line, np.nan) / whole for line in order],
        "started": lines.outages[0, order],
        "followed": lines.outages[1, order],
    }
    return pd.DataFrame(columns, pd.Index([lines.names[line] for line in order], name="name"))


def remaining(lines: NamedLines, grid: FiniteGrid, hardened: Sequence[int]) -> Array:
    """The share of each type's expected total that is left (n,).

    A small effect would drown in the noise of a second sample, so it is had by reweighting the
    first. A large one leaves too few futures for that.
    """

    def compute() -> Array:
        usual = remember(
            (_futures, grid.token), lambda: _futures(lines, grid, (), with_spared=True)
        )
        assert usual.spared is not None
        values = _values(lines, grid, usual)
        means = np.maximum(values @ usual.weights, 1e-300)
        factors = usual.spared[:, np.isin(lines.influence.candidates, hardened)].prod(axis=1)
        weights = usual.weights * factors
        shares = values @ weights / max(weights.sum(), 1e-300) / means
        if max(abs(weights.sum() - 1), *np.abs(shares - 1)[means > 1e-300]) > _SMALL_EFFECT:
            futures = _futures(lines, grid, hardened)
            shares = _values(lines, grid, futures) @ futures.weights / means
        return np.asarray(np.where(means > 1e-300, np.minimum(shares, 1), 1))

    if not len(hardened):
        return np.ones(len(grid.opening))
    return remember((remaining, grid.token, frozenset(hardened)), compute)


def hardened_grid(lines: NamedLines, grid: FiniteGrid, hardened: Sequence[int]) -> FiniteGrid:
    """The finite-grid model, weakened until each type's mean is what hardening leaves of it."""
    from scipy.optimize import brentq  # slow to import

    wanted = remaining(lines, grid, hardened) * grid.expected()

    def changed(base: FiniteGrid, j: int, factor: float) -> FiniteGrid:
        if j == base.lead:
            return replace(base, law=replace(base.law, growth=base.law.growth * factor))
        law = replace(base.followers[j], factor=base.followers[j].factor * factor)
        return replace(base, followers={**base.followers, j: law})

    def matched(base: FiniteGrid, j: int, most: float) -> FiniteGrid:
        def excess(factor: float) -> float:
            return float(changed(base, j, factor).expected()[j] - wanted[j])

        if not wanted[j] or abs(base.expected()[j] / wanted[j] - 1) < 1e-4:
            return base
        ends = excess(0), excess(most)
        found = 0 if ends[0] >= 0 else most if ends[1] <= 0 else brentq(excess, 0, most, xtol=1e-3)
        return changed(base, j, found)

    grid = matched(grid, grid.lead, 1)
    for j in grid.followers:
        grid = matched(grid, j, 3)
    return grid


def _futures(
    lines: NamedLines, grid: FiniteGrid, hardened: Sequence[int], with_spared: bool = False
) -> Futures:
    openings = sparse.csr_array(lines.openings)
    start = Start(0, openings, openings, lines.often / lines.often.sum())
    samples = max(_CELLS // max(len(lines.influence.own), 100), _FEWEST_SAMPLES)
    return sample_futures(
        *(lines.influence, start, lines.values, grid.law.ceiling, samples),
        hardened=hardened,
        growth=grid.law.growth,
        with_spared=with_spared,
    )


def _values(lines: NamedLines, grid: FiniteGrid, futures: Futures) -> Array:
    """Each type's expected total in each future: (n, F)."""
    values = np.zeros((len(grid.opening), len(futures.sizes)))
    values[grid.lead], sizes = futures.sizes, np.arange(futures.sizes.max() + 1)
    for j, severity in lines.severities.items():
        law, (odds, centre) = severity.law, lines.shifts(futures, j)
        above = 1 - law.below_if(sizes, grid.followers[j].stretch(sizes), np.ones(len(sizes)))
        typical = np.trapezoid(above, law.edges)[futures.sizes] * np.exp(2 * centre)
        values[j] = law.chance_of_some(futures.sizes, odds) * np.minimum(typical, law.ceiling)
    return values
