"""A drill's forecast, as the few figures that are shown."""

import math
import time
from dataclasses import dataclass

from dashboard.drill.cascade import LiveCascade, cascade_of
from dashboard.store.drills import Drill, Event
from engine import CascadeLensError, Model
from engine.distribution.clo import Status
from engine.distribution.forecast import Forecast
from engine.support.cache import remember
from engine.text.wording import phrase

_LARGEST_REFERENCE = 255
_QUIET_SECONDS, _AHEAD_SECONDS = 0.4, 0.35


@dataclass(frozen=True)
class ForecastSummary:
    """In the file's units. A bound is infinite where a runaway is too likely."""

    p_conf: float
    bound: float
    at_least: bool  # the tail is too long to compute, so `bound` is only a lower limit
    likely: float
    reported: float
    reserve: float | None
    chance_above_reserve: float | None
    chance_stopped: float
    further: dict[str, float]
    warnings: list[str]
    largest_in_data: float | None


def models_of(drill: Drill) -> tuple[Model, Model | None]:
    """Its own, and the paper's for reference."""
    setup = drill.setup

    def opened() -> tuple[Model, Model | None]:
        return Model.from_json(setup.model), Model.from_json(
            setup.paper_model
        ) if setup.paper_model else None

    return remember((models_of, drill.id), opened)


def forecast_of(drill: Drill, cascade: LiveCascade) -> Forecast | str:
    """The forecast, or why there is none. An entry is kept either way."""

    def compute() -> Forecast | str:
        try:
            return models_of(drill)[0].forecast(
                drill.setup.target,
                cascade.observed,
                cascade.ended and bool(cascade.observed),
                filling=cascade.filling,
            )
        except CascadeLensError as error:
            return f"There is no forecast. {error}"

    observed = tuple((name, tuple(amounts)) for name, amounts in cascade.observed.items())
    return remember((drill.id, observed, cascade.ended, cascade.filling), compute)


def summary_of(
    drill: Drill, cascade: LiveCascade, p_conf: float, reserve: float | None
) -> ForecastSummary | str:
    """The forecast's figures and warnings at confidence `p_conf`, or why there is none."""
    if isinstance(found := forecast_of(drill, cascade), str):
        return found
    warnings = [
        f"Beyond the data, so do not rely on this forecast. {' '.join(found.beyond_data)}"
    ] * bool(found.beyond_data)
    if math.isinf(found.bound(p_conf)):
        warnings.append(
            f"A runaway is too likely for any bound on {phrase(found.scale.name)} to hold."
        )
    model = models_of(drill)[0]
    record = model.record
    return ForecastSummary(
        p_conf,
        found.bound(p_conf),
        not found.resolves(p_conf),
        found.median,
        found.known,
        reserve,
        None if reserve is None else found.chance_above(reserve),
        found.stopped,
        dict(found.further),
        warnings,
        record.largest_totals[model.types.index(found.scale.name)] * found.scale.step
        if record
        else None,
    )


def paper_clo(drill: Drill, cascade: LiveCascade, p_conf: float) -> float:
    """The paper's bound if no more of the counted type came; NaN where it has none."""
    setup, paper = drill.setup, models_of(drill)[1]
    if paper is None or setup.counted == setup.target:
        return math.nan
    scale = paper.scale(setup.counted)
    if (total := scale.count(cascade.reported(setup.counted))) > _LARGEST_REFERENCE:
        return math.nan
    reach = max(32, 1 << total.bit_length()) * scale.step

    def curve() -> list[float]:
        try:
            found = paper.clo_curve(setup.target, setup.counted, p_conf, up_to=reach)
        except CascadeLensError:
            return [math.nan] * (round(reach / scale.step) + 1)
        drawn = (Status.OK, Status.BEYOND_DATA)
        return [
            b if s in drawn else math.nan
            for b, s in zip(found.bounds.tolist(), found.status, strict=True)
        ]

    return remember((paper_clo, drill.id, p_conf, reach), curve)[total]


def think_ahead(drill: Drill, cascade: LiveCascade) -> None:
    """While the room is quiet, work out the next likely entries, so that they show at once."""
    now, setup = time.time(), drill.setup
    if (
        cascade.ended
        or setup.replay
        or any(now - e.received < _QUIET_SECONDS for e in cascade.entries[-1:])
    ):
        return
    entries = [Event("", "outage", now, now, {setup.counted: count}) for count in (1, 2, 3)]
    for entry in (entries[0], Event("", "next", now, now), *entries[1:]):
        forecast_of(drill, cascade_of(setup, [*cascade.entries, entry], now))
        if time.time() - now > _AHEAD_SECONDS:
            return
