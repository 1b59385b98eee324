"""MATPOWER case files. A .m file is parsed as text, and never run."""

import os
import re
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from engine.errors import ReadError
from engine.reading.containers.decoding import to_utf8
from engine.reading.containers.files import Source, read_bytes
from engine.reading.containers.matlab import is_matlab, load_variables
from engine.reading.report import Notes
from engine.simulation.grid import Grid, grid_from_case
from engine.support.arrays import Array
from engine.text.wording import quoted

BUILT_IN = {
    "case118": "IEEE 118",
    "case30": "IEEE 30",
    "case24_ieee_rts": "IEEE RTS 24",
    "case39": "New England 39",
    "case57": "IEEE 57",
    "case300": "IEEE 300",
}
_PARTS = "baseMVA|bus|gen|branch|gencost|dcline"
_ASSIGNMENT = re.compile(rf"(?:^|;)[ \t]*(?:\w+\.)?({_PARTS})[ \t]*([=(])", re.MULTILINE)
_VALUE = re.compile(r"\s*(?:\[([^\[\]]*)\]|([^\s;\[]+))[ \t]*(?=;|$)", re.MULTILINE)


def load_grid(which: str | os.PathLike[str]) -> Grid:
    """One of `BUILT_IN`, whose data comes from the PYPOWER package, or a .m or .mat file."""
    if isinstance(which, str) and which in BUILT_IN:
        return _built_in(which)
    return read_case(Path(which).name, read_bytes(Source(Path(which).name, Path(which))))


def read_case(name: str, content: bytes) -> Grid:
    """A grid from the bytes of a MATPOWER .m (parsed, never run) or .mat file, or ReadError."""
    if is_matlab(name, content):
        return grid_from_case(name, load_variables(name, content))
    return grid_from_case(name, _parse(name, to_utf8(name, content, None, Notes()).decode()))


@cache
def _built_in(key: str) -> Grid:
    return grid_from_case(BUILT_IN[key], getattr(import_module(f"pypower.{key}"), key)())


def _parse(name: str, text: str) -> dict[str, Any]:
    code = _without_comments(text)
    case = {}
    for found in _ASSIGNMENT.finditer(code):
        value = _VALUE.match(code, found.end()) if found[2] == "=" else None
        line = code.count("\n", 0, found.end()) + 1
        if value is None:
            raise ReadError(
                f"{name}, line {line}: `{found[1]}` is computed by code, or its bracket is not "
                "closed. Case files are never run; in MATLAB, write a plain one with "
                "savecase('plain.m', loadcase(...))."
            )
        case[found[1]] = _matrix(name, value[2] or value[1], line)
    return case


def _without_comments(text: str) -> str:
    """Lines keep their numbers."""
    lines, depth = [], 0
    for line in text.split("\n"):
        depth += line.strip() == "%{"
        lines.append("" if depth else re.split("[%#]", line, maxsplit=1)[0])
        depth -= depth > 0 and line.strip() == "%}"
    return "\n".join(lines)


def _matrix(name: str, body: str, first_line: int) -> Array:
    rows: list[list[float]] = []
    cells: list[float] = []
    for number, line in enumerate(body.split("\n"), first_line):
        line, continued, _ = line.partition("...")
        for token in re.findall(r"[^\s,;]+|;", line if continued else line + ";"):
            if token != ";":
                cells.append(_number(name, token, number))
            elif cells:
                if rows and len(cells) != len(rows[0]):
                    raise ReadError(
                        f"{name}, line {number}: the row has {len(cells)} values, and those "
                        f"above it {len(rows[0])}. Make them equal."
                    )
                rows.append(cells)
                cells = []
    return np.array(rows, dtype=float)


def _number(name: str, token: str, line: int) -> float:
    try:
        return float(token)
    except ValueError:
        raise ReadError(
            f"{name}, line {line}: {quoted(token)} is not a number. Case files are never run, so "
            "write its value there."
        ) from None
