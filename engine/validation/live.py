"""The backtest of one model's live forecast alone, at many confidences: what a drill relies on."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.cascades import Cascades
from engine.errors import SettingError
from engine.model.fitting import fit
from engine.model.model import Model
from engine.support.arrays import Array
from engine.support.progress import Progress, part_of, tracked
from engine.text.wording import phrase, plural
from engine.validation import bounds
from engine.validation.backtest import OPENINGS, folds_of
from engine.validation.scores import Rate

LEVELS = (0.5, 0.8, 0.9, 0.95, 0.98, 0.99, 0.995, 0.999, 0.9995, 0.9999)
_MOST_NAMED = 300  # at each stage, since every cascade takes a forecast of its own


@dataclass(frozen=True)
class LiveBacktest:
    """``rates[k][s]``: how often the bound at ``levels[k]`` was exceeded after ``stages[s]``."""

    levels: tuple[float, ...]  # rising
    stages: tuple[int, ...]  # in generations; each has at least one case
    rates: tuple[tuple[Rate, ...], ...]

    def nearest(self, p_conf: float) -> float:
        """The confidence that was tried whose chance of a miss is nearest, by ratio."""
        return min(self.levels, key=lambda level: abs(np.log((1 - level) / (1 - p_conf))))

    def at(self, level: float) -> tuple[Rate, ...]:
        """The rates by stage at one of `levels`."""
        return self.rates[self.levels.index(level)]

    def wider(self, p_conf: float) -> float | None:
        """The least higher level whose bound was exceeded in at most 1 − `p_conf` at each stage."""
        for level in (level for level in self.levels if level > p_conf):
            if all(rate.share <= 1 - p_conf + 1e-12 for rate in self.at(level)):
                return level
        return None


def backtest_live(
    data: Cascades,
    types: Sequence[str],
    target: str,
    p_conf: float,
    kind: str = "auto",
    by_names: bool = False,
    progress: Progress = None,
) -> LiveBacktest:
    """Forecast `target` from the first of `types`, on the same held-out cascades as `backtest`.

    With `by_names`, the forecasts are given the lines' names, for up to 300 cascades a stage.
    Raises `CascadeLensError` if there are too few cascades, or the first type is no count.
    """
    given, levels = types[0], sorted({p_conf, *LEVELS})
    if given in data.continuous:
        raise SettingError(f"It takes a count to forecast from, and {phrase(given)} is none.")
    folds = folds_of(data if by_names else data.without_names(), None, None)[0]
    rows: dict[int, list[Array]] = defaultdict(list)
    for k, (training, held_out) in enumerate(folds):
        held_out = held_out[held_out.totals()[given].to_numpy() > 0]
        if not len(held_out) or not training.totals()[given].any():
            continue
        model, outcomes = fit(training, types, kind=kind), held_out.totals()[target].to_numpy()
        for stage in tracked(OPENINGS, part_of(progress, k / len(folds), (k + 1) / len(folds))):
            which, counts = bounds.openings(held_out, types, given, stage)
            if by_names:
                which = which[: _MOST_NAMED // len(folds)]
                limits = _by_names(model, target, given, held_out[which], stage, levels)
            else:
                limits = bounds.by_forecast(model, target, given, counts, levels)
            rows[stage] += [np.column_stack([outcomes[which], limits])] * bool(len(which))
    tables = {stage: np.vstack(parts) for stage, parts in rows.items() if parts}
    if not tables:
        raise SettingError(f"Too few cascades have {phrase(given)} to try a forecast on.")
    rates = tuple(
        tuple(
            Rate.of(f"after {plural(stage, 'generation')}", table[:, 0], table[:, 1 + k])
            for stage, table in tables.items()
        )
        for k in range(len(levels))
    )
    return LiveBacktest(tuple(levels), tuple(tables), rates)


def _by_names(
    model: Model, target: str, given: str, data: Cascades, stage: int, levels: Sequence[float]
) -> Array:
    limits, j = [], data.types.index(given)
    for cascade in (data[m] for m in range(len(data))):
        named = cascade.outages().query("type == @given")
        opening = []
        for generation, count in enumerate(cascade.values[:stage, j]):
            names = named["name"][named["generation"] == generation].tolist()
            opening.append([*names, *[None] * (int(count) - len(names))])
        found = model.forecast(target, {given: opening})
        limits.append([found.bound(level) for level in levels])
    return np.array(limits).reshape(-1, len(levels))
