"""However start times are written, the gaps between them are the true ones."""

import io

import pandas as pd
import pytest

import engine
from engine import CascadeLensError
from engine.reading import examine, sources_of

CHICAGO = {"timezone": "America/Chicago"}


def gaps_minutes(path, **options):
    reading = examine(sources_of(path), options)
    assert reading.error is None
    return reading.gaps_minutes.tolist()


@pytest.mark.parametrize(
    ("starts", "options", "gaps"),
    [
        ("12/01/2020 23:50|13/01/2020 00:10", {}, [20]),
        ("01/02/2020 23:50|02/02/2020 00:10", {}, [20]),
        ("02/01/2020 23:50|02/02/2020 00:10", {}, [20]),
        ("01.02.2020 00:00|01.03.2020 00:00", {}, [29 * 1440]),
        ("12/31/99 23:50|01/01/00 00:10", {}, [20]),
        ("2020-01-15 11:50 AM|2020-01-15 12:10 PM", {}, [20]),
        ("1700000000|1700001200", {}, [20]),
        ("1700000000000|1700001200000", {}, [20]),
        ("44000.5|44000.75", {}, [360]),
        ("2021-03-14 01:55|2021-03-14 03:05", CHICAGO, [10]),
        ("2021-11-07 01:50|2021-11-07 01:10|2021-11-07 01:55", CHICAGO, [20, 45]),
        ("2021-01-15 15:00Z|2021-01-15 09:20", CHICAGO, [20]),
    ],
)
def test_gaps(write, starts, options, gaps):
    content = "start,unit\n" + "".join(f"{start},a\n" for start in starts.split("|"))
    assert gaps_minutes(write(content), **options) == gaps


def test_the_end_dates_settle_the_order_of_day_and_month(write):
    content = "start,end\n01/02/2020 09:00,13/02/2020 10:00\n01/03/2020 09:00,01/03/2020 10:00\n"
    assert gaps_minutes(write(content)) == [29 * 1440]


@pytest.mark.parametrize("unit", ["ms", "us", "ns"])
@pytest.mark.parametrize("zone", [None, "UTC"])
def test_stored_timestamps_of_any_resolution(write, unit, zone):
    starts = pd.DatetimeIndex(["2021-01-15 09:00", "2021-01-15 09:20:30"], tz=zone).as_unit(unit)
    content = io.BytesIO()
    pd.DataFrame({"start": starts, "unit": ["a", "b"]}).to_parquet(content)
    assert gaps_minutes(write(content.getvalue(), "log.parquet")) == [20.5]


def test_a_time_that_the_clocks_skipped_is_refused(write):
    with pytest.raises(CascadeLensError, match="row 3 does not exist"):
        engine.read(write("start,unit\n2021-03-14 01:55,a\n2021-03-14 02:30,b\n"), **CHICAGO)


def test_times_with_and_without_an_offset_do_not_mix(write):
    header, aware, local = "start,unit\n", "2021-01-15 15:00Z,a\n", "2021-01-15 09:20,b\n"
    with pytest.raises(CascadeLensError, match=r"row 3.*no UTC offset"):
        engine.read(write(header + aware + local))
    with pytest.raises(CascadeLensError, match=r"b\.csv have no UTC offset"):
        engine.read([write(header + aware, "a.csv"), write(header + local, "b.csv")])
