"""Decimal marks, running totals and the limits on what a table may hold."""

import pytest

import engine
from engine import CascadeLensError, limits


def table(*cells, header="a", separator=","):
    """One cascade, with a generation for each cell."""
    rows = [("cascade", "generation", header), *((1, g, cell) for g, cell in enumerate(cells))]
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    ("content", "options", "values", "doubtful"),
    [
        (table('"1,250"', 3), {}, [[1250], [3]], True),
        (table('"1,250"', 3), {"decimal": ","}, [[1.25], [3]], False),
        (table("1,250", "1,125", separator=";"), {}, [[1.25], [1.125]], True),
        (table("1,250;0,5", "3;1", header="a;b", separator=";"), {}, [[1.25, 0.5], [3, 1]], False),
    ],
)
def test_a_mark_before_three_digits(write, content, options, values, doubtful):
    data = engine.read(write(content), **options)
    assert data.values.tolist() == values
    assert any("set `decimal`" in warning for warning in data.warnings) == doubtful


def test_a_solvers_negative_residue_is_zero(write):
    data = engine.read(write(table("1,-1e-9", "1,2.5", header="a,b")))
    assert data.values.tolist() == [[1, 0], [1, 2.5]]


def test_running_totals_start_afresh_in_each_cascade(write):
    data = engine.read(write(table(2, 5, 6) + "2,0,7\n2,1,9\n"), cumulative="a")
    assert data.values[:, 0].tolist() == [2, 3, 1, 7, 2]


def test_a_running_total_cannot_fall(write):
    with pytest.raises(CascadeLensError, match="falls within cascade"):
        engine.read(write(table(2, 5, 4)), cumulative="a")


@pytest.mark.parametrize(
    ("cells", "warned"), [((1, 2, 4, 5, 7), True), ((1, 2, 4, 5, 3), False), ((1,) * 5, False)]
)
def test_only_what_keeps_rising_looks_cumulative(write, cells, warned):
    warnings = engine.read(write(table(*cells))).warnings
    assert any("looks cumulative" in warning for warning in warnings) == warned


@pytest.mark.parametrize(
    ("limit", "most", "content", "message"),
    [
        ("AMOUNT", 7, table(1, 7), "row 3.*more than the limit"),
        ("TYPES", 3, table("1,2,3", header="a,b,c"), "has 3 outage types"),
        ("COLUMNS", 3, table(1, 2), "has 3 columns"),
        ("GENERATIONS", 3, "cascade,g0,g1,g2\n1,1,2,1\n", "has 3 generations"),
    ],
)
def test_a_limit_may_be_reached_but_not_passed(write, monkeypatch, limit, most, content, message):
    monkeypatch.setattr(limits, limit, most)
    assert len(engine.read(write(content))) == 1
    monkeypatch.setattr(limits, limit, most - 1)
    with pytest.raises(CascadeLensError, match=message):
        engine.read(write(content))
