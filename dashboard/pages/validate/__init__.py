"""Validate: five questions on whether the numbers can be trusted, answered in the background."""

from typing import Any

from dash import html

from dashboard.background.analyses import Status
from dashboard.pages import blocks, inputs, outputs, terms
from dashboard.pages import fitting as shared
from dashboard.pages.page import Page, Update, Visit
from dashboard.pages.validate.questions import (
    TITLES,
    Question,
    fitting_of,
    other_dataset,
    questions,
)
from engine.text.wording import plural, title
from engine.validation.needed import THRESHOLD

_REST_MS, _POLL_MS = 250, 400


def layout(visit: Visit) -> Any:
    """The controls, beside an empty card for each question."""
    fitting, datasets = fitting_of(visit), visit.library.datasets()
    others = {"": "This dataset's other cascades"} | {
        k: v for k, v in datasets.items() if k != fitting.source.id
    }
    thresholds = [
        inputs.number(
            "threshold_m",
            "Enough data: threshold on σ, for M_min",
            None,
            f"{THRESHOLD} (the paper's)",
        ),
        inputs.number(
            "threshold_m_u",
            "Enough to fit: threshold on σ, for M_u_min",
            None,
            f"{THRESHOLD} (the paper's)",
        ),
    ]
    cross = [
        inputs.number("size", "Cascades in each subset", None, "those used, or half of all"),
        inputs.number("seed", "Seed", None, "0"),
    ]
    prediction = [
        inputs.select("other", "Predict for", others, visit.query.choice("other", others, "")),
        inputs.select("known", "Its type that is known", {}, ""),
    ]
    controls = [
        *shared.controls(fitting, datasets),
        inputs.on_demand("Enough cascades", thresholds, True),
        inputs.on_demand("Unseen cascades", cross),
        inputs.on_demand("Prediction", prediction, True),
    ]
    cards = [
        blocks.card(
            heading,
            html.Div(id=f"{name}-state"),
            html.Div(id=f"{name}-found", className="stack"),
            id=f"block-{name}",
        )
        for name, heading in TITLES.items()
    ]
    lead = html.Div(
        [html.H1("Checking…", id="lead"), html.P(id="lead-note", className="lead-note")]
    )
    heading = html.Div(
        [lead, html.Div(inputs.download("Report", "report"), className="row-of")],
        className="heading",
    )
    return blocks.with_controls(
        controls, [heading, html.Div(id="notices", className="stack"), *cards, terms.glossary()]
    )


def view(visit: Visit) -> Update:
    """Each question's answer or progress.

    A patient visit starts the analyses that are missing, and `stop.<question>` in the URL cancels
    one.
    """
    update, fitting = Update(), fitting_of(visit)
    good, doubtful, waiting = 0, [], 0
    for question in questions(visit, fitting):
        name, is_stopped = question.name, f"stop.{question.name}" in visit.query
        if is_stopped and question.analysis:
            question.analysis.cancel()
        status = question.status(start=visit.patient and not is_stopped)
        update.show(
            f"{name}-state",
            _state(question, status, is_stopped),
            keyed=(status.pending, status.error, is_stopped),
        )
        if status.pending and not is_stopped:
            waiting += 1
            update.parts[f"{name}-progress"] = {"value": str(status.progress or 0)}
            update.show(
                f"{name}-words", "Waiting its turn…" if status.progress is None else "Working…"
            )
            update.ask_again(_POLL_MS if visit.patient else _REST_MS)
        found = None if status.result is None else question.shown(status.result)
        update.show(f"{name}-found", found, keyed=found and question.key)
        if found and question.verdict(status.result).good:
            good += 1
        elif found:
            doubtful.append(name)
    _lead(update, fitting, good, doubtful, waiting)
    update.show(
        "notices", blocks.alerts([*visit.query.complaints, *fitting.source.content.warnings[:3]])
    )
    shared.sync(update, fitting, visit.query)
    for setting in ("threshold_m", "threshold_m_u", "size", "seed"):
        update.set(setting, visit.query.text(setting) or None)
    other = other_dataset(visit, fitting)
    update.hide("control-known", other is None)
    if other:
        types = visit.library.cascades(other[0]).types
        update.set(
            "known",
            str(types.index(other[1])),
            options=inputs.options_of(dict(enumerate(map(title, types)))),
        )
    return update


def _lead(
    update: Update, fitting: shared.Fitting, good: int, doubtful: list[str], waiting: int
) -> None:
    checks = plural(good + len(doubtful), "check")
    answer = f"{good} of {checks} passed" if doubtful or good < 2 else f"All {checks} passed"
    update.show("lead", f"Checking: {waiting} to go…" if waiting else answer)
    links = [
        part for name in doubtful for part in (" ", html.A(TITLES[name], href=f"#block-{name}"))
    ]
    update.show(
        "lead-note", [f"{fitting.source.name}.", *([" Read with care:", *links] if links else [])]
    )


def _state(question: Question, status: Status[Any], is_stopped: bool) -> Any:
    name = question.name
    if status.error:
        return blocks.alert(status.error, "info" if question.analysis is None else "warning")
    if not status.pending:
        return None
    if is_stopped:
        again = inputs.edit_button("Run again", {f"stop.{name}": None})
        return html.Div(
            [html.Span("Cancelled.", className="muted"), again], className="row-of centred"
        )
    bar = html.Label(
        [
            html.Span("Waiting its turn…", id=f"{name}-words"),
            html.Progress(id=f"{name}-progress", value="0"),
        ],
        className="grows muted",
    )
    return html.Div(
        [bar, inputs.edit_button("Cancel", {f"stop.{name}": 1})], className="row-of centred"
    )


PAGE = Page(
    "validate",
    "/validate",
    layout,
    view,
    outputs=[
        *outputs.contents("lead", "lead-note", "notices"),
        *outputs.contents(*(f"{name}-{part}" for name in TITLES for part in ("state", "found"))),
        *outputs.hidden("control-known"),
        *shared.OUTPUTS,
    ],
)
