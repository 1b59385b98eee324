"""What stands beside a drill's bound: its backtest, and a wider bound only if that held."""

import numpy as np
import pytest

import engine
from dashboard.background import priorities, queue
from dashboard.library import Library
from dashboard.settings import Settings
from engine.validation.live import LiveBacktest, backtest_live
from engine.validation.scores import Rate
from tests.support import LINES, SHED, cascades, pathways


def bursts(number):
    """Lines alone. Some cascades end in a burst, which Poisson offspring cannot foresee."""
    draw = np.random.default_rng(0)
    listed = [[[1]] * draw.geometric(0.7) + [[9]] * (draw.random() < 0.035) for _ in range(number)]
    return cascades(*listed, types=(LINES,))


@pytest.fixture
def backtested(client, tmp_path):
    def feed(data, **asked):
        library = Library(Settings(tmp_path / "data"))
        source = library.store.datasets.add(data, "Log").id
        state = client.post("/api/drills", json={"source": source, **asked}).json
        assert state["trust"]["verdict"] == "running"
        assert queue.run_next(library, priorities.DRILL)
        client.get(f"/api/drills/{state['id']}")
        library.store.datasets.delete(source)
        return f"/api/drills/{state['id']}"

    return feed


def test_the_rates_are_those_of_the_whole_backtest():
    data = bursts(300)
    ours = backtest_live(data, [LINES], LINES, 0.99, "paper")
    whole = engine.backtest(data, kind="paper").forecasts["calibrated"]
    assert list(ours.at(0.99)) == [score.exceeded for score in whole]
    assert list(ours.at(0.9)) == [score.exceeded_inner for score in whole]


def test_a_wider_level_must_have_held_at_every_stage():
    def rates(*misses):
        return tuple(Rate.of("", np.arange(200) < n, np.zeros(1)) for n in misses)

    found = LiveBacktest((0.99, 0.995, 0.999), (1, 6), (rates(2, 30), rates(1, 3), rates(0, 2)))
    assert (found.wider(0.99), found.wider(0.995)) == (0.999, None)


def test_a_failure_stands_beside_the_headline_with_a_bound_that_held(client, backtested):
    feed = backtested(bursts(2000), kind="paper", p_conf=0.98)
    state = client.post(f"{feed}/events", json={}).json
    trust, wider = state["trust"], state["trust"]["wider"]
    assert (trust["verdict"], trust["worst"]["low"] > 0.02) == ("fails", True)
    assert max(rate["share"] for rate in wider["stages"]) <= 0.02
    at_that_level = client.get(f"{feed}?p_conf={wider['p_conf']}").json["forecast"]["bound"]
    assert wider["bound"] == at_that_level > state["forecast"]["bound"]
    notices = str(client.get(f"/view/drill?id={state['id']}").json["parts"]["notices"])
    assert trust["text"] in notices
    assert f"stay at {wider['bound']:.0f} or fewer" in notices


def test_too_few_cascades_prove_nothing(client, backtested):
    trust = client.get(backtested(pathways(60), kind="paper", p_conf=0.9999)).json["trust"]
    assert trust["verdict"] in ("unproven", "fails")
    assert "It passed" not in trust["text"]


def test_names_are_backtested_as_names():
    data = pathways(150)
    found = backtest_live(data, [LINES, SHED], SHED, 0.5, "named", by_names=True)
    exceeded = 0
    for fold in np.split(np.arange(150), 5):
        model = engine.fit(data[np.setdiff1d(np.arange(150), fold)], kind="named")
        for cascade in (data[m] for m in fold):
            bound = model.forecast(SHED, {LINES: [[cascade.outages()["name"][0]]]}).bound(0.5)
            exceeded += cascade.values[:, 1].sum() > bound
    assert (found.at(0.5)[0].exceeded, found.at(0.5)[0].cases) == (exceeded, 150)
