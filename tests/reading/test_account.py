import json

import pandas as pd
import pytest

import engine
from dashboard.settings import ASSETS
from engine.reading.options import LAYOUTS
from tests.servers import run_command

LOG = """Outages in June
Outage ID,Start,Line,Type,Status
1,2023-06-14 08:00,A-B,Forced,Closed
1,2023-06-14 08:00,A-B tap,Forced,Closed

2,2023-06-14 08:10,=B-C,Planned,Closed
3,2023-06-14 08:20,C-D,Planned,Cancelled
4,,D-E,Forced,Closed
5,2023-06-14 08:30,E-F,Forced,Closed
End of the list
"""
DROPPED = {
    1: "not data",
    4: "merged",
    6: "planned",
    7: "cancelled",
    8: "unreadable",
    10: "not data",
}


def test_each_row_of_a_log_has_one_fate(write):
    account = engine.account(write(LOG, "june.csv"))
    assert account.sentences() == [
        "june.csv has 10 rows: 2 read, 1 merged as repeats, 1 left out as planned, 1 left out as "
        "cancelled, 1 unreadable and 4 not data."
    ]
    dropped = account.dropped().set_index("row")
    assert dropped["fate"].to_dict() == DROPPED
    assert dropped.loc[7, ["reason", "Line"]].tolist() == ["'Status' is 'Cancelled'", "C-D"]
    assert account.columns().set_index("option")["column"].to_dict() == {
        "time_column": "Start",
        "id_column": "Outage ID",
        "component_column": "Line",
        "keep": "Type",
        "cancelled_column": "Status",
    }


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_rows_add_up_in_every_layout(write, layout):
    lines = (ASSETS / "templates" / f"{layout}.csv").read_text().splitlines()
    account = engine.account(write("\n".join([*lines[:2], "", *lines[2:], ""])))
    rows = account.rows().groupby("fate")["rows"].sum()
    others = sum(line.startswith("-1") or "Planned" in line for line in lines)
    assert (rows.sum(), rows["read"]) == (
        len(lines) + 1,
        len(lines) - others - lines[0][0].isalpha(),
    )


def test_copies_and_quiet_runs_in_a_table_of_generations(write):
    dropped = engine.account(write("cascade,generation,a\n2,0,0\n1,0,2\n1,0,2\n1,1,1\n")).dropped()
    assert dropped.set_index("row")["fate"].to_dict() == {2: "no outage", 4: "merged"}


def test_a_few_unreadable_starts_do_not_refuse_a_log(write):
    starts = [f"2023-06-14 {k % 24}:{k * k % 60:02}\n" for k in range(40)]
    account = engine.account(write("Start\n" + "".join(starts) + "evening\n" + starts[0]))
    assert account.dropped()[["row", "fate", "Start"]].to_numpy().tolist() == [
        [42, "unreadable", "evening"]
    ]


def test_the_command_prints_it_and_saves_the_dropped_rows(write, tmp_path):
    path, saved = write(LOG), tmp_path / "dropped.csv"
    assert "1  left out as cancelled" in run_command("read", path, "--dropped", saved)
    assert pd.read_csv(saved).set_index("row").loc[6, "Line"] == "'=B-C"
    assert (
        sum(each["rows"] for each in json.loads(run_command("read", path, "--json"))["rows"]) == 10
    )
