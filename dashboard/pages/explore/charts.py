"""Explore's charts."""

from dataclasses import replace

from dashboard.figures import clo, joint, totals
from dashboard.figures.theme import BASELINE, EMPTY, Look, band
from dashboard.pages.blocks import Chart
from dashboard.pages.explore.scene import Scene, Series
from dashboard.pages.fitting import MOST_TYPES
from engine.text.wording import listing, percent, phrase, title


def names(types: int) -> list[str]:
    """Every chart's id, in the order in which they stand."""
    marginals = [f"marginal-{k}" for k in range(min(types, MOST_TYPES))]
    return [
        "clo",
        "joint-model",
        "joint-data",
        *marginals,
        "exceedance",
        "joint-calibrated",
        "joint-difference",
    ]


def charts(scene: Scene) -> dict[str, Chart]:
    drawn = {
        f"marginal-{k}": _marginal(scene, name) for k, name in enumerate(scene.first.model.types)
    }
    drawn["exceedance"] = _exceedance(scene)
    if scene.choices.fitting.given:
        drawn |= _heatmaps(scene) | _clo(scene)
    return {name: drawn[name] for name in names(MOST_TYPES) if name in drawn}


def _baseline_look(scene: Scene) -> Look:
    """One baseline is drawn, by the first model in view."""
    return replace(BASELINE, name="Baseline (paper's)") if len(scene.visible) > 1 else BASELINE


def _condition(scene: Scene) -> str:
    return listing(
        scene.first.model.scale(name).say_named(x) for name, x in scene.choices.fixed.items()
    )


def _clo(scene: Scene) -> dict[str, Chart]:
    fitting = scene.choices.fitting
    models = [(series.look, series.clo) for series in scene.visible if series.clo]
    models += [(_baseline_look(scene), scene.baseline_clo)] if scene.baseline_clo else []
    behind = []
    for series in scene.visible:
        if (found := series.intervals) and found.clo is not None:
            low, high = found.clo
            behind += band(
                series.look, found.clo_totals, low, high, f"{series.look.name}, 95% interval"
            )
    curves = [curve for _, curve in models] + ([scene.data_clo] if scene.data_clo else [])
    heading = f"{percent(fitting.p_conf)} bound on {phrase(fitting.target)} (CLO)"
    caption = [f"Given also {_condition(scene)}."] * bool(scene.choices.fixed) + [clo.key(curves)]
    caption += ["Shaded: 95% intervals."] * bool(behind)
    return {"clo": Chart(heading, clo.curves(models, scene.data_clo, behind), " ".join(caption))}


def _heatmaps(scene: Scene) -> dict[str, Chart]:
    frame, fixed = scene.frame, scene.choices.fixed
    others = [name for name in scene.first.model.types if name not in (*scene.joint.types, *fixed)]
    said = [f"Given {_condition(scene)}."] * bool(fixed)
    said += [f"Summed over {listing(map(phrase, others))}."] * bool(others)
    said += [f"Each cell sums {frame.block[0]} × {frame.block[1]} totals."] * (
        frame.block != (1, 1)
    )

    def of_model(series: Series) -> Chart:
        assert series.pair is not None
        impossible = ["The model holds that total impossible."] * (
            bool(fixed) and not series.pair.mass
        )
        caption = " ".join([*said, *impossible]) or "The chance of each pair of totals."
        return Chart(
            f"Joint distribution: {series.look.name.lower()}",
            joint.heatmap(series.pair, frame),
            caption,
        )

    drawn = dict(
        zip(("joint-model", "joint-calibrated"), map(of_model, scene.visible), strict=False)
    )
    if scene.fitting_still and not scene.calibrated:
        place = "joint-calibrated" if drawn else "joint-model"
        drawn[place] = Chart("Joint distribution: calibrated", EMPTY, "Fitting…")
    if scene.data:
        counted = scene.data.joint(scene.joint.types, fixed=fixed, shape=frame.sizes)
        behind = f"{scene.data.count(fixed):,} of" if fixed else "All"
        caption = " ".join(
            [f"{behind} {len(scene.data):,} cascades, on the same colour scale.", *said]
        )
        drawn["joint-data"] = Chart(
            "Joint distribution: data", joint.heatmap(counted, frame), caption
        )
        for series in scene.visible[:1] if "difference" in scene.choices.shown else ():
            assert series.pair is not None
            figure = joint.difference(series.pair, counted, frame)
            caption = "Blue: the model expects more than the data has. Orange: less."
            drawn["joint-difference"] = Chart(f"{series.look.name} minus data", figure, caption)
    return drawn


def _marginal(scene: Scene, name: str) -> Chart:
    scale, data = scene.first.model.scale(name), scene.data
    figure = totals.marginal(
        scale,
        [(series.look, series.marginals[name]) for series in scene.visible],
        (data.marginal(name), data.initial_marginal(name)) if data else None,
        scene.sizes[name],
        scene.lowest_power if scene.choices.log else None,
    )
    caption = ["Dots: totals. Squares: initial outages."] * bool(data)
    caption += [f"In steps of {scale.say(scale.step)}."] * bool(scale.unit)
    return Chart(f"{title(name)} per cascade", figure, " ".join(caption))


def _exceedance(scene: Scene) -> Chart:
    target = scene.choices.fitting.target
    models = [(series.look, series.total) for series in scene.visible]
    models += [
        (_baseline_look(scene), series.baseline.total(target))
        for series in scene.visible[:1]
        if series.baseline
    ]
    figure = totals.exceedance(
        models,
        scene.data.total(target) if scene.data else None,
        scene.first.model.scale(target),
        scene.sizes[target],
        scene.lowest_power if scene.choices.log else None,
    )
    return Chart(
        f"Exceedance of {phrase(target)}", figure, "P(total ≥ x), never cut by τ or the order."
    )
