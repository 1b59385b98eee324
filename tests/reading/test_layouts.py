"""Forms that people have, and what is said when one looks wrong."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest

import engine
from engine import CascadeLensError, limits
from tests.reading import writers
from tests.support import nested

EXPECTED = [[[2], [1]], [[1]], [[1], [3], [1]]]
LISTED = [[(2, 0), (1, 120.5)], [(1, 0)], [(1, 0), (3, 40), (1, 0)]]


@pytest.mark.parametrize(
    "content",
    [
        "1,0,2\n1,1,1\n2,0,1\n3,0,1\n3,1,3\n3,2,1\n",
        "run,stage,branch\n1,1,17\n1,1,4\n1,2,9\n2,1,4\n3,1,5\n3,2,1\n3,2,2\n3,2,3\n3,3,80\n",
        "cascade,generation\n1,0\n1,0\n1,1\n2,0\n3,0\n3,1\n3,1\n3,1\n3,2\n",
        "Cascade,Gen,Kind,Count\n1,0,Lines,2\n1,1,lines ,1\n2,0,Lines,1\n3,0,Lines,1\n3,1,LINES,3\n"
        "3,2,Lines,1\n",
        "cascade,G1,G2,G3,total\na,2,1,,3\nb,1,,,1\nc,1,3,1,5\n",
        "cascade,g0,g1,g2\n-,[count],[count],[count]\n1,２,1,0\n2,1,0,0\n3,1,3,1\n",
        "Cascade,Initial outages,Stage 1,Stage 2\n1,2,1,0\n2,1,0,0\n3,1,3,1\n",
        "cascade,lines_initial,lines_g1,lines_g2\n1,2,1,0\n2,1,0,0\n3,1,3,1\n",
        "Cascade,First,Second,Third\n1,2,1,0\n2,1,0,0\n3,1,3,1\n",
        "run,Z0,Z1,Z10,Z2\n1,2,1,0,0\n2,1,0,0,0\n3,1,3,0,1\n",
        "1,2,1,0\n2,1,0,0\n3,1,3,1\n",
        "generation,cascade 1,cascade 2,cascade 3\n0,2,1,1\n1,1,0,3\n2,0,0,1\n",
        ",lines,lines,lines\ngeneration,0,1,2\ncascade,,,\n1,2.0,1.0,\n2,1.0,,\n3,1.0,3.0,1.0\n",
        "cascade,generation,lines\n1,0,2\n,1,1\n2,0,1\n3,0,1\n,1,3\n,2,1\n",
        "run,stage,lines,generation,converged\n1,0,2,90,1\n1,1,1,80,1\n2,0,1,90,1\n3,0,1,90,1\n3,1,3,70,0\n3,2,1,60,1\n",
        "cascade,0,1,2\na,2,1,\nb,1,,\nc,1,3,1\n",
        "Line outages by generation\n\n2,1\n1\n1,3,1\n",
        "2 1 0 0\n1 0 0 0\n1 3 1 0\n",
        "2,1,NaN,NaN\n1,NaN,NaN,NaN\n1,3,1,NaN\n",
        "cascade,type,g0,g1,g2\n1,lines,2,1,0\n2,lines,1,0,0\n3,lines,1,3,1\n",
        "cascade,seconds,line\n1,0,A\n1,5,B\n1,99,C\n2,0,A\n3,0,A\n3,70,B\n3,71,C\n3,72,D\n3,200,E\n",
        "4;9;;\n7;;;\n-1;;;\n2;;;\n-1;;;\n7;;;\n4;2;8;\n9;;;\n-1;;;\n",
        ",0,1,2\n0,4,9,\n1,7,,\n2,-1,,\n3,2,,\n4,-1,,\n5,7,,\n6,4,2,8\n7,9,,\n8,-1,,\n",
    ],
)
def test_other_forms_of_the_same_cascades(write, content):
    assert nested(engine.read(write(content))) == EXPECTED


def test_a_long_row_far_down_a_wide_file(write):
    data = engine.read(write("1,0\n" * 500 + "1,2,1,1,4\n"))
    assert nested(data)[-1] == [[1], [2], [1], [1], [4]]


@pytest.mark.parametrize("header", ["failed_line,seed", "from_bus,to_bus", "Branch ID,time"])
def test_numbers_that_name_components_are_not_summed(write, header):
    data = engine.read(write(f"cascade,generation,{header}\n1,0,41,5\n1,1,12,14\n2,0,7,8\n"))
    assert (data.types, nested(data)) == (("line_outages",), [[[1], [1]], [[1]]])


def test_picked_generations_keep_the_order_of_the_file(write):
    path = write("cascade,early,late\n1,2,1\n")
    assert nested(engine.read(path, layout="wide", value_columns=["late", "early"])) == [[[2], [1]]]


def test_batches_that_pass_for_types_are_warned_of(write):
    files = [write("g0,g1\n1,0\n2,1\n", f"lines_run{k}.csv") for k in (1, 2)]
    assert any("batches of one type" in warning for warning in engine.read(files).warnings)


def test_components_of_several_types(write):
    data = engine.read(write("cascade,generation,type,id\n1,0,line,7\n1,0,line,8\n1,1,bus,7\n"))
    assert (data.types, nested(data)) == (("line", "bus"), [[[2, 0], [0, 1]]])


def test_wide_files_are_matched_by_id(write):
    lines = write("cascade,g0,g1\nb,1,0\na,2,1\n", "lines.csv")
    buses = write("cascade,g0,g1\na,0,5\n", "buses.csv")
    data = engine.read([lines, buses])
    assert data.totals().to_dict("index") == {
        "b": {"lines": 1, "buses": 0},
        "a": {"lines": 3, "buses": 5},
    }


def test_the_gap_between_dcsimsep_generations_can_be_set(write):
    path = write("0,1,4\n1,3,5\n1,13,6\n1,24,7\n-1,124,-1\n")
    assert nested(engine.read(path)) == [[[1], [2], [1]]]
    assert nested(engine.read(path, generation_gap_minutes=1)) == [[[1], [3]]]


def test_a_running_total_is_noticed_and_can_be_undone(write):
    frame = writers.native(LISTED * 3)
    frame["line_outages"] = frame.groupby("cascade")["line_outages"].cumsum()
    path = write(frame.to_csv(index=False))
    assert [warning[:31] for warning in engine.read(path).warnings] == [
        "'line_outages' looks cumulative"
    ]
    mended = engine.read(path, cumulative=["line_outages"])
    assert mended.generations().equals(writers.native(LISTED * 3).astype({"load_shed_mw": float}))
    with pytest.raises(CascadeLensError, match="falls within cascade '3'"):
        engine.read(path, cumulative=["load_shed_mw"])


def test_sheets_are_chosen_and_can_be_named(write):
    table = writers.native(LISTED)
    notes = pd.DataFrame({"About": ["Made by the planning group"] * 20})
    path = write(writers.xlsx({"Notes": notes, "2020": table, "2021": table}), "book.xlsx")
    both = engine.read(path)
    assert len(both) == 6
    assert any("'2020' and '2021'" in warning for warning in both.warnings)
    assert len(engine.read(path, sheets="2021")) == 3


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0,1,4\n1,30,5\n-1,99,-1\n0,1,4\n", "No -1 follows row 4"),
        ("0,1,4\n1,30,5\n0,1,4\n-1,99,-1\n", "no -1 to end it before row 3"),
        ("cascade,generation,line\n1,0,A\n1,0,B\n1,0,A\n", "repeats an earlier one: row 4"),
        ("cascade,generation,line\n1,0,17\n1,1,4\n", "'line' was taken as a count"),
        ("cascade,g0,g1,g2\n1,2,0,1\n", "follow an empty generation"),
        ("cascade,g0,g1\n1,2,Unknown\n2,1,1\n", "no usable number in 1 of 2 rows"),
        ("cascade,generation,type,n\n1,0,line_outages,2\n1,1,line_outage,1\n", "spell them alike"),
        ("cascade,before,g1,g2\n1,2,1,0\n", "Not taken as generations: 'before'"),
        ("17,2,1\n4,1,0\n23,1,3\n9,1,1\n12,1,0\n", "was taken as ids"),
        ("cascade,generation,line,mw\n1,0,A,9.5\n1,0,B,9.5\n", "same on every row"),
        ("Date,Time\n2024-01-15,9.05\n2024-01-15,9.30\n", "no time of day"),
        ("5,0,1\n2,3,0\n", "if they are totals"),
    ],
)
def test_warnings(write, content, message):
    assert any(message in warning for warning in engine.read(write(content)).warnings)


def zipped():
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("a.csv", "1,2")
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("cascade,lines,load_shed_mw\n1,3,120.5\n2,1,0\n", "only each cascade's totals"),
        ("total_lines,total_shed\n3,120.5\n1,0\n", "only each cascade's totals"),
        ("".join(f"{k % 3 + 1},{k}.5,0\n" for k in range(20)), "only each cascade's totals"),
        ("cascade,lines\n1,3\n1,1\n", "no generation or time"),
        ("cascade,g0,g1\n1,2,1\n2,1,-4\n", "row 3, column 'g1': '-4' is negative"),
        ("cascade,g0,g1\n1,2,1\n1,1,0\n", "row 3, .* duplicate"),
        ("cascade,generation,type,amount\n1,0,lines,2 pcs\n", "row 2, .* is not a number"),
        ("4,9\n7,x\n-1\n", "row 2, .* not a list of branches"),
        ("0,1,4\n1,30,5\n1,20,6\n-1,99,-1\n", "row 3, .* earlier than"),
        (b"MATLAB 7.3 MAT-file".ljust(126) + b"IM" + bytes(400), "save\\('cascades.mat', '-v7'\\)"),
        (gzip.compress(b"cascade,generation,a\n" * 99)[:-9], "cut short"),
        (zipped(), "is an archive"),
    ],
    ids=lambda value: repr(value)[:30] if isinstance(value, str) else "bytes",
)
def test_errors(write, content, message):
    with pytest.raises(CascadeLensError, match=message):
        engine.read(write(content))


def test_wide_files_of_different_lengths_are_refused(write):
    files = [write("g0,g1\n1,0\n2,1\n", "lines.csv"), write("g0,g1\n0,3\n", "buses.csv")]
    with pytest.raises(CascadeLensError, match=r"lines\.csv has 2 and buses\.csv has 1"):
        engine.read(files)


@pytest.mark.parametrize(
    ("limit", "value", "content"),
    [
        ("FILE_BYTES", 10, b"cascade,generation,a\n1,0,1\n"),
        ("UNPACKED_BYTES", 10**4, gzip.compress(bytes(10**6))),
        ("UNPACKED_BYTES", 10**4, writers.mat({"a": np.zeros((500, 500))}, do_compression=True)),
        ("UNPACKED_BYTES", 10**3, writers.CONTAINERS["xlsx"](writers.native(LISTED))),
        ("CELLS", 10, writers.native(LISTED).to_parquet()),
        ("CELLS", 10, writers.native(LISTED).to_csv()),
    ],
    ids=range(6),
)
def test_limits(write, monkeypatch, limit, value, content):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(CascadeLensError, match="limit"):
        engine.read(write(content))


def test_a_stray_cell_in_the_far_corner_of_a_sheet_is_refused_and_not_allocated(write):
    import openpyxl

    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["XFD1048576"] = "cascade", 1
    book.save(content)
    with pytest.raises(CascadeLensError, match="stray cells"):
        engine.read(write(content.getvalue(), "far.xlsx"))


def test_a_file_that_takes_too_long_to_open_is_given_up(write, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKING_SECONDS", 0)
    with pytest.raises(CascadeLensError, match="takes too long"):
        engine.read(write(writers.native(LISTED).to_parquet()))


def test_dcsimsep_events_exactly_ten_seconds_apart_are_one_generation(write):
    content = "0,1,4\n1,22.2,5\n1,32.2,6\n1,42.3,7\n-1,50,-1\n"
    assert nested(engine.read(write(content))) == [[[1], [2], [1]]]
