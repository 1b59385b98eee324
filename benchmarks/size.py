"""Reading and fitting large files, a large upload, and refusing what is past the limits."""

import gzip
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import sync_playwright

import engine
from benchmarks.measuring import SCRATCH, duration, megabytes, report, side_by_side, usual_cascades
from engine.support.saving import save_text
from engine.writing import native_csv
from tests.browser.driving import answered, launch
from tests.servers import COMMAND, Server

_CAP_KB = 2 * 2**20
_IN_A_PROCESS = """
import re, sys, time, engine
def peak(): return 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
before, start = peak(), time.perf_counter()
engine.fit(engine.read(sys.argv[1]))
print(time.perf_counter() - start, peak() - before)
"""


def native_file(cascades: int) -> Path:
    """Drawn from the usual cascades, and kept for the next run."""
    source = usual_cascades()
    path = SCRATCH / f"{cascades}-of-{source.name.split('.')[0]}.csv"
    if not path.exists():
        data = engine.read(source)
        drawn = data[np.random.default_rng(0).integers(len(data), size=cascades)]
        SCRATCH.mkdir(parents=True, exist_ok=True)
        save_text(path, native_csv(replace(drawn, ids=np.arange(cascades))))
    return path


def log_file(rows: int) -> Path:
    """A made-up log with ids, starts, ends, names, planned rows, causes and MW, kept for reuse."""
    path = SCRATCH / f"log-of-{rows}.csv"
    if not path.exists():
        random = np.random.default_rng(0)
        waits = random.exponential(np.where(random.random(rows) < 0.1, 9e9, 1e8) / rows)
        start = np.datetime64("1990-01-01T00:00:00") + np.cumsum(waits).astype(np.int64)
        lines = [f"Bus {k}-Bus {k + 1} 230kV" for k in range(2000)]
        columns = {
            "Outage ID": np.arange(rows),
            "Start": start,
            "End": start + random.integers(9000, size=rows),
            "Line": pd.Categorical.from_codes(random.integers(2000, size=rows), pd.Index(lines)),
            "Outage type": np.where(random.random(rows) < 0.7, "Forced", "Planned"),
            "Cause": random.choice(["Tree", "Ice", "Wind", "Lightning"], rows),
            "Load lost (MW)": random.integers(500, size=rows) / 10,
        }
        SCRATCH.mkdir(parents=True, exist_ok=True)
        save_text(path, [pd.DataFrame(columns).to_csv(index=False)])
    return path


def reading() -> None:
    """Time a table and a log against pandas, and against a file of a tenth the size."""
    table, log, short_log = native_file(10**6), log_file(10**6), log_file(10**5)
    pandas, read = side_by_side(lambda: pd.read_csv(table), lambda: engine.read(table), rounds=9)
    report("A million cascades: read / pandas.read_csv", read, pandas, most=2)
    pandas, dated, read, short = side_by_side(
        lambda: pd.read_csv(log),
        lambda: pd.read_csv(log, parse_dates=["Start", "End"]),
        lambda: engine.read(log, cascade_gap_minutes=10),
        lambda: engine.read(short_log, cascade_gap_minutes=100),
        rounds=3,
    )
    report("A log of a million rows: read / pandas.read_csv", read, pandas, most=2)
    report("The same, with pandas parsing the dates too", read, dated, most=1)
    report("Time to read a log: a million rows / 100,000", read, short, most=13)


def read_and_fit(path: Path) -> tuple[float, float]:
    """The seconds and peak memory that it takes, in a fresh process."""
    seconds, peak = subprocess.check_output([sys.executable, "-c", _IN_A_PROCESS, path]).split()
    return float(seconds), float(peak)


def upload(path: Path, folder: Path) -> None:
    """Print how long a file takes from the browser's file picker to its summary."""
    with Server(folder) as server, sync_playwright() as playwright:
        page = (launch(playwright) or sys.exit("No browser was found.")).new_page()
        page.set_default_timeout(300_000)
        page.goto(f"{server.url}/data")
        answered(page)
        start = time.perf_counter()
        page.locator("input[type=file]").set_input_files(path)
        page.locator("progress").wait_for()
        page.get_by_role("heading", name="10,000,000 cascades").wait_for()
        taken = duration(time.perf_counter() - start)
    print(
        f"| Upload of {megabytes(path.stat().st_size)} in a browser, with progress | {taken} | | |"
    )


def refusals(folder: Path) -> None:
    """Measure how files that are past each limit are turned away."""
    header = b"cascade,generation,a\n"
    files = {
        "A gzip file that unpacks to 10 GB": gzip.compress(bytes(2**24)) * 640,
        "15,000 columns of a million rows": header[:-1]
        + b",a" * 15_000
        + b"\n"
        + b"1,0,1\n" * 10**6,
        "A generation of 10⁹": header + b"1,1000000000,1\n",
        "A count of 10¹²": header + b"1,0,1e12\n",
        "500 types": header[:-1]
        + b"".join(b",t%dx" % k for k in range(499))
        + b"\n1,0"
        + b",1" * 500,
    }
    for what, content in files.items():
        (path := folder / "refused.csv").write_bytes(content)
        capped = ["bash", "-c", f'ulimit -d {_CAP_KB}; exec "$@"', "-", *COMMAND, "fit", str(path)]
        start = time.perf_counter()
        said = subprocess.run(capped, capture_output=True, text=True, timeout=30).stderr
        is_clear = said.startswith("Error: refused.csv") and ("limit" in said or "up to" in said)
        print(
            f"| {what}, under a cap of 2 GB | {duration(time.perf_counter() - start)} | | "
            f"{'refused' if is_clear else 'MISSED'} |"
        )


def main() -> None:
    """Time one and ten million cascades against pandas and against each other."""
    reading()
    million, ten_million = native_file(10**6), native_file(10**7)
    data = engine.read(million)
    # A fresh copy has no remembered digest.
    pandas, fit = side_by_side(
        lambda: pd.read_csv(million),
        lambda: engine.fit(replace(data)),
        rounds=21,
    )
    report("A million cascades: fit / pandas.read_csv", fit, pandas, most=3)
    large, small = read_and_fit(ten_million), read_and_fit(million)
    report("Time to read and fit: ten million / a million", large[0], small[0], most=13)
    report(
        "Memory to read and fit: ten million / a million",
        large[1],
        small[1],
        most=13,
        unit=megabytes,
    )
    with tempfile.TemporaryDirectory() as folder:
        upload(ten_million, Path(folder))
        refusals(Path(folder))
