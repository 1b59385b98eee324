"""The expected values were computed apart from this project."""

import pytest

import engine
from tests.support import LINES, SHED, by_generation


def spread(data, name):
    return engine.fit(data, [name]).offspring_means[0, 0]


def test_dc_opa(dc_opa):
    assert len(dc_opa) == 30_000
    assert by_generation(dc_opa, LINES)[0] == 42_440
    assert spread(dc_opa, LINES) == pytest.approx(0.55431, abs=1e-5)
    assert not dc_opa.warnings


def test_bpa_lines(bpa_files):
    data = engine.read(bpa_files[0])
    assert (len(data), data.types) == (544, (LINES,))
    assert by_generation(data, LINES)[:6] == [635, 113, 46, 23, 14, 12]
    assert spread(data, LINES) == pytest.approx(0.30296, abs=1e-5)
    assert any("2,459 rows give 911" in note for note in data.notes)


def test_bpa_is_one_year_of_more_than_coincidence_and_worse_in_storms(bpa_files):
    for files in (bpa_files, bpa_files[1], bpa_files[0]):
        data = engine.read(files)
        assert not any("by chance" in warning for warning in data.warnings)
        assert engine.return_periods(data, data.types[0]).years == pytest.approx(1, abs=0.01)
    weather = {"Weather": ["Lightning", "Wind", "Weather", "Ice", "Tree blown"]}
    groups = engine.split(data, "Dispatcher Cause", weather).groups
    assert [group.propagation.value for group in groups] == pytest.approx([0.49, 0.23], abs=0.005)


def test_bpa_customers(bpa_files):
    data = engine.read(bpa_files[1])
    assert len(data) == 407
    assert spread(data, "customer_interruptions") == pytest.approx(0.24594, abs=1e-5)
    assert data.totals()[SHED].sum() == pytest.approx(4898, abs=0.5)
    assert any("821 'Unknown' and 32 'None'" in note for note in data.warnings)


def test_bpa_on_one_timeline(bpa, bpa_files):
    assert len(bpa) == 711
    assert by_generation(bpa, LINES)[:4] == [609, 121, 50, 28]
    assert by_generation(bpa, "customer_interruptions")[:4] == [788, 165, 73, 29]
    assert by_generation(bpa, SHED)[:4] == pytest.approx([3261, 409, 268, 95], abs=0.51)
    assert engine.read(bpa_files[::-1]).digest == bpa.digest


def test_dcsimsep_events_and_generations_agree(real_files):
    events, lists = (
        engine.read(real_files / f"dcsimsep-polish-{kind}.csv")
        for kind in ("events", "generations")
    )
    assert (len(events), events.values.sum()) == (3170, 22_090)
    assert by_generation(events, LINES)[:4] == [6340, 3240, 2831, 2391]
    assert spread(events, LINES) == pytest.approx(0.71299, abs=1e-5)
    assert events.digest == lists.digest


def test_doe_417(real_files):
    data = engine.read(real_files / "doe-417-2021.xls")
    assert (len(data), data.totals()["outages"].sum()) == (296, 387)
    assert by_generation(data, "outages")[:4] == [306, 41, 14, 9]
    assert any("118 'Unknown'" in note for note in data.warnings)


def test_ercot_is_too_dense_for_the_rule(real_files):
    data = engine.read(real_files / "ercot-february-2021.xlsx")
    assert (len(data), data.totals()["generator_outages"].sum()) == (12, 2599)
    assert spread(data, "generator_outages") == pytest.approx(0.992, abs=5e-4)
    assert any("does not suit this log" in note for note in data.warnings)


def test_names_add_nothing_to_the_bpa_log(bpa_files):
    data = engine.read(bpa_files[0])
    assert len(data.outages()) == 911
    assert any("names add nothing" in note for note in engine.fit(data, kind="auto").notes)


def test_nor_to_both_bpa_logs_together(bpa):
    model = engine.fit(bpa, kind="auto")
    assert model.title == "staged model"
    assert any("names add nothing" in note for note in model.notes)
