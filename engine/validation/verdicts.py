"""What each validation found, in plain words, and whether that is good news."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.text.wording import listing, percent, phrase, plural
from engine.validation.backtest import INNER, Backtest, Score
from engine.validation.cross import CrossValidation
from engine.validation.needed import Needed
from engine.validation.prediction import Prediction
from engine.validation.scores import Rate
from engine.validation.tables import SubsetFit

NAMES = {
    "paper": "paper's model",
    "calibrated": "calibrated model",
    "empirical": "data's quantiles",
}
_CLOSE_ENTROPY = 0.05
_NEAR_CHANCE = 1.25
_CLOSE_MEAN = 0.15
_SLACK = 1.3
_TELLING_CASES = 100
_TELLING_MISSES = 9.9  # with fewer expected, a bound that is twice too often exceeded would pass


@dataclass(frozen=True)
class Verdict:
    """A short answer, the figures behind it, and whether it is good news."""

    answer: str
    detail: str
    good: bool

    def __str__(self) -> str:
        return f"{self.answer} {self.detail}"


def on_needed(needed: Needed) -> Verdict:
    """Are there enough cascades? Good if M_u_min was reached, and not by luck."""

    def count(size: int | None) -> str:
        return f"{size:,}" if size else "more than you have"

    figures = (
        f"Fitting the model takes {count(needed.m_u_min)} (M_u_min), and counting the distribution "
        f"directly takes {count(needed.m_min)} (M_min)."
    )
    have = plural(needed.cascades, "cascade")
    if needed.too_few_to_tell:
        luck = (
            " A size that passes the paper's rule here may do so by luck."
            if needed.m_min or needed.m_u_min
            else ""
        )
        detail = f"The entropy is still uncertain by ±{2 * needed.entropy_error:.2f} bits.{luck}"
        return Verdict(f"No: with {have}, it has not settled.", detail, False)
    if needed.m_u_min is None:
        return Verdict(f"No: with {have}, the fit has not settled.", figures, False)
    return Verdict(f"Yes: {have} are enough to fit the model.", figures, True)


def on_tables(rows: Sequence[SubsetFit]) -> Verdict:
    """Does the paper's model fit? Good if every entropy is within 5% of the data's."""
    judged = [(row.mismatch, row) for row in rows if row.mismatch is not None]
    if not judged:
        return Verdict("It cannot be told.", "No subset of types has an entropy to compare.", False)
    gap, worst = max(judged, key=lambda pair: abs(pair[0]))
    close = sum(abs(mismatch) <= _CLOSE_ENTROPY for mismatch, _ in judged)
    answer = (
        "The paper's model does, overall."
        if close == len(judged)
        else "The paper's model does, in part."
        if close
        else "The paper's model does not fit well."
    )
    detail = (
        f"It is within {_CLOSE_ENTROPY:.0%} of the data's entropy for {close} of "
        f"{plural(len(judged), 'subset')} of types. It is furthest off for "
        f"{listing(map(phrase, worst.types))}, by {gap:+.1%}. Entropy says little about rare, "
        "large cascades; the backtest does."
    )
    return Verdict(answer, detail, close == len(judged))


def on_cross(found: CrossValidation) -> Verdict:
    """Does it hold on unseen cascades? Good if it misplaces little more than chance does."""
    model, chance = float(found.model_distance.mean()), float(found.chance_distance.mean())
    holds = model <= _NEAR_CHANCE * chance
    detail = (
        f"Fitted on {found.size:,} random cascades, it misplaces {percent(model)} "
        "of "
        f"the probability of {found.size:,} others. Chance alone misplaces {percent(chance)}."
    )
    if holds and chance > 0.15:
        return Verdict("The paper's model does, as far as so few cascades can tell.", detail, False)
    return Verdict(
        "The paper's model does." if holds else "The paper's model does only roughly.",
        detail,
        holds,
    )


def on_prediction(found: Prediction) -> Verdict:
    """Can one type predict the others? Good if each mean is within 15% of the truth."""
    said, close = [], []
    for each in found.comparison.marginals[1:]:
        text = f"Predicted: {each.scale.say_named(each.model_mean)} per cascade"
        if each.data_mean is not None:
            text += f"; true: {each.scale.say(each.data_mean)}"
            close.append(abs(each.model_mean - each.data_mean) <= _CLOSE_MEAN * each.data_mean)
        missed = found.initial_share[each.scale.name]
        start = (
            f" Starting at zero leaves out the {percent(missed)} that comes with the initial "
            "outages."
        )
        said.append(f"{text}.{start * (missed > 0.05)}")
    if not close:
        known = found.comparison.marginals[0]
        said.append(
            f"The check that is possible: {known.scale.say_named(known.model_mean)} per cascade "
            f"predicted, {known.scale.say(known.data_mean or 0)} true."
        )
        return Verdict("Yes, but there is no truth here to check it by.", " ".join(said), False)
    return Verdict(
        "Yes, on average." if all(close) else "Only roughly.", " ".join(said), all(close)
    )


def _telling_group(found: Backtest) -> int:
    """The largest cascades on which a model fails, or else of which there are enough to judge."""
    pairs = list(zip(*(found.scores[m].by_size for m in ("calibrated", "paper")), strict=True))
    failing = [k for k, rates in enumerate(pairs) if any(r.breaks(found.p_conf) for r in rates)]
    telling = [k for k, (rate, _) in enumerate(pairs) if rate.cases >= _TELLING_CASES]
    return max([*failing, *telling], default=int(np.argmax([rate.cases for rate, _ in pairs])))


def broken_rates(score: Score, p_conf: float) -> list[Rate]:
    """The groups in which the bound was exceeded more often than chance can explain."""
    return [rate for rate in (score.overall, *score.by_size) if rate.breaks(p_conf)]


def broken_forecasts(found: Backtest, method: str) -> list[tuple[float, Rate]]:
    """Each confidence and stage at which a live forecast failed, those at `p_conf` last.

    So many cascades test the inner bound that a trifle would fail it, so it has some slack.
    """
    scores = found.forecasts[method]
    inner = [s.exceeded_inner for s in scores if s.exceeded_inner.low > _SLACK * (1 - INNER)]
    outer = [s.exceeded for s in scores if s.exceeded.breaks(found.p_conf)]
    return [*((INNER, rate) for rate in inner), *((found.p_conf, rate) for rate in outer)]


def backtest_line(found: Backtest) -> str:
    """Both models' exceedance in one sentence: overall, and among large cascades."""
    group = _telling_group(found)
    ours, papers = (found.scores[method] for method in ("calibrated", "paper"))
    large, unit = ours.by_size[group], " (at its best unit)" * bool(found.paper_unit)
    return (
        f"On {ours.overall.cases:,} unseen cascades, the calibrated {percent(found.p_conf)} bound "
        f"was exceeded in {percent(ours.overall.share)} and the paper's{unit} in "
        f"{percent(papers.overall.share)}; on the {large.cases:,} with {large.among} "
        f"{found.known}, in {percent(large.share)} and "
        f"{percent(papers.by_size[group].share)}."
    )


