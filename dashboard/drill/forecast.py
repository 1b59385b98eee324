"""A drill's forecast, as the few figures that are shown."""

import math
import time
from dataclasses import dataclass, replace
from typing import Any

from dashboard.drill.cascade import LiveCascade, cascade_of
from dashboard.store.drills import Drill, Event
from engine import CascadeLensError, Model
from engine.distribution.clo import Status
from engine.distribution.forecast import Forecast
from engine.model.kinds.named import NAMES_ADD_NOTHING, Named
from engine.support.cache import remember
from engine.text.wording import phrase

_LARGEST_REFERENCE = 255
_QUIET_SECONDS, _AHEAD_SECONDS = 0.4, 0.35
_WATCHED = 5
_UNNAMED = "Some lines were entered without their names, so this forecast uses counts alone."


@dataclass(frozen=True)
class NextLine:
    """A line in service, and its chance of tripping in the generation that it is listed for."""

    name: str
    chance: float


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
    used_names: bool
    notes: list[str]  # why names that were entered were not used
    next_lines: list[NextLine]


def models_of(drill: Drill) -> tuple[Model, Model | None]:
    """Its own, and the paper's for reference."""

    def opened() -> tuple[Model, Model | None]:
        copies = drill.read_copies()
        paper = Model.from_json(copies.paper_model) if copies.paper_model else None
        return Model.from_json(copies.model), paper

    return remember((models_of, drill.id), opened)


def lines_of(drill: Drill) -> list[str]:
    """The names that the drill's data had, the most frequent first."""
    return remember((lines_of, drill.id), lambda: drill.read_copies().lines)


def names_in(model: Model) -> tuple[str, ...]:
    """The lines that a model tells apart; none if it works from counts."""
    return model.form.lines.names if isinstance(model.form, Named) else ()


def forecast_of(drill: Drill, cascade: LiveCascade) -> Forecast | str:
    """The forecast, or why there is none. An entry is kept either way."""
    model, setup = models_of(drill)[0], drill.setup
    observed: dict[str, tuple[Any, ...]] = {k: tuple(v) for k, v in cascade.observed.items()}
    if any(cascade.names) and names_in(model):
        observed[setup.counted] = tuple(
            names + (None,) * (int(count) - len(names))
            for count, names in zip(observed[setup.counted], cascade.names, strict=True)
        )

    def compute() -> Forecast | str:
        try:
            ended = cascade.ended and bool(observed)
            return model.forecast(setup.target, observed, ended, filling=cascade.filling)
        except CascadeLensError as error:
            return f"There is no forecast. {error}"

    return remember((drill.id, tuple(observed.items()), cascade.ended, cascade.filling), compute)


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
        found.used_names,
        _notes(model, cascade, found),
        [] if cascade.ended else _likeliest(found, ()),
    )


def may_still_join(drill: Drill, cascade: LiveCascade) -> list[NextLine]:
    """The likeliest further lines of a generation that is filling, given those before it."""
    if not cascade.filling or cascade.generations < 2:
        return []
    observed = {name: amounts[:-1] for name, amounts in cascade.observed.items()}
    before = replace(cascade, observed=observed, names=cascade.names[:-1], filling=False)
    found = forecast_of(drill, before)
    return [] if isinstance(found, str) else _likeliest(found, cascade.names[-1])


def _likeliest(found: Forecast, but: tuple[str, ...]) -> list[NextLine]:
    ranked = found.next_lines.head(_WATCHED + len(but)).items()
    return [NextLine(str(k), float(p)) for k, p in ranked if p > 0 and k not in but][:_WATCHED]


def _notes(model: Model, cascade: LiveCascade, found: Forecast) -> list[str]:
    if found.used_names or found.notes or not any(cascade.names):
        return list(found.notes)
    if names_in(model):
        return [_UNNAMED]
    why = [note for note in model.notes if note.startswith(NAMES_ADD_NOTHING)]
    return why[:1] or ["This model does not tell lines apart, so the forecast uses counts alone."]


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
