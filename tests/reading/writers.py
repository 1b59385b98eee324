"""Cascades, as lists of generations of (lines, MW), written in each layout and container."""

import gzip
import io

import numpy as np
import pandas as pd
import xlwt
from scipy.io import savemat

from tests.support import LINES, SHED


def native(listed):
    rows = [(m + 1, g, *z) for m, cascade in enumerate(listed) for g, z in enumerate(cascade)]
    return pd.DataFrame(rows, columns=["cascade", "generation", LINES, SHED])


def tidy(listed):
    return native(listed).melt(["cascade", "generation"], var_name="type", value_name="amount")


def components(listed):
    rows = [
        (m, g, f"L{k}", mw * (k == 0))
        for m, g, n, mw in native(listed).itertuples(index=False)
        for k in range(n)
    ]
    return pd.DataFrame(rows, columns=["cascade", "generation", "line", SHED])


def log(listed):
    first = pd.Timestamp("2020-05-13 08:00")
    frame = components(listed)
    start = (
        first + pd.to_timedelta(frame.cascade, "D") + pd.to_timedelta(5 * frame.generation, "min")
    )
    return pd.DataFrame({"Start": start, "Line": frame.line, "MW lost": frame[SHED]})


def array(listed):
    """(cascades, generations, types), with generations to spare."""
    values = np.zeros((len(listed), max(map(len, listed)) + 3, 2))
    for m, cascade in enumerate(listed):
        values[m, : len(cascade)] = cascade
    return values


def wide(listed, header="gen {}"):
    values = array(listed)
    columns = [header.format(g) for g in range(values.shape[1])]
    return {
        name: pd.DataFrame(values[:, :, j], columns=columns) for j, name in enumerate((LINES, SHED))
    }


def wide_together(listed):
    return pd.concat(
        [frame.add_prefix(f"{name}_") for name, frame in wide(listed, "g{}").items()], axis=1
    )


def events(listed):
    rows = []
    for cascade in listed:
        for g, (lines, _) in enumerate(cascade):
            rows += [f"{min(g, 1)},{1 + 100 * g + 3 * k * bool(g)},{k + 1}" for k in range(lines)]
        rows.append("-1,9000,-1")
    return "\n".join(rows) + "\n"


def branch_lists(listed):
    lists = [
        ["".join(f"{k + 1}," for k in range(lines)) for lines, _ in cascade] for cascade in listed
    ]
    return "".join("\n".join([*rows, "-1\n"]) for rows in lists)


def xlsx(sheets, **options):
    content = io.BytesIO()
    with pd.ExcelWriter(content, engine="openpyxl") as book:
        for name, frame in sheets.items():
            frame.to_excel(book, sheet_name=name, **{"index": False} | options)
    return content.getvalue()


def xls(frame):
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("data")
    dated = xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm")
    for r, row in enumerate([list(frame.columns), *frame.astype(object).to_numpy().tolist()]):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell, *[dated] * isinstance(cell, pd.Timestamp))
    book.save(content)
    return content.getvalue()


def mat(variables, **options):
    content = io.BytesIO()
    savemat(content, variables, **options)
    return content.getvalue()


CONTAINERS = {
    "csv": lambda frame: frame.to_csv(index=False).encode(),
    "index.csv": lambda frame: frame.to_csv().encode(),
    "german.csv": lambda frame: frame.to_csv(index=False, sep=";", decimal=",").encode("utf-8-sig"),
    "tsv": lambda frame: frame.to_csv(index=False, sep="\t").encode("utf-16"),
    "csv.gz": lambda frame: gzip.compress(frame.to_csv(index=False).encode(), mtime=0),
    "xlsx": lambda frame: xlsx({"Empty": pd.DataFrame(), "Data": frame}, startrow=2, startcol=1),
    "xls": xls,
    "parquet": lambda frame: frame.set_axis(frame.index**2).to_parquet(),
}
