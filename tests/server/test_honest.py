"""Pages, the feed and the commands say no more than the data can."""

from dataclasses import replace

import numpy as np
import pytest

import engine
from dashboard.figures import clo
from dashboard.figures.theme import PAPER
from engine.distribution.clo import Status
from engine.writing import native_csv
from tests.support import LINES, SHED, cascades, saturating


def view(client, query, patient=True):
    headers = {"X-Patient": "yes"} if patient else {}
    return client.get(f"/view/explore?{query}", headers=headers).json["parts"]


def points(parts, chart, name):
    traces = [t for t in parts[chart]["figure"]["data"] if t["name"].startswith(name)]
    return {x: y for t in traces for x, y in zip(t["x"], t["y"], strict=True) if y is not None}


@pytest.fixture
def twelve():
    listed = [[[1, 0]]] * 6 + [[[1, 0], [1, 31.5]]] * 5 + [[[2, 100], [1, 106]]]
    return "".join(native_csv(cascades(*listed, types=(LINES, SHED), continuous=[SHED])))


def test_data_are_drawn_as_recorded(client, upload, twelve):
    parts = view(client, f"data={upload(twelve)}&show=paper&unit1=50&p=0.9&at=3")
    assert points(parts, "clo", "Data") == {1: 0, 2: 31.5, 3: 206}
    assert points(parts, "exceedance", "Data") == {0: 1, 31.5: 0.5, 206: 1 / 12}
    assert "Data: 206 MW" in parts["lead-note"]["children"]
    assert "Binned in steps of 50 MW" in parts["joint-data-caption"]["children"]


def test_raw_quantiles_are_those_of_pandas():
    data = saturating(1500)
    raw, totals = engine.empirical(data).raw, data.totals()
    for fixed, rows in (({}, totals), ({"isolated_buses": 1}, totals.query("isolated_buses == 1"))):
        expected = rows.groupby(LINES)[SHED].agg(np.quantile, 0.9, method="inverted_cdf")
        curve = raw.clo_curve(SHED, LINES, 0.9, fixed=fixed)
        assert curve.totals.tolist() == expected.index.tolist()
        assert curve.bounds == pytest.approx(expected.to_numpy())
    assert not len(raw.clo_curve(SHED, LINES, fixed={"isolated_buses": 400}).totals)


def test_the_largest_shed_of_the_bpa_log(bpa):
    raw = engine.empirical(bpa, [LINES, SHED]).raw
    assert raw.exceedance(SHED)[0][-1] == raw.clo_curve(SHED, LINES).bounds.max() == 206


def test_a_band_is_one_piece_and_ends_where_the_curve_is_cut():
    curve = engine.preset("lines-buses").clo_curve("isolated_buses", LINES, up_to=6)
    gap, ok, cut = Status.UNRESOLVED, Status.OK, Status.AT_LEAST
    curve = replace(curve, status=(gap, ok, gap, ok, cut, ok, cut))
    low, high = clo.interval(PAPER, curve, np.arange(7.0), np.arange(7.0) + 1)
    assert (low["x"].tolist(), high["y"].tolist()) == ([1, 3], [2, 4])
