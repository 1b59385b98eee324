"""Copy as Python: a script that computes what the view shows."""

from typing import Any

import engine
from dashboard.library import BUNDLED, EXAMPLE
from dashboard.pages.explore.choices import read_choices
from dashboard.pages.explore.results import Effort, Results, Series, compute_results
from dashboard.pages.page import Download, Visit
from dashboard.pages.query import Query
from engine.model.presets import PRESETS


def download(visit: Visit) -> Download:
    """The script of "Copy as Python" for the URL's view. It waits for the calibrated fit."""
    choices = read_choices(visit.library, visit.query)
    results = compute_results(visit.library, Query(), choices, Effort.ALL)
    return Download("cascade_lens_view.py", "text/x-python", text(visit, results))


def text(visit: Visit, results: Results) -> str:
    """A script that reproduces these results with `engine` alone."""
    return "\n".join(_lines(visit, results)) + "\n"


def _call(function: str, *given: Any, **named: Any) -> str:
    """Every value goes through repr, so users' names stay text."""
    kept = {name: value for name, value in named.items() if value not in (None, {}, ())}
    return (
        f"{function}({', '.join([*given, *(f'{name}={value!r}' for name, value in kept.items())])})"
    )


def _lines(visit: Visit, results: Results) -> list[str]:
    choices, fitting = results.choices, results.choices.fitting
    lines = [
        f"# A view from Cascade Lens {engine.__version__}.",
        "import engine",
        "",
        *_source(visit, results),
    ]
    for series in results.visible:
        lines += ["", *_model(results, series)]
    if results.data:
        lines += [
            "",
            "counted = "
            + _call("engine.empirical", "data", types=fitting.types, units=fitting.units),
        ]
        lines.append(
            "counted_joint = "
            + _call("counted.joint", types=results.joint.types, fixed=choices.fixed)
        )
        if asked := results.clo_arguments():
            lines.append(
                "counted_clo = " + _call("counted.raw.clo_curve", **asked | {"up_to": None})
            )
    return lines


def _source(visit: Visit, results: Results) -> list[str]:
    source = results.choices.fitting.source
    if (preset := source.id.removeprefix("paper-")) in PRESETS:
        return [f"opened = engine.preset({preset!r})"]
    if source.data is None:
        return [f"opened = engine.Model.from_json({results.first.fitted.to_json()!r})"]
    upload_id = None if source.id in BUNDLED else visit.store.datasets.get(source.id).upload
    if source.id == EXAMPLE:
        reading = [
            "from dashboard.library import EXAMPLE_FILE",
            "",
            "data = engine.read(EXAMPLE_FILE)",
        ]
    elif source.id in BUNDLED:
        reading = [f"data = engine.example({BUNDLED[source.id]!r})"]
    elif upload_id:
        upload = visit.store.uploads.get(upload_id)
        files = repr([each.name for each in upload.sources])
        options = {name: value for name, value in upload.options.items() if value is not None}
        reading = [
            "# Run it in the folder that holds the data.",
            f"data = engine.read({files}{f', **{options!r}' * bool(options)})",
        ]
    else:
        reading = [
            "# Download the dataset on the Data page, and save it under this name.",
            "data = engine.read('cascades.csv')",
        ]
    if source.where:
        reading.append(f"data = engine.subset(data, {source.where[0]!r}, {[*source.where[1:]]!r})")
    return [*reading, f"assert data.digest == {source.data.digest!r}, 'not the data of the view'"]


def _model(results: Results, series: Series) -> list[str]:
    choices, name = results.choices, "calibrated" if series.model.is_calibrated else "paper"
    fit = (
        _call("engine.fit", "data", **choices.fit_arguments(series.model.kind))
        if results.data
        else "opened"
    )
    lines = [f"{name} = {fit}"]
    if choices.edits:
        lines.append(
            f"{name} = " + _call(f"{name}.what_if", **choices.edits.for_model(series.fitted))
        )
    cut = {"tau": choices.tau, "order": choices.order} if series is results.first else {}
    if choices.fixed:
        lines.append(
            f"{name}_joint = "
            + _call(f"{name}.pair", up_to=results.reach, fixed=choices.fixed, **cut)
        )
    else:
        lines.append(f"{name}_joint = " + _call(f"{name}.joint", types=results.joint.types, **cut))
    lines.append(f"{name}_total = {name}.total({choices.fitting.target!r})")
    lines.append(
        f"print('{name} means:', {name}.offspring_means.tolist(), 'mass:', {name}_joint.mass)"
    )
    if series.total.declined(p_conf := choices.fitting.p_conf):
        lines.append(f"print({name}_total.declined({p_conf!r}))")
    if asked := results.clo_arguments():
        lines.append(f"{name}_clo = " + _call(f"{name}.clo_curve", **asked, **cut))
        lines.append(f"print('{name} CLO:', {name}_clo.bounds.tolist())")
    return lines
