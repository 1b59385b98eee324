"""The report: Explore and Validate for one view, as a single HTML file that needs no network."""

from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from dash import html
from plotly.offline import get_plotlyjs

import engine
from dashboard.figures.theme import Figure
from dashboard.pages import blocks
from dashboard.pages.explore import charts, panels, script, words
from dashboard.pages.explore.choices import read_choices
from dashboard.pages.explore.scene import Effort, Scene, add_analyses, build_scene
from dashboard.pages.page import Download, Page, Visit, to_json
from dashboard.pages.static import as_html
from dashboard.pages.validate.questions import TITLES, questions
from dashboard.settings import ASSETS
from engine.text.wording import listing, percent, phrase

_STYLES = ("base.css", "figures.css", "report/report.css")
_DOCUMENT = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src data: blob: 'unsafe-inline'">
<link rel="icon" href="data:,"><title>{title}</title><style>{styles}</style></head>
<body><main class="report results">{body}</main>
<script type="application/json" id="figures">{figures}</script>
<script>{plotly}</script><script>{scripts}</script></body></html>
"""


def offered_on(page: Page) -> Page:
    def download(visit: Visit) -> Download:
        name = visit.library.source(visit.source_id).name
        return Download(f"{name} report.html", "text/html", document(visit))

    return replace(page, downloads={**page.downloads, "report": download})


def document(visit: Visit) -> str:
    choices = read_choices(visit.library, visit.query)
    scene = build_scene(visit.library, visit.query, choices, Effort.ALL)
    add_analyses(scene, visit.library, start=False, wait=True)
    return standalone(f"{choices.fitting.source.name} · Cascade Lens", _sections(visit, scene))


def standalone(title: str, sections: list[Any]) -> str:
    figures: list[Figure] = []
    body = as_html(sections, figures)
    return _DOCUMENT.format(
        title=as_html(title, []),
        styles="\n".join(map(_asset, _STYLES)),
        body=body,
        figures=to_json(figures).decode().replace("<", "\\u003c"),
        plotly=get_plotlyjs(),
        scripts=_asset("charts.js") + _asset("report/report.js"),
    )


def _asset(name: str) -> str:
    return (ASSETS / name).read_text("utf-8")


def _sections(visit: Visit, scene: Scene) -> list[Any]:
    fitting = scene.choices.fitting
    answer, note = words.lead(scene)
    made = f"Cascade Lens report on {fitting.source.name}, {datetime.now(UTC):%Y-%m-%d %H:%M} UTC"
    asked = (
        [(q, q.status(start=False, wait=True)) for q in questions(visit, fitting)]
        if scene.data
        else []
    )
    verdicts = [[TITLES[q.name], s.error or q.verdict(s.result).answer] for q, s in asked]
    evidence = [blocks.card(TITLES[q.name], *q.shown(s.result)) for q, s in asked if not s.error]
    data = fitting.source.data
    notes = [blocks.card("How the data was read", blocks.bullets(data.notes))] if data else []
    return [
        html.Header(
            [html.P(made, className="muted"), html.H1(answer), html.P(note, className="lead-note")]
        ),
        *blocks.alerts(words.changes(scene), "info"),
        *blocks.alerts([*visit.query.complaints, *words.warnings(scene)]),
        panels.verdict(scene),
        blocks.card("Can it be trusted?", blocks.table(["Question", "Verdict"], verdicts, "words"))
        if asked
        else None,
        html.Div(panels.tiles(scene), className="tiles"),
        blocks.charts(charts.charts(scene)),
        *panels.matrices(scene),
        *evidence,
        *notes,
        blocks.card(
            "Settings", blocks.table(["Setting", "Value"], _settings(visit, scene).items(), "words")
        ),
        blocks.card("The same in Python", html.Pre(script.text(visit, scene))),
    ]


def _settings(visit: Visit, scene: Scene) -> dict[str, str]:
    choices, fitting, model = scene.choices, scene.choices.fitting, scene.first.model
    data, edits = fitting.source.data, choices.edits

    def amounts(of: dict[str, float]) -> str:
        return listing(model.scale(name).say_named(x) for name, x in of.items())

    tau = [
        f"{width} for {phrase(name)}" + " (automatic)" * (name not in choices.tau)
        for name, width in scene.tau.items()
    ]
    settings = {
        "Version": f"Cascade Lens {engine.__version__}",
        "Data": fitting.source.name + (f", {len(data):,} cascades" if data else ""),
        "SHA-256 of the cascades": data.digest if data else "",
        "Outage types": listing(fitting.types),
        "Unit Δ, paper's model": amounts(fitting.units),
        "Unit Δ, calibrated model": amounts(scene.calibrated.model.units)
        if scene.calibrated
        else "",
        "Cascades used, M_u": f"{fitting.m_u or len(data):,}" if data else "",
        "Confidence, p_conf": percent(fitting.p_conf),
        "Window τ": listing(tau),
        "Truncation order": str(choices.order or "exact"),
        "EM stops at ε": str(choices.epsilon or "convergence") if data else "",
        "Links fixed at zero": listing(f"{phrase(i)} → {phrase(j)}" for i, j in choices.zero),
        "Fixed totals": amounts(choices.fixed),
        "Entries of Λ set": listing(
            f"{phrase(i)} → {phrase(j)}: {x:g}" for (i, j), x in edits.means.items()
        ),
        "Propagation scaled by": f"{edits.scale:g}" * (edits.scale != 1),
        "Starting event": amounts(edits.start),
        "Compared with": scene.baseline_name,
        "Address of the view": f"/?{visit.query.encoded()}",
    }
    return {name: value for name, value in settings.items() if value}
