"""A backtest as tables, for the page, the report and the command alike."""

import math
from dataclasses import dataclass

from engine.text.sentences import capitalised
from engine.text.wording import percent, phrase
from engine.validation.backtest import Backtest
from engine.validation.scores import Rate
from engine.validation.verdicts import NAMES


@dataclass(frozen=True)
class Card:
    """A table whose cells are text, or rates that keep their intervals."""

    header: list[str]
    rows: list[list[Rate | str]]


def of_bounds(found: Backtest) -> Card:
    """A row per method: how often its CLO was exceeded, by size of cascade, and its loss."""
    first = found.scores["paper"]
    sizes = [
        f"{phrase(found.given.name).capitalize()}: " * (k == 0) + f"{r.among} ({r.cases:,})"
        for k, r in enumerate(first.by_size)
    ]
    header = [
        f"{percent(found.p_conf)} bound exceeded",
        f"All ({first.overall.cases:,})",
        *sizes,
        "Pinball loss",
    ]
    return Card(
        header,
        [
            [capitalised(NAMES[m]), s.overall, *s.by_size, _loss(s.pinball)]
            for m, s in found.scores.items()
        ],
    )


def of_forecasts(found: Backtest) -> Card | None:
    """A row per model: its live forecast at each stage. None if forecasts were not tried."""
    if not (first := found.forecasts["paper"]):
        return None
    header = [f"{percent(found.p_conf)} forecast exceeded"]
    for score in first:
        header += [
            f"{capitalised(score.exceeded.among)} ({score.exceeded.cases:,})",
            "Pinball loss",
        ]
    rows: list[list[Rate | str]] = []
    for name, scores in found.forecasts.items():
        rows.append([capitalised(NAMES[name])])
        for score in scores:
            rows[-1] += [score.exceeded, _loss(score.pinball)]
    return Card(header, rows)


def method(found: Backtest) -> str:
    """How the backtest was made, as a caption."""
    unit = (
        f" The paper's model has its best unit, {found.target.say(found.paper_unit)}."
        if found.paper_unit
        else ""
    )
    return (
        f"Bounds on {phrase(found.target.name)} given {phrase(found.given.name)}: "
        f"{found.split}.{unit} "
        "Pinball loss charges for bounds that are too low or too wide; less is better. "
        f"{found.choice}"
    )


def interval(rate: Rate) -> str:
    """A rate's 95% interval: '0.4% to 1.6%'."""
    return f"{percent(rate.low)} to {percent(rate.high)}"


def in_words(value: Rate | str) -> str:
    """A cell as plain text: a rate with its interval."""
    if isinstance(value, str):
        return value
    return f"{percent(value.share)} ({interval(value)})" if value.cases else "no cases"


def _loss(pinball: float) -> str:
    return "" if math.isnan(pinball) else f"{pinball:.3g}"
