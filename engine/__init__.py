"""Cascade Lens without the browser: file → `Cascades` → `Model` → result.

The names here are the public interface, which docs/interface.md describes.
"""

from engine.cascades import Cascades
from engine.errors import CascadeLensError, ReliabilityWarning
from engine.estimation.empirical import empirical
from engine.estimation.units import suggest_units
from engine.history.comparison import split
from engine.history.groups import subset
from engine.history.log import coincidence
from engine.history.recurrence import return_periods
from engine.model.fitting import fit
from engine.model.model import Model
from engine.model.presets import preset
from engine.reading import account, read
from engine.simulation.examples import example
from engine.simulation.run import simulate
from engine.validation.backtest import backtest
from engine.validation.bootstrap import bootstrap
from engine.validation.cross import cross_validate
from engine.validation.needed import cascades_needed
from engine.validation.prediction import predict
from engine.validation.tables import fit_table

__version__ = "0.1.0"
__all__ = [
    "CascadeLensError",
    "Cascades",
    "Model",
    "ReliabilityWarning",
    "account",
    "backtest",
    "bootstrap",
    "cascades_needed",
    "coincidence",
    "cross_validate",
    "empirical",
    "example",
    "fit",
    "fit_table",
    "predict",
    "preset",
    "read",
    "return_periods",
    "simulate",
    "split",
    "subset",
    "suggest_units",
]
