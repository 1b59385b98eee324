"""How a follower's total, such as MW, depends on which lines went out, and not only how many."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from engine.estimation import glm
from engine.finite import follower
from engine.finite.fitting import Paths, fit_follower
from engine.finite.follower import FollowerLaw
from engine.named.history import History
from engine.support.arrays import Array

_RIDGE_OF_OCCURS, _RIDGE_OF_CENTRE = 1.0, 10.0
_DILUTION = 0.5
_STEPS, _FOLDS = 6, 4
_MOST_SHIFT = 2.0


@dataclass(frozen=True, eq=False)
class Severity:
    """Each line shifts the log odds that T > 0, and the log of √T, by its effect over √c."""

    effects: Array  # (L, 2)
    law: FollowerLaw  # of T with the second shift taken out

    def shifts(self, summed: Array, sizes: Array) -> tuple[Array, Array]:
        """For sets of `sizes` lines whose effects add up to `summed` (S, 2): two of (S,)."""
        odds, centre = summed.T * _dilution(sizes)
        return odds, centre.clip(-_MOST_SHIFT, _MOST_SHIFT)


def fit_severity(history: History, j: int, plain: FollowerLaw) -> Severity:
    """On top of `plain`. The scatter that is left comes from cascades that an effect never saw."""
    paths = history.paths
    totals, sizes = paths.totals[:, j], paths.sizes
    x = sparse.csr_array(sparse.diags_array(_dilution(sizes)) @ history.final)
    terms, some = follower.terms(sizes, plain.largest_lead), totals > 0
    odds = _ridge(glm.logistic, x, some, terms @ plain.occurs, 1.0, _RIDGE_OF_OCCURS)
    weights = some / np.exp(terms @ plain.spread)

    def centre(weights: Array) -> Array:
        offset = terms @ plain.centre
        return _ridge(glm.gamma, x, np.sqrt(totals), offset, weights, _RIDGE_OF_CENTRE)

    fold, unseen = np.arange(len(sizes)) % _FOLDS, np.zeros(len(sizes))
    for k in range(_FOLDS):
        unseen[fold == k] = (x @ centre(weights * (fold != k)))[fold == k]
    values = paths.values.copy()
    shrink = np.exp(-2 * unseen.clip(-_MOST_SHIFT, _MOST_SHIFT))
    values[:, j] *= np.repeat(shrink, np.diff(paths.starts))
    law = fit_follower(Paths(values, paths.starts, paths.weights, paths.lead), j, plain.is_count)
    law = replace(plain, centre=law.centre, spread=law.spread, residuals=law.residuals)
    return Severity(np.column_stack([odds, centre(weights)]).round(4), law)


def _dilution(sizes: Array) -> Array:
    return np.asarray(np.maximum(sizes, 1.0) ** -_DILUTION)


def _ridge(
    family: glm.Family, x: Any, outcome: Array, offset: Array, weights: Any, ridge: float
) -> Array:
    """As `glm.ridge_fit`, for many sparse terms: each Newton step is by conjugate gradients."""
    from scipy.sparse.linalg import cg  # slow to import

    found, turned = np.zeros(x.shape[1]), x.T.tocsr()
    for _ in range(_STEPS):
        slope, curvature = family(np.clip(offset + x @ found, -30, 30), outcome)
        hessian = (turned * (weights * curvature)) @ x + ridge * sparse.eye_array(len(found))
        inverse = sparse.diags_array(1 / hessian.diagonal())
        step = cg(hessian, turned @ (weights * slope) - ridge * found, rtol=1e-3, M=inverse)[0]
        found += step / max(1, np.abs(x @ step).max() / 3)
    return found
