"""One drill, live: the large figure, what stands beside it, and the fan chart."""

import math
import time
from typing import Any

import numpy as np
from dash import html

from dashboard.drill.cascade import LiveCascade, cascade_of, entries_of
from dashboard.drill.debrief import spread_over
from dashboard.drill.forecast import (
    ForecastSummary,
    forecast_of,
    models_of,
    paper_clo,
    summary_of,
    think_ahead,
)
from dashboard.drill.starting import backtest_of
from dashboard.figures import fan
from dashboard.figures.theme import CALIBRATED, PAPER
from dashboard.pages import blocks, inputs
from dashboard.pages.drill import debrief, observers, pad, watch
from dashboard.pages.page import Update, Visit
from dashboard.store.drills import Drill
from engine import Model
from engine.branching.scale import Scale
from engine.support.cache import remember
from engine.text.sentences import capitalised, model_name, stays_within
from engine.text.wording import listing, number, percent, phrase, plural, title

_POLL_MS = 600
_MOST_STEPS = 60
_LEVELS = (0.9, 0.95, 0.99, 0.999)


def layout(visit: Visit) -> Any:
    """The pad and empty places for the forecast. Raises `NotFoundError` for an unknown drill."""
    drill = visit.store.drills.get(visit.query.text("id"))
    model, p_conf = models_of(drill)[0], debrief.confidence(visit, drill)
    measure = model.scale(drill.setup.target).measure
    settings = [
        inputs.number(
            "reserve", f"Reserve ({measure})" if measure else "Reserve", _reserve(visit, drill)
        ),
        inputs.select(
            "p", "Confidence", {p: percent(p) for p in sorted({*_LEVELS, p_conf})}, p_conf
        ),
    ]
    about = [html.Strong(drill.name), html.Span(id="progress"), html.Span("Live", className="live")]
    answer = [
        html.Div(about, className="row-of centred about"),
        html.H1(
            "Connecting…", id="lead", className="bound", **inputs.attributes(aria_live="polite")
        ),
        html.Div(id="lead-note", className="muted"),
        html.Div(id="notices", className="stack"),
        html.Div(id="tiles", className="tiles large"),
    ]
    keys = [
        html.Div(id="unsaved", className="notice error", role="alert", hidden=True),
        *pad.layout(drill, model),
    ]
    record = [
        html.Div(id="watch"),
        blocks.chart_frame("fan"),
        html.Div(id="trust", className="stack"),
        blocks.card("Debrief", html.Div(id="debrief"), id="debrief-card", hidden=True),
    ]
    tools = [inputs.download("Download the debrief", "debrief"), blocks.go("All drills", "/drill")]
    rest = [
        html.Div(settings, className="side-by-side"),
        blocks.card("Entries", html.Div(id="entries")),
        html.Div(tools, className="row-of"),
        observers.panel(visit, drill),
    ]
    return html.Div(
        [
            html.Div(answer, className="results answer"),
            html.Section(
                keys, className="card pad stack", **inputs.attributes(aria_label="Record")
            ),
            html.Div(record, className="results record"),
            html.Div(rest, className="stack rest"),
        ],
        className="room",
        **inputs.attributes(data_drill=drill.id),
    )


def view(visit: Visit) -> Update:
    """The forecast from all stored events.

    It always asks again, since others record too. A patient visit also works out the likely next
    entries ahead.
    """
    update, drill = Update(), visit.store.drills.get(visit.query.text("id"))
    events, model = visit.store.drills.events(drill.id), models_of(drill)[0]
    cascade = cascade_of(drill.setup, entries_of(events), time.time())
    p_conf, reserve = debrief.confidence(visit, drill), _reserve(visit, drill)
    summary, scale = summary_of(drill, cascade, p_conf, reserve), model.scale(drill.setup.target)
    if isinstance(summary, str):
        update.show("lead", "No forecast")
        update.show("notices", blocks.alerts([summary], "error"))
        update.show("tiles", [])
        update.show("watch", None)
    else:
        update.show("lead", _headline(summary, cascade, scale))
        update.show(
            "notices",
            [
                *blocks.alerts(summary.warnings, "error"),
                *blocks.alerts(visit.query.complaints),
                *(html.P(note, className="notice info names") for note in summary.notes),
            ],
        )
        update.show("watch", watch.shown(drill, cascade, summary, not drill.setup.replay))
        update.show("tiles", _tiles(summary, cascade, model, scale))
    update.show(
        "lead-note", None if isinstance(summary, str) else _caution(summary, cascade, scale)
    )
    update.show("progress", _progress(drill, cascade, model))
    update.show("entries", pad.entries(drill, cascade, model))
    update.show("trust", _trust(drill, model, backtest_of(visit.library, drill, model)))
    blocks.draw(update, "fan", _fan(drill, cascade, len(events), p_conf, reserve))
    update.hide("debrief-card", not cascade.ended)
    if cascade.ended:
        key = (debrief.shown, drill.id, len(events), p_conf)
        update.show("debrief", remember(key, lambda: debrief.shown(drill, events, cascade, p_conf)))
    if visit.patient:
        think_ahead(drill, cascade)
    update.ask_again(_POLL_MS)
    return update


