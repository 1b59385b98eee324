"""95% intervals for groups of cascades. A day's share its weather, so days are the unit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.support.arrays import Array

ALPHA = 0.05


@dataclass(frozen=True)
class Estimate:
    """A value and the ends of its interval, which are NaN if there is too little to give one."""

    value: float
    low: float = math.nan
    high: float = math.nan

    @property
    def excludes_zero(self) -> bool:
        """Whether the whole interval lies on one side of 0."""
        return self.low > 0 or self.high < 0

    def minus(self, other: "Estimate") -> "Estimate":
        """The difference of two independent estimates, with each one's skew kept (Newcombe)."""
        value = self.value - other.value
        down = math.hypot(self.value - self.low, other.high - other.value)
        up = math.hypot(self.high - self.value, other.value - other.low)
        return Estimate(value, value - down, value + up)


def _jackknife(top: Array, bottom: Array, alpha: float) -> tuple[float, float]:
    """The standard error of Σtop / Σbottom, and Student's t for it.

    The degrees of freedom are Satterthwaite's, and so are few where one storm dominates.
    """
    days = len(top)
    without = (top.sum() - top) / (bottom.sum() - bottom)
    squares = (without - without.mean()) ** 2
    total = squares.sum()
    unevenness = ((squares / total) ** 2).sum() - 1 / days if total else 0
    freedom = min(2 / max(unevenness, 1e-9), days - 1)
    return math.sqrt(total * (days - 1) / days), float(special.stdtrit(freedom, 1 - alpha / 2))


def share(part: Array, whole: Array, cascades: int, alpha: float = ALPHA) -> Estimate:
    """Σpart / Σwhole over days (D,): a binomial interval at the effective size (Korn-Graubard)."""
    value = float(part.sum() / whole.sum())
    error, t = _jackknife(part, whole, alpha)
    size = min(value * (1 - value) / error**2 if error else math.inf, cascades)
    size *= (special.ndtri(1 - alpha / 2) / t) ** 2
    return binomial(value * size, size, alpha)


def binomial(hits: float, trials: float, alpha: float = ALPHA) -> Estimate:
    """hits / trials, with the exact interval of Clopper and Pearson."""
    low = special.betaincinv(hits, trials - hits + 1, alpha / 2) if hits else 0
    high = special.betaincinv(hits + 1, trials - hits, 1 - alpha / 2) if hits < trials else 1
    return Estimate(float(hits / trials), float(low), float(high))


def poisson(count: int) -> Estimate:
    """A count, with Garwood's exact interval for its mean."""
    low = special.gammaincinv(count, ALPHA / 2) if count else 0
    return Estimate(count, float(low), float(special.gammaincinv(count + 1, 1 - ALPHA / 2)))


def mean(sums: Array, counts: Array) -> Estimate:
    """Σsums / Σcounts over days (D,). The interval is symmetric in the logarithm."""
    value = float(sums.sum() / counts.sum())
    if not value:
        return Estimate(0.0)
    error, t = _jackknife(sums, counts, ALPHA)
    factor = math.exp(min(t * error / value, 50))
    return Estimate(value, value / factor, value * factor)


def quantile(values: Array, level: float) -> Estimate:
    """Between order statistics. The high end is infinite if the sample is too small to bound it."""
    ranked, n = np.append(np.sort(values), np.inf), len(values)
    below = special.bdtr(np.arange(n + 1), n, level)
    low, high = np.searchsorted(below, [ALPHA / 2, 1 - ALPHA / 2])
    value = ranked[math.ceil(level * n) - 1]
    return Estimate(float(value), float(ranked[max(low - 1, 0)]), float(ranked[high]))


def slope(x: Array, estimates: Sequence[Estimate], weights: Array) -> Estimate:
    """The weighted least-squares slope of three or more estimates.

    The interval is the wider of two: from their own errors, and from their scatter about the line.
    """
    y = np.array([each.value for each in estimates])
    centred = x - np.average(x, weights=weights)
    spread = (weights * centred**2).sum()
    influence = weights * centred / spread
    value = float(influence @ y)
    own = np.linalg.norm(influence * [(each.high - each.low) / 2 for each in estimates])
    residuals = y - np.average(y, weights=weights) - value * centred
    freedom = len(y) - 2
    scatter = math.sqrt((weights * residuals**2).sum() / freedom / spread)
    half = float(max(own, special.stdtrit(freedom, 1 - ALPHA / 2) * scatter))
    return Estimate(value, value - half, value + half)
