"""What stands around a table, or among its columns, and is not outages."""

import io

import numpy as np
import openpyxl
import pytest
import xlwt

import engine
from engine import CascadeLensError
from tests.reading import writers
from tests.support import nested

HEADER = "Start,Line,Load lost (MW)\n"
ROWS = "2023-06-14 08:00,Moë,5\n2023-06-14 08:10,Rivière,7\n2023-06-15 08:00,Elm,1\n"
TAGGED = "".join(f"D,GRID,TRIPS,2,{row}\n" for row in ROWS.splitlines())


@pytest.mark.parametrize(
    "content",
    [
        "Zone," + HEADER + "".join(f"A|B|C|D,{row}\n" for row in ROWS.splitlines()),
        HEADER + "Day and time,,Megawatt\n" + ROWS,
        "Start,Line,Load lost\n,,kW\n"
        + ROWS.replace("5\n", "5000\n").replace("7\n", "7000\n").replace("1\n", "1000\n"),
        "Report,7,of,2023-07-01,page,1\n" + HEADER + ROWS + "Rows exported:,3\n",
        HEADER + ROWS + "End of report,made by,the,control,room\n",
        f"C,GRID,2023/07/01,1\nI,GRID,TRIPS,2,{HEADER}{TAGGED}"
        "I,GRID,SETS,1,ID\nD,GRID,SETS,1,9\nC,END OF REPORT,8\n",
        f"C,GRID,2023/07/01,1\nI,GRID,TRIPS,2,{HEADER}\n{TAGGED}C,END OF REPORT,7\n",
        (HEADER + ROWS.replace(" ", "\xa0")).encode().replace("ë".encode(), b"\xeb"),
    ],
)
def test_lines_and_bytes_around_a_log(write, content):
    account = engine.account(write(content))
    assert nested(account.data) == [[[1, 5], [1, 7]], [[1, 1]]]
    assert account.data.outages()["name"].tolist() == ["Moë", "Rivière", "Elm"]
    assert account.rows().set_index("fate")["rows"]["read"] == 3


@pytest.mark.parametrize("data", ["0,1,4\n0,1,5\n1,30,6\n-1,-1,-1\n", "4,5\n6\n-1\n"])
def test_free_text_above_a_file_with_no_header(write, data):
    content = (
        "Study of the west\n3, 8, 15, 16\nWith the new limits in force, all summer\n\n" + data * 2
    )
    assert nested(engine.read(write(content))) == [[[2], [1]]] * 2


def test_a_row_per_case_is_known_by_its_parents(write):
    content = "run,source,who,generation\n1,NA,1,1\n1,1,2,2\n1,1,3,2\n1,3,4,3\n2,NA,1,1\n"
    assert nested(engine.read(write(content))) == [[[1], [2], [1]], [[1]]]


def test_a_total_among_the_columns(write):
    counts = np.array([[3, 1, 0], [2, 2, 1], [1, 1, 0], [3, 2, 2], [1, 0, 0]])
    lines = [f"{a},{b},{c},{a + b + c}\n" for a, b, c in counts]
    wide = engine.read(write("".join(lines)))
    assert (wide.values.sum(), "table of totals" in wide.warnings[0]) == (counts.sum(), True)
    keyed = "cascade,generation,a,b,c,all\n" + "".join(f"1,{k},{x}" for k, x in enumerate(lines))
    assert "'all' is the sum" in engine.read(write(keyed)).warnings[0]


@pytest.mark.parametrize("suffix", ["xlsx", "xls"])
def test_a_spreadsheets_error_is_not_zero(write, suffix):
    content, cells = io.BytesIO(), [["cascade", "g0", "g1"], [1, 2, 1], [2, 1, "#DIV/0!"]]
    book = openpyxl.Workbook() if suffix == "xlsx" else xlwt.Workbook()
    if suffix == "xlsx":
        sheet = book.create_sheet("runs")
        for row in cells:
            sheet.append(row)
    else:
        book.add_sheet("empty")
        sheet = book.add_sheet("runs")
        for (row, column), cell in np.ndenumerate(np.array(cells, dtype=object)):
            (sheet.row(row).set_cell_error if cell == "#DIV/0!" else sheet.row(row).write)(
                column, cell
            )
    book.save(content)
    with pytest.raises(CascadeLensError, match="row 3, column 'g1': '#DIV/0!'"):
        engine.read(write(content.getvalue(), f"book.{suffix}"))


def test_a_cell_array_of_branch_numbers_is_refused_by_name(write):
    cells = np.array(
        [np.array([41.0, 17]), np.array([112.0]), np.array([96.0, 38, 30])], dtype=object
    )
    with pytest.raises(CascadeLensError, match="cell array 'tripped'"):
        engine.read(write(writers.mat({"tripped": cells}), "runs.mat"))
