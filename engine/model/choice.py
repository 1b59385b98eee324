"""The calibrated model: whichever kind the data supports."""

from collections.abc import Callable
from functools import partial

from engine.estimation.training import Training
from engine.model.kinds import KINDS
from engine.model.kinds.protocol import Fitted

AUTO = "auto"


def fit_best(training: Training) -> Fitted:
    """The richest kind that wins its contest against all the simpler ones."""
    simplest, *richer = KINDS.values()
    fit: Callable[[Training], Fitted] = simplest.fit
    for kind in richer:
        fit = partial(kind.contest, simpler=fit)
    return fit(training)
