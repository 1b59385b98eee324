import pytest

import engine
from engine import CascadeLensError
from engine.writing import native_csv
from tests.support import LINES, SHED, cascades, nested

CLEAN = f"cascade,generation,{LINES},{SHED}\n1,0,2,0\n1,1,1,1250.5\n2,0,1,0\n10,0,3,12.25\n"
EXPECTED = [[[2, 0], [1, 1250.5]], [[1, 0]], [[3, 12.25]]]


def test_the_public_view_of_a_table(write):
    data = engine.read(write(CLEAN))
    assert (len(data), data.types, data.continuous) == (3, (LINES, SHED), (SHED,))
    assert data.totals().to_numpy().tolist() == [[3, 1250.5], [1, 0], [3, 12.25]]
    assert data.generations()["generation"].tolist() == [0, 1, 0, 0]
    assert nested(data[1:]) == EXPECTED[1:]
    assert nested(data[[2, 0]]) == [EXPECTED[2], EXPECTED[0]]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        ("Störungen 2024\n\n" + CLEAN).encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\n\n"),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", ";").replace(".", ",").replace("1250", "1.250"),
        CLEAN.replace("1250.5", '"1,250.5"'),
        CLEAN.replace("cascade,generation", "Cascade ID,Gen"),
        CLEAN + "Total,,7,1262.75\n",
        f",cascade,generation,{LINES},{SHED}\n0,1,0,2,0\n1,1,1,1,1250.5\n2,2,0,1,0\n3,10,0,3,12.25",
        f"run,stage,{LINES},{SHED}\nc10,1,3,12.25\nc1,2,1,1250.5\nc2,1,1,0\nc1,1,2,0\n",
    ],
)
def test_as_saved_or_typed(write, content):
    data = engine.read(write(content))
    assert (data.types, nested(data)) == ((LINES, SHED), EXPECTED)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (CLEAN.splitlines()[0], "no rows of data"),
        (CLEAN.replace("2,0,1,0", "2,0,-1,0"), "row 4, column 'line_outages': '-1' is negative"),
        (CLEAN.replace("2,0,1,0", "2,0,one,0"), "row 4.*'one' is not a number"),
        (CLEAN.replace("2,0,1,0", "2,0.5,1,0"), "row 4.*not a generation"),
        (CLEAN.replace("2,0,1,0", ",0,1,0"), "row 4.*does not name a cascade"),
        (CLEAN.replace("2,0,1,0", "1,1,4,0"), "rows 3 and 4"),
        (CLEAN.replace("2,0,1,0", "2,0,1,0,7"), "row 4"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text table"),
        ("colour,shape\nred,square\n", "not recognised"),
    ],
)
def test_errors_name_the_cause_and_the_row(write, content, message):
    with pytest.raises(CascadeLensError, match=message):
        engine.read(write(content))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "10,0,3,12.25\n", "repeats an earlier one: row 6"),
        (CLEAN.replace("1,1,1,", "1,2,1,"), "generation is missing before row 3"),
        (CLEAN.replace("12.25", "Unknown"), "no usable number in 1 of 4 rows"),
    ],
)
def test_warnings_name_the_row(write, content, message):
    assert any(message in warning for warning in engine.read(write(content)).warnings)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(CascadeLensError, match=r"no file .*absent\.csv"):
        engine.read(tmp_path / "absent.csv")


def test_written_names_stay_text_in_a_spreadsheet_and_read_back(write):
    data = cascades([(1, 0), (0, 2)], types=["=1+1", "b"])
    text = "".join(native_csv(data))
    assert text.startswith("cascade,generation,'=1+1,b")
    assert engine.read(write(text)).digest == data.digest


def test_a_large_file_keeps_its_row_numbers_and_its_late_oddities(write):
    rows = "A title\n\ncascade,generation,a\n" + "".join(
        f"{m},0,1\n{m},1,2\n" for m in range(400_000)
    )
    data = engine.read(write(rows + "\n400000,0,Unknown\n400001,0,7\n"))
    assert (len(data), data.values.sum()) == (400_001, 1_200_007)
    assert any("row 800005" in warning for warning in data.warnings)
    with pytest.raises(engine.CascadeLensError, match=r"row 800004, .* beyond the last column"):
        engine.read(write(rows + "400000,0,1,1\n"))
