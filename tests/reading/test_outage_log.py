import numpy as np
import pandas as pd
import pytest

import engine
from dashboard.library import Library
from dashboard.settings import Settings

LOG = """Start,End,Line,Cause,MW lost
2020-03-20 08:00,,,Ice,1
2020-03-14 10:00,2020-03-14 11:00,A-B,Tree,2
2020-03-14 10:05,2020-03-14 10:05,B-C,,3
"""


def test_every_counted_outage_is_kept_through_slices_and_the_store(write, tmp_path):
    units = write("Start,Generator,Fuel\n2020-03-14 10:05,G1,Gas\n", "units.csv")
    datasets = Library(Settings(tmp_path / "store")).store.datasets
    data = engine.read([write(LOG), units], cascade_gap_minutes=30)
    log = datasets.load(datasets.add(data[[1, 0]], "both").id).log
    assert (log.row.tolist(), log.type.tolist()) == ([0, 1, 2, 2], [0, 0, 0, 1])
    assert np.isnat(log.end).tolist() == [True, False, False, True]
    assert pd.DataFrame(log.columns).astype(object).map(lambda x: x if x == x else "").to_dict(
        "list"
    ) == {
        "Cause": ["Ice", "Tree", "", ""],
        "Fuel": ["", "", "", "Gas"],
    }
    assert (log.cascade_gap_seconds, log.generation_gap_seconds) == (1800, 60)
    assert data[1:].log.start.tolist() == [log.start[0]]


@pytest.mark.parametrize("ends", [True, False])
def test_the_years_covered_leave_out_old_open_outages_and_the_time_between_files(write, ends):
    def year(number):
        days = pd.date_range(f"{number}-01-01 09:00", f"{number}-12-31 10:00", freq="4D")
        starts = days.insert(0, days[0] - pd.Timedelta(days=900))
        frame = pd.DataFrame({"Start": starts, "End": days.insert(0, days[5])})
        return write(frame.iloc[:, : 1 + ends].to_csv(index=False), f"{number}.csv")

    data = engine.read([year(2015), year(2021)])
    assert engine.return_periods(data, data.types[0]).years == pytest.approx(2, abs=0.05)
