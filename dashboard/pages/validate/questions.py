"""Each question of the Validate page: the analysis behind it, its verdict, and what shows it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from dashboard.background import priorities, tasks
from dashboard.background.analyses import Analysis, Status
from dashboard.pages import blocks
from dashboard.pages.fitting import Fitting, read_fitting
from dashboard.pages.page import Visit
from dashboard.pages.validate import backtest, findings
from engine.roles import in_usual_order
from engine.validation import verdicts
from engine.validation.needed import THRESHOLD
from engine.validation.verdicts import Verdict

TITLES = {
    "needed": "Do I have enough cascades?",
    "tables": "Does it fit?",
    "backtest": "Do the bounds hold?",
    "cross": "Does it hold on unseen cascades?",
    "prediction": "Can I predict a type that I have no data for?",
}
_MOST_TABLED = 4  # types, if those that are not ticked are to be tabled too


@dataclass(frozen=True)
class Question:
    """One check: a background analysis, and how to judge and to show its result."""

    name: str
    analysis: Analysis[Any] | None  # None where it needs a second type
    verdict: Callable[[Any], Verdict]
    evidence: Callable[[Any], list[Any]]
    setting: object = None  # what the evidence depends on, beside the result

    @property
    def key(self) -> tuple[object, ...]:
        """Changes whenever the evidence would, so that it is redrawn only then."""
        return self.analysis and self.analysis.id, self.setting

    def status(self, start: bool, wait: bool = False) -> Status[Any]:
        """The result or the progress. `start` queues the analysis; `wait` computes it here."""
        if self.analysis is None:
            return Status(
                error="This needs two outage types. Tick another, if the dataset has one."
            )
        return self.analysis.now() if wait else self.analysis.status(start)

    def shown(self, result: Any) -> list[Any]:
        """The verdict on `result`, followed by its evidence."""
        verdict = self.verdict(result)
        return [
            blocks.verdict(verdict.answer, verdict.detail, verdict.good),
            *self.evidence(result),
        ]


def fitting_of(visit: Visit) -> Fitting:
    """The URL's settings for its dataset. A model has no cascades, so the default stands in."""
    return read_fitting(visit.library.source(visit.dataset_id), visit.query)


def other_dataset(visit: Visit, fitting: Fitting) -> tuple[str, str] | None:
    """The dataset to predict for, and its type that stands for the given one."""
    if not (other := visit.query.choice("other", visit.library.datasets(), "")):
        return None
    data = visit.library.cascades(other)
    usual = (
        fitting.given
        if fitting.given in data.types
        else in_usual_order(data.types, data.continuous)[0]
    )
    places = [str(place) for place in range(len(data.types))]
    return other, data.types[int(visit.query.choice("known", places, str(data.types.index(usual))))]


def questions(visit: Visit, fitting: Fitting) -> list[Question]:
    """The five checks for these settings, in the page's order. None is started yet."""
    query, data = visit.query, fitting.source.data
    assert data is not None

    def analysis(task: Callable[..., Any], **settings: Any) -> Analysis[Any]:
        return Analysis(
            visit.library, priorities.VALIDATE, task, data=fitting.source.key, **settings
        )

    picked = {"types": fitting.ordered, "units": fitting.units}
    thresholds = {
        name: query.number(name, "The threshold", 1e-9, 10, THRESHOLD)
        for name in ("threshold_m", "threshold_m_u")
    }
    half = max(len(data) // 2, 1)
    subsets = {
        "size": query.whole(
            "size", "The size of a subset", 1, half, min(fitting.m_u or half, half)
        ),
        "seed": query.whole("seed", "The seed", 0, 2**32, 0),
    }
    tabled = data.types if len(data.types) <= _MOST_TABLED else fitting.types
    other, known = other_dataset(visit, fitting) or (None, None)
    pair = {
        "target": fitting.target,
        "given": fitting.given or fitting.target,
        "p_conf": fitting.p_conf,
        "types": fitting.types,
    }
    predicting = analysis(
        tasks.prediction,
        other=other,
        m_u=fitting.m_u,
        known_as=known,
        p_conf=fitting.p_conf,
        **picked,
    )
    return [
        Question(
            "needed",
            analysis(tasks.needed, **picked, **thresholds),
            verdicts.on_needed,
            lambda found: findings.needed(found, query),
            query.encoded(),
        ),
        Question(
            "tables",
            analysis(tasks.tables, types=tabled, units=fitting.units, m_u=fitting.m_u),
            verdicts.on_tables,
            findings.tables,
        ),
        Question(
            "backtest",
            analysis(tasks.backtest, **pair),
            verdicts.on_backtest,
            backtest.evidence,
        ),
        Question(
            "cross",
            analysis(tasks.cross, p_conf=fitting.p_conf, **picked, **subsets),
            verdicts.on_cross,
            findings.cross,
        ),
        Question(
            "prediction",
            predicting if fitting.given else None,
            verdicts.on_prediction,
            findings.prediction,
        ),
    ]
