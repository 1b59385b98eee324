"""The 99% bounds and forecasts on held-out cascades, against their goals, on several grids."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import engine
from benchmarks.measuring import SCRATCH, markdown, real_file
from dashboard.library import EXAMPLE_FILE
from engine import Cascades
from engine.support.saving import save_text
from engine.text.wording import phrase
from engine.validation.backtest import HELD_OUT, TRAINING, Backtest
from engine.validation.scores import Rate, pinball
from engine.writing import native_csv

SHED, BUSES = "load_shed_mw", "isolated_buses"
# Stressed until cascades of ten lines occur.
GRIDS: dict[str, dict[str, Any]] = {
    "case118": {},
    "case30": {"limit_factor": 0.8, "trip_probability": 0.25, "p0": 0.01},
    "case39": {"trip_probability": 0.25, "p0": 0.005, "gamma": 1.3},
    "case57": {"trip_probability": 0.1, "p0": 0.005},
    "case24_ieee_rts": {"limit_factor": 0.6, "trip_probability": 0.3, "p0": 0.005, "gamma": 1.2},
}


def datasets() -> Iterator[tuple[str, Cascades]]:
    """Named cascades from several grids. Those that are simulated here are kept for next time."""
    if path := real_file("dc-opa-ieee118.csv"):
        yield path.stem, engine.read(path)
    yield "the example (AC)", engine.read(EXAMPLE_FILE)
    SCRATCH.mkdir(parents=True, exist_ok=True)
    for grid, settings in GRIDS.items():
        if not (path := SCRATCH / f"{grid}.csv").exists():
            save_text(
                path,
                native_csv(engine.simulate(TRAINING + HELD_OUT, grid, workers=None, **settings)),
            )
        yield grid, engine.read(path)


def share(rate: Rate, most: float = 1, counted: bool = False) -> str:
    """A rate as a percentage, in bold if it is above `most`; `counted` adds its number of cases."""
    text = f"{rate.share:.1%}" + f" of {rate.cases:,}" * counted if rate.cases else "no cases"
    return f"**{text}**" if rate.share > most else text


def ratio(loss: float, other: float, most: float = float("inf")) -> str:
    """`loss` over `other`, in bold if it is above `most`."""
    text = f"{loss / other:.2f}" if other else "–"
    return f"**{text}**" if loss > most * other else text


def bounds_row(data: Cascades, found: Backtest) -> list[str]:
    """How often the 99% bounds were exceeded, and their pinball loss against each rival's."""
    ours, paper, plain = (found.scores[method] for method in ("calibrated", "paper", "empirical"))
    target = found.target.name
    fair = engine.backtest(data, target, thorough=False).scores["paper"]
    few = engine.backtest(data[TRAINING - 300 :], target, train=300, thorough=False)
    return [
        share(ours.overall, 0.015),
        share(ours.by_size[-1], 0.03, counted=True),
        share(paper.by_size[-1]),
        ratio(ours.pinball, paper.pinball, 0.85),
        ratio(ours.pinball, fair.pinball),
        ratio(ours.pinball, plain.pinball, 1.05),
        ratio(few.scores["calibrated"].pinball, plain.pinball),
    ]


def hindsight(data: Cascades, found: Backtest) -> float:
    """The least loss that any forecast from the first generation's lines could have had."""
    held_out = data[TRAINING : TRAINING + HELD_OUT]
    outcomes = held_out.totals()[found.target.name]
    best = outcomes.groupby(held_out.values[held_out.starts[:-1], 0]).transform(
        lambda seen: np.quantile(seen, found.p_conf, method="inverted_cdf")
    )
    return pinball(outcomes.to_numpy(), best.to_numpy(), found.p_conf)


def forecast_row(data: Cascades, found: Backtest) -> list[str]:
    """The same for the live forecast, at each stage of a cascade that was backtested."""
    pairs = list(zip(found.forecasts["calibrated"], found.forecasts["paper"], strict=True))
    return [
        ", ".join(share(ours.exceeded, 0.02) for ours, _ in pairs),
        ", ".join(share(paper.exceeded) for _, paper in pairs),
        ", ".join(ratio(ours.pinball, paper.pinball, 0.8) for ours, paper in pairs),
        ratio(hindsight(data, found), pairs[0][1].pinball),
    ]


def main() -> None:
    """Backtest load shed and isolated buses on every dataset, and print the tables."""
    bounds, forecasts = [], []
    for name, data in datasets():
        for target in (SHED, BUSES):
            found = engine.backtest(data, target, paper_units={SHED: 50})
            bounds.append([name, phrase(target), *bounds_row(data, found)])
            forecasts.append([name, phrase(target), *forecast_row(data, found)])
    print(
        markdown(
            [
                "Data",
                "Bound on",
                "Exceeded",
                "≥ 10 lines",
                "Paper's, ≥ 10 lines",
                "Loss / paper's",
                "/ paper's at its best Δ",
                "/ quantiles",
                "From 300 / quantiles",
            ],
            bounds,
        )
    )
    print(
        markdown(
            [
                "Data",
                "Forecast of",
                "Exceeded after 1, 2, 4 generations",
                "Paper's",
                "Loss / paper's",
                "Best possible after 1",
            ],
            forecasts,
        )
    )
    if logs := [
        path for kind in ("lines", "customers") if (path := real_file(f"bpa-1999-{kind}.csv"))
    ]:
        data, rows = engine.read(logs), []
        for target in data.types[1:]:
            scores = engine.backtest(data, target, thorough=False).scores
            rows += [
                [phrase(target), method, share(s.overall, counted=True), f"{s.pinball:.3g}"]
                for method, s in scores.items()
            ]
        print(markdown(["BPA logs, bound on", "Method", "Exceeded", "Pinball loss"], rows))
