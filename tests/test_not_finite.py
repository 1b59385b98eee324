"""NaN and infinity are refused wherever a number is taken."""

import math

import pytest

import engine
from engine import CascadeLensError, Model
from tests.servers import run_command
from tests.support import LINES, SHED, saturating, small_csv

DATA = saturating(60)
CALLS = {
    "unit": lambda x, _: engine.fit(DATA, units={SHED: x}),
    "m_u": lambda x, _: engine.fit(DATA, m_u=x),
    "epsilon": lambda x, _: engine.fit(DATA, epsilon=x),
    "mean": lambda x, _: Model(["a"], [[x]]),
    "initial": lambda x, _: Model(["a"], [[0.5]], {(1,): x}),
    "tau": lambda x, model: model.joint(tau=x),
    "order": lambda x, model: model.joint(order=x),
    "pair": lambda x, model: model.pair({LINES: 3, SHED: x}),
    "given": lambda x, model: model.clo(SHED, {LINES: x}),
    "p_conf": lambda x, model: model.clo_curve(SHED, LINES, x),
    "up_to": lambda x, model: model.clo_curve(SHED, LINES, up_to=x),
    "quantile": lambda x, model: model.total(SHED).quantile(x),
    "bound": lambda x, model: model.total(SHED).bound(x),
    "chance_above": lambda x, model: model.total(SHED).chance_above(x),
    "scale": lambda x, model: model.what_if(scale=x),
    "edit": lambda x, model: model.what_if({(LINES, LINES): x}),
    "start": lambda x, model: model.what_if(start={SHED: x}),
    "level": lambda x, model: engine.bootstrap(DATA, model, level=x),
    "train": lambda x, _: engine.backtest(DATA, train=x),
    "threshold": lambda x, _: engine.cascades_needed(DATA, threshold_m=x),
    "size": lambda x, _: engine.cross_validate(DATA, size=x),
    "gap": lambda x, _: engine.read("assets/templates/log.csv", cascade_gap_minutes=x),
    "cascades": lambda x, _: engine.simulate(x),
    "load_level": lambda x, _: engine.simulate(1, load_level=x),
}


@pytest.fixture(scope="module", params=["paper", "finite"])
def model(request):
    return engine.fit(DATA, [LINES, SHED], kind=request.param)


@pytest.mark.parametrize("name", CALLS)
def test_in_the_engine(model, name):
    for value in (math.nan, math.inf, -math.inf):
        with pytest.raises(CascadeLensError, match=r"nan|inf"):
            CALLS[name](value, model)


def test_an_infinite_report(model):
    """NaN there is a count that was not seen, as pandas has it."""
    with pytest.raises(CascadeLensError, match="inf"):
        model.forecast(SHED, {LINES: [1], SHED: [math.inf]})


def test_in_the_command(write):
    assert "nan" in run_command("fit", write(small_csv(50)), f"--unit={SHED}=nan", succeeds=False)