def on_backtest(found: Backtest) -> Verdict:
    """Do the bounds hold? Good if none broke, on enough cascades for that to tell."""
    ours, papers = (broken_rates(found.scores[m], found.p_conf) for m in ("calibrated", "paper"))
    expected_misses = found.scores["calibrated"].overall.cases * (1 - found.p_conf)
    if ours:
        worst = max(ours, key=lambda rate: rate.share)
        where = "overall" if worst.among == "all" else f"with {worst.among} {found.known}"
        answer = (
            f"Not everywhere: even the calibrated bound is exceeded in {percent(worst.share)} "
            f"{where}."
        )
    elif expected_misses < _TELLING_MISSES:
        answer = "There are too few cascades to be sure" + (
            ", but the paper's bound fails." if papers else "."
        )
    else:
        answer = (
            "The calibrated bound holds; the paper's does not."
            if papers
            else "Yes, for both models."
        )
    best = min(found.scores, key=lambda method: found.scores[method].pinball)
    detail = f"{backtest_line(found)} The {NAMES[best]} scored best on pinball loss."
    live = broken_forecasts(found, "calibrated")
    if live:
        level, rate = live[-1]
        detail += (
            f" The calibrated live {percent(level)} forecast is exceeded too often: in "
            f"{percent(rate.share)} {rate.among}."
        )
    return Verdict(answer, detail, not ours and not live and expected_misses >= _TELLING_MISSES)
