"""What one cell looks like, before any column is understood."""

import datetime
import math
import re

import pandas as pd

UNKNOWN = {
    "",
    "-",
    "--",
    "–",
    "—",
    "?",
    ".",
    "na",
    "n/a",
    "n.a.",
    "#n/a",
    "<na>",
    "nan",
    "nat",
    "null",
}
UNKNOWN |= {"none", "unknown", "unk", "tbd", "missing", "not available", "not reported"}
YES, NO = {"yes", "y", "true", "1", "x"}, {"no", "n", "false", "0"}
_SHEET_ERROR = re.compile(r"#[A-Z][A-Z/0_]+[!?]")
NUMBER = re.compile(r"[-+]?(?:[0-9][0-9.,' ]*|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?")
_MOMENT = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d:\d\d|\d[- ][A-Za-z]{3,9}[- ]\d\d")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))
_LOOKALIKES = {ord("−"): "-", ord("’"): "'"}
_LOOKALIKES |= {code + 0xFEE0: chr(code) for code in range(33, 127)}  # full-width forms


def text_of(value: object) -> str:
    """A cell as trimmed text; a spreadsheet's 7.0 is '7'."""
    if isinstance(value, str):
        plain = value if value.isascii() else value.translate(_INVISIBLE | _LOOKALIKES)
        return " ".join(plain.split())
    if value is None or value is pd.NaT or value is pd.NA:
        return ""
    if isinstance(value, float):
        whole = value.is_integer() and abs(value) < 1e18
        return "" if math.isnan(value) else str(int(value)) if whole else str(float(value))
    if isinstance(value, datetime.timedelta):
        seconds = round(value.total_seconds())
        return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return str(value)


def is_unknown(text: str) -> bool:
    """Whether a cell is empty or stands in for a missing value, as 'n/a' and 'Unknown' do."""
    return text.casefold() in UNKNOWN


def is_sheet_error(text: str) -> bool:
    """Whether a cell holds a spreadsheet's error, such as '#REF!' or '#DIV/0!'."""
    return _SHEET_ERROR.fullmatch(text) is not None


def is_number(text: str) -> bool:
    """Whether a text has the shape of a number, with either decimal mark and any digit grouping."""
    return NUMBER.fullmatch(text) is not None


def is_value(text: str) -> bool:
    """A number, date or time, as opposed to a word that could head a column."""
    return is_number(text) or _MOMENT.search(text[:40]) is not None
