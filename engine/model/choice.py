"""The calibrated model: whichever kind the data supports."""

from engine.estimation.training import Training
from engine.model.kinds.protocol import Fitted
from engine.model.kinds.staged import Staged

AUTO = "auto"


def fit_best(training: Training) -> Fitted:
    """The staged model, which itself gives way to the paper's where that is as good."""
    return Staged.fit(training)
