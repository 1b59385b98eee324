import json
from dataclasses import replace
from urllib.parse import urlencode

import pytest

import engine
from dashboard.background import priorities, queue
from dashboard.library import Library, where_of
from dashboard.settings import Settings
from tests.logs import DAY, log_csv, stormy_log
from tests.support import small_csv

ODD = "=Ice, <b>100%</b>?"


@pytest.fixture
def library(client, tmp_path):
    return Library(Settings(tmp_path / "data"))


def shown(client, page, **query):
    view = client.get(f"/view/{page}?{urlencode(query)}", headers={"X-Patient": "yes"}).json
    return {name: json.dumps(part, ensure_ascii=False) for name, part in view["parts"].items()}


def test_the_link_sets_the_page_and_the_report(client, upload, library):
    dataset = upload(stormy_log(ODD, years=2))
    merge = where_of(ODD, ["Wind"])
    query = {"data": dataset, "by": "cause", "merge": merge, "least": 60, "years": 10}
    assert "Fitting" in shown(client, "history", **query)["lead-note"]
    assert queue.run_next(library, priorities.QUICK)
    parts = shown(client, "history", **query)
    assert "No cascade of 60" in parts["lead"]
    assert "at most once in 2.7 years" in parts["lead-note"]
    assert "beyond the data" in parts["periods"]
    assert "spread further" in parts["split-answer"]
    assert "<b>" not in parts["spread"]
    report = client.get(f"/download/history/report?{urlencode(query)}").text
    for said in ("once in 2.7 years", "spread further", "within each day", "=Ice, &lt;b&gt;"):
        assert said in report
    assert ODD not in report


def test_a_group_opens_in_explore_its_analyses_and_its_script(
    client, upload, library, tmp_path, monkeypatch
):
    text = stormy_log(ODD, years=2)
    dataset = upload(text)
    query = {"data": dataset, "where": where_of("cause", [ODD]), "show": "paper,intervals"}
    part = engine.subset(library.cascades(dataset), "cause", [ODD])
    model = engine.fit(part)
    assert "By chance" in shown(client, "explore", data=dataset, show="paper")["tiles"]
    assert f"{model.rho_hat:.3f}" in shown(client, "explore", **query)["tiles"]
    while queue.run_next(library, priorities.QUICK):
        pass
    low, high = engine.bootstrap(part, model, replicates=199).rho_hat
    assert f"{low:.3f} to {high:.3f}" in shown(client, "explore", **query)["tiles"]

    (tmp_path / "cascades.csv").write_text(text)
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(client.get(f"/download/explore/script?{urlencode(query)}").text, names)
    assert names["data"].digest == part.digest
    assert "No cascade begins" in client.get(f"/view/explore?data={dataset}&where=cause,x").text


def test_a_group_is_compared_with_its_whole_log(client, upload, library):
    dataset = upload(stormy_log(ODD, years=2))
    query = {"data": dataset, "where": where_of("cause", [ODD]), "versus": dataset, "show": "paper"}
    shown(client, "explore", **query)
    while queue.run_next(library, priorities.QUICK):
        pass
    assert "more than the luck of the sample" in shown(client, "explore", **query)["notices"]


def test_a_short_log_says_so(client, upload):
    dataset = upload(log_csv([600 + day * DAY for day in range(30)]))
    assert "covers only 31 days" in shown(client, "history", data=dataset)["notices"]
    assert "covers only" not in shown(client, "history", data=dataset, years=1)["notices"]
    assert "Years covered" in shown(client, "history", data=upload(log_csv([600])))["lead-note"]


def test_cascades_with_no_times_ask_for_a_rate_or_their_files(client, upload, library):
    dataset = upload(small_csv())
    assert "Cascades a year" in shown(client, "history", data=dataset)["lead-note"]
    assert "once in 10 years" in shown(client, "history", data=dataset, rate=0.1, least=1)["lead"]
    assert "ignored" in shown(client, "history", data=dataset, rate="nan")["notices"]
    earlier = replace(library.cascades(upload(stormy_log(years=1))), log=None)
    dataset = library.store.datasets.add(earlier, "Earlier").id
    assert "Load its files again" in shown(client, "history", data=dataset)["no-log"]
