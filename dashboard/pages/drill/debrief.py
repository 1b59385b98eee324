"""The debrief: how the forecasts stood against the outcome."""

import math
from typing import Any

from dash import html

from dashboard.drill.cascade import LiveCascade
from dashboard.drill.debrief import time_of, timeline
from dashboard.drill.forecast import models_of
from dashboard.pages import blocks
from dashboard.pages.drill import pad
from dashboard.pages.page import Download, Visit
from dashboard.store.drills import Drill, Event
from engine.errors import SettingError
from engine.text.wording import percent, plural
from engine.writing import csv_text

_MOST_ROWS = 200


def confidence(visit: Visit, drill: Drill) -> float:
    """p_conf from the URL, for this reader alone, or else the drill's own."""
    return visit.query.number("p", "The confidence", 0.5, 0.9999, drill.setup.p_conf)


def shown(drill: Drill, events: list[Event], cascade: LiveCascade, p_conf: float) -> list[Any]:
    """How often the bound held, and a table of the forecast after each of the last events."""
    model, record = models_of(drill)[0], timeline(drill, events, p_conf)
    scale = model.scale(drill.setup.target)

    def amount(value: float | None) -> str:
        return (
            ""
            if value is None or math.isnan(value)
            else "no bound"
            if math.isinf(value)
            else scale.say(value)
        )

    held = record["bound_held"].dropna()
    answer = (
        "The final total was not given, so the forecasts cannot be scored. Give it under Entries."
        if cascade.outcome is None
        else f"The outcome was {scale.say_named(cascade.outcome)}. The {percent(p_conf)} bound "
        f"held after {int(held.sum())} of {plural(len(held), 'event')}."
    )
    if drill.setup.replay_id:
        answer += f" This was cascade {drill.setup.replay_id} of {drill.setup.source_name}."
    words = {True: "held", False: html.Span("exceeded", className="bad")}
    rows = [
        [
            blocks.moment(time_of(event)),
            pad.described(event, model),
            *map(amount, (row["likely"], row["bound"], row["paper_clo"])),
            words.get(row["bound_held"], ""),
        ]
        for event, row in zip(
            events[-_MOST_ROWS:], record.tail(_MOST_ROWS).to_dict("records"), strict=True
        )
    ]
    header = [
        "Time",
        "Event",
        "Likely",
        f"{percent(p_conf)} bound",
        "Paper's CLO",
        "Against the outcome",
    ]
    return [html.P(answer, className="verdict"), blocks.table(header, rows, "words")]


def download(visit: Visit) -> Download:
    """The forecast after every event, as CSV. Raises `SettingError` before the first event."""
    drill = visit.store.drills.get(visit.query.text("id"))
    if not (events := visit.store.drills.events(drill.id)):
        raise SettingError("There is nothing to debrief yet. Record an outage first.")
    record = timeline(drill, events, confidence(visit, drill))
    return Download(f"{drill.name} debrief.csv", "text/csv", csv_text(record))