def _reserve(visit: Visit, drill: Drill) -> float | None:
    return visit.query.number("reserve", "The reserve", 0, 1e9, drill.setup.reserve)


def _headline(summary: ForecastSummary, cascade: LiveCascade, scale: Scale) -> list[Any]:
    if cascade.outcome is not None:
        return [f"{title(scale.name)} came to ", html.Strong(scale.say(cascade.outcome))]
    confidence, amount = f" ({percent(summary.p_conf)})", scale.say(summary.bound)
    if summary.at_least:
        return [f"The bound on {phrase(scale.name)} is at least ", html.Strong(amount), confidence]
    said = capitalised(stays_within(scale, summary.bound))
    before, found, after = said.rpartition(amount)
    return (
        [before, html.Strong(found + after), confidence]
        if found
        else [html.Strong(said), confidence]
    )


def _caution(summary: ForecastSummary, cascade: LiveCascade, scale: Scale) -> str | None:
    largest = summary.largest_in_data
    if largest is None or cascade.outcome is not None or summary.bound <= largest + scale.step:
        return None
    return f"That is more than any cascade in the data reached (about {scale.say(largest)})."


def _tiles(summary: ForecastSummary, cascade: LiveCascade, model: Model, scale: Scale) -> list[Any]:
    if cascade.outcome is not None:
        return []
    chance = summary.chance_above_reserve
    passing = blocks.tile("Passes the reserve", "–", "Set a reserve to see its chance")
    if chance is not None:
        tone = "warning" * (chance > 1 - summary.p_conf)
        passing = blocks.tile(
            "Passes the reserve",
            percent(chance),
            f"More than {scale.say(summary.reserve or 0)}",
            tone,
        )
    likely = "no bound" if math.isinf(summary.likely) else scale.say(summary.likely)
    further = [
        blocks.tile(
            f"More {phrase(name)}",
            "no bound" if math.isinf(x) else model.scale(name).say(float(f"{x:.2g}")),
            "Expected still to come",
        )
        for name, x in summary.further.items()
        if name != scale.name or len(model.types) == 1
    ]
    stopped = percent(summary.chance_stopped) if cascade.entries else "–"
    return [
        blocks.tile(
            f"Likely {phrase(scale.name)}",
            likely,
            f"Reported: {scale.say(summary.reported)}"
            if summary.reported
            else "As likely more as less",
        ),
        passing,
        blocks.tile("Has stopped", stopped, "Chance of nothing more"),
        *further,
    ]


def _progress(drill: Drill, cascade: LiveCascade, model: Model) -> str:
    if not cascade.generations:
        return "Before any outage: this is the forecast for a cascade of which nothing is known."
    so_far = listing(
        model.scale(name).say_named(cascade.reported(name)) for name in cascade.observed
    )
    if cascade.ended:
        return f"Ended after {plural(cascade.generations, 'generation')}, with {so_far} entered."
    return (
        f"{so_far} so far. Generation {cascade.generations - 1} is "
        f"{'still filling' if cascade.filling else 'complete'}."
    )


def _trust(drill: Drill, model: Model, backtest: str | None) -> list[Any]:
    setup, name = drill.setup, model_name(model)
    clock = (
        f" An outage more than {number(setup.gap_seconds)} s after the last starts a generation."
        if setup.gap_seconds
        else ""
    )
    said = f"By the {name} of {setup.source_name}. {backtest or 'Its backtest is running…'}{clock}"
    return [blocks.alert(said, "info"), *blocks.alerts([*setup.warnings, *model.warnings])]


def _fan(
    drill: Drill, cascade: LiveCascade, events: int, p_conf: float, reserve: float | None
) -> blocks.Chart:
    setup, model = drill.setup, models_of(drill)[0]

    def point(step: int) -> list[float]:
        then = (
            cascade if step == len(cascade.entries) else cascade_of(setup, cascade.entries[:step])
        )
        found = forecast_of(drill, then)
        bounds = (
            [math.nan] * 3
            if isinstance(found, str)
            else [found.median, found.bound(fan.INNER), found.bound(p_conf)]
        )
        return [step, then.reported(setup.target), *bounds, paper_clo(drill, then, p_conf)]

    steps = [0, *spread_over(len(cascade.entries), _MOST_STEPS)]
    points = remember(
        (_fan, drill.id, events, cascade.filling, p_conf),
        lambda: np.array([point(k) for k in steps]),
    )
    drawn = fan.Fan(*np.ascontiguousarray(np.where(np.isinf(points), np.nan, points).T))
    look = CALIBRATED if model.is_calibrated else PAPER
    figure = fan.chart(drawn, look, model.scale(setup.target), p_conf, reserve, cascade.outcome)
    caption = f"Darker: {percent(fan.INNER)}. " * (p_conf > fan.INNER)
    caption += "The paper's CLO takes the count so far as final." * bool(
        np.isfinite(drawn.paper_clo).any()
    )
    return blocks.Chart(
        f"Final {phrase(setup.target)}, as forecast after each entry", figure, caption
    )
