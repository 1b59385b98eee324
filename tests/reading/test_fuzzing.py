"""Damaged input gives cascades or our error, and never another exception."""

import contextlib
import io
import os
import random
import re
import zipfile

import pytest

import engine
from dashboard.settings import ASSETS
from engine import CascadeLensError
from engine.reading.options import LAYOUTS
from tests.reading import writers

ROUNDS = int(os.environ.get("CASCADE_LENS_FUZZ_ROUNDS", "120"))
LISTED = [[(2, 0), (1, 120.5)], [(1, 0)], [(1, 0), (3, 40), (1, 0)]]
PIECES = [
    b",",
    b"\n",
    b'"',
    b";",
    b"-1",
    b"-",
    b"1e999",
    b"nan",
    b"\xff",
    b"\0",
    b"9" * 25,
    b" ",
    b"\t",
    b"0",
    b".",
    b"\n\n",
    "²".encode(),
    b"inf",
    b"True",
]


def damaged(content, chance):
    content = bytearray(content)
    for _ in range(chance.randint(1, 6)):
        at = chance.randrange(len(content) + 1)
        other = chance.randrange(len(content) + 1)
        piece = chance.choice(
            [*PIECES, b"", b"", b"", chance.randbytes(1), content[other : other + 30]]
        )
        content[at : at + chance.choice([0, 1, 1, len(piece), 12, 60])] = piece
    return bytes(content[: chance.choice([None] * 9 + [len(content) // 2])])


def undated(content, container):
    """Without the time of writing, or one seed would give other damage on each run."""
    if container == "mat":
        return b"MATLAB 5.0 MAT-file".ljust(116) + content[116:]
    if container == "xlsx":
        packed = io.BytesIO()
        with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(packed, "w") as new:
            for name in old.namelist():
                part = re.sub(rb"[\d-]{10}T[\d:]{8}Z", b"2020-01-01T00:00:00Z", old.read(name))
                new.writestr(zipfile.ZipInfo(name), part, zipfile.ZIP_DEFLATED)
        return packed.getvalue()
    return content


def read_or_refuse(path, **options):
    with contextlib.suppress(CascadeLensError):
        data = engine.read(path, **options)
        assert len(data)
        assert ((data.values >= 0) & (data.values < 1e12)).all()
        assert len(data.totals()) == len(data.ids)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_damaged_text(write, layout):
    chance, clean = random.Random(layout), (ASSETS / "templates" / f"{layout}.csv").read_bytes()
    for _ in range(ROUNDS):
        path = write(damaged(clean, chance))
        read_or_refuse(path)
        read_or_refuse(
            path, layout=chance.choice(list(LAYOUTS)), header_row=chance.choice([None, 0, 2])
        )


@pytest.mark.parametrize("container", ["csv.gz", "xlsx", "xls", "parquet", "mat"])
def test_damaged_containers(write, container):
    chance = random.Random(container)
    if container == "mat":
        clean = writers.mat({"Z": writers.array(LISTED), "lines": writers.array(LISTED)[..., 0]})
    else:
        clean = writers.CONTAINERS[container](writers.native(LISTED))
    clean = undated(clean, container)
    for _ in range(ROUNDS // 15):
        read_or_refuse(write(damaged(clean, chance), f"data.{container}"))
