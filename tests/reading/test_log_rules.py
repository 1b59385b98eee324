"""Each rule that turns a log's rows into outages, on the fewest rows that show it."""

import pytest

import engine
from engine import CascadeLensError
from tests.support import nested


def log(header, *rows):
    """Each row begins with its time of day."""
    return f"start,{header}\n" + "".join(f"2024-01-15 {row}\n" for row in rows)


def test_rows_out_of_order_are_sorted_by_their_start(write):
    content = log("unit", "15:00,a", "09:07,b", "09:00,c", "09:00,d")
    assert nested(engine.read(write(content))) == [[[2], [1]], [[1]]]


def test_the_two_gaps_may_not_be_equal(write):
    with pytest.raises(CascadeLensError, match="must be shorter"):
        engine.read(write(log("unit", "09:00,a")), generation_gap_minutes=60)


def test_a_cascade_column_overrules_the_gaps(write):
    content = log("cascade", "09:00,7", "09:05,8", "15:00,7", "15:00,7")
    assert nested(engine.read(write(content))) == [[[1], [2]], [[1]]]


def test_an_outage_starts_with_its_earliest_row(write):
    content = log("Outage ID", "15:00,1", "09:00,1", "09:07,2")
    assert nested(engine.read(write(content))) == [[[1], [1]]]


def test_rows_with_no_id_are_never_the_same_outage(write):
    content = log("Outage ID", "09:00,Unknown", "09:00,Unknown", "09:07,2")
    assert nested(engine.read(write(content))) == [[[2], [1]]]
    assert nested(engine.read([write(content, "a.csv"), write(content)])) == [[[4], [1]]]


def test_an_id_that_comes_back_days_later_is_another_outage(write):
    data = engine.read(write(log("Outage ID", "09:00,1") + "2024-01-17 09:00,1\n"))
    assert len(data) == 2
    assert any("more than a day before" in warning for warning in data.warnings)


@pytest.mark.parametrize("header", ["Outage", "Number of outages", "Outage name"])
def test_a_count_or_a_description_is_no_id(write, header):
    assert nested(engine.read(write(log(header, "09:00,1", "09:07,1")))) == [[[1], [1]]]


def test_logs_with_other_columns_are_other_types(write):
    first, second = write(log("unit", "09:00,a"), "a.csv"), write(log("site", "09:07,b"), "b.csv")
    assert nested(engine.read([first, second])) == [[[1, 0], [0, 1]]]


@pytest.mark.parametrize(
    ("header", "kept", "dropped"),
    [
        ("Type", "Forced", "Non-forced"),
        ("Type", "Not planned", "Planned"),
        ("Planned", "no", "yes"),
        ("Forced", "yes", "no"),
        ("Cause", "Not planned", "Planned work"),
    ],
)
def test_only_forced_outages_are_kept(write, header, kept, dropped):
    content = log(header, f"09:00,{kept}", f"09:07,{kept}", f"15:00,{dropped}")
    assert nested(engine.read(write(content))) == [[[1], [1]]]


def test_a_rare_third_kind_of_row_is_not_forced(write):
    rows = [*(f"09:00:{second:02},Auto" for second in range(20)), "12:00,Plan", "15:00,Test"]
    assert nested(engine.read(write(log("Type", *rows)))) == [[[20]]]


@pytest.mark.parametrize(
    ("header", "first", "second", "megawatts"),
    [
        ("MW Lost", 30, 12, 42),
        ("MW Lost", 30, 30, 30),
        ("MW Lost", 30, -12, 30),
        ("kW Lost", 30_000, 12_000, 42),
        ("GW Lost", 0.5, 0.25, 750),
    ],
)
def test_the_lost_power_of_an_outage_with_two_rows(write, header, first, second, megawatts):
    content = log(f"Outage ID,{header}", f"09:00,1,{first}", f"09:00,1,{second}")
    assert nested(engine.read(write(content))) == [[[1, megawatts]]]


def test_a_rating_is_not_lost_power(write):
    assert nested(engine.read(write(log("Capacity MW", "09:00,300")))) == [[[1]]]


def test_lost_power_past_the_limit_is_refused(write):
    with pytest.raises(CascadeLensError, match=r"row 2.*more than the limit"):
        engine.read(write(log("MW Lost", "09:00,2e9")))
