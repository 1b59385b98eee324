"""Leaving while background threads are at work."""

import subprocess
import sys

from tests.servers import ROOT

LEAVES_WHILE_READING = """
import atexit, pathlib, sys, threading, time
atexit.register(time.sleep, 0.3)  # runs last, as a slow exit would
from dashboard.store.database import Database

database = Database(pathlib.Path(sys.argv[1]), ["CREATE TABLE kept (x)"])
database.change("INSERT INTO kept VALUES (1)")

def read():
    while database.rows("SELECT * FROM kept"):
        pass

threading.Thread(target=read, daemon=True).start()
"""


def test_an_exit_is_quiet_and_leaves_the_store_in_one_file(tmp_path):
    command = [sys.executable, "-c", LEAVES_WHILE_READING, tmp_path / "store.sqlite"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr) == (0, "")
    assert [path.name for path in tmp_path.glob("store*")] == ["store.sqlite"]
