"""Real SQLite that is locked, full or damaged. Network drives are imitated by a list of mounts."""

import sqlite3
from contextlib import closing
from pathlib import PurePath, PureWindowsPath

import pytest

from dashboard.store import database, drives
from dashboard.store.database import Database, StoreError

SCHEMA = ["CREATE TABLE notes (text)"]
ADD = "INSERT INTO notes VALUES (?)"


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(database, "_BUSY_SECONDS", 0.05)
    with closing(Database(tmp_path / "notes.sqlite", SCHEMA)) as first:
        first.change(ADD, "kept")
    return tmp_path / "notes.sqlite"


def notes(store):
    return [row["text"] for row in store.rows("SELECT text FROM notes")]


def journal(store):
    return store.rows("PRAGMA journal_mode")[0][0]


def test_a_lock_is_named_and_holds_up_no_reader(path):
    store = Database(path, SCHEMA)
    with closing(sqlite3.connect(path)) as other:
        other.execute("BEGIN EXCLUSIVE")
        with pytest.raises(StoreError, match="busy"):
            store.change(ADD, "refused")
        assert notes(store) == ["kept"]
    store.change(ADD, "later")
    assert notes(store) == ["kept", "later"]


def test_a_change_that_does_not_fit_is_refused_whole(path):
    store = Database(path, SCHEMA)

    def overfill():
        with store.transaction() as connection:
            connection.execute("PRAGMA max_page_count = 3")
            connection.executemany(ADD, [("small",), ("large" * 10_000,)])

    with pytest.raises(StoreError, match="disk is full"):
        overfill()
    assert notes(store) == ["kept"]


@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_damage_is_named(path):
    path.write_bytes(b"not a database" * 100)
    with pytest.raises(StoreError, match="damaged"):
        Database(path, SCHEMA)


def test_a_network_drive_gets_a_rollback_journal_once_the_log_is_free(path, monkeypatch):
    earlier = Database(path, SCHEMA)
    assert (notes(earlier), journal(earlier)) == (["kept"], "wal")
    monkeypatch.setattr(database, "is_on_network", lambda _: True)
    with closing(earlier), closing(Database(path, SCHEMA)) as beside:
        beside.change(ADD, "beside")
    store = Database(path, SCHEMA)
    store.change(ADD, "alone")
    assert (notes(store), journal(store)) == (["kept", "beside", "alone"], "delete")


@pytest.mark.parametrize(
    ("folder", "expected"),
    [
        (PurePath("/team share/data"), True),
        (PurePath("/team share/scratch/data"), False),
        (PurePath("/team shared"), False),
        (PureWindowsPath(r"\\server\share\data"), True),
        (PureWindowsPath(r"C:\data"), False),
        (PureWindowsPath(r"\\?\C:\data"), False),
    ],
)
def test_the_nearest_mount_decides(folder, expected, monkeypatch, write):
    mounts = [r"a / ext4 rw", r"b /team\040share nfs4 rw", r"c /team\040share/scratch xfs rw"]
    monkeypatch.setattr(drives, "_MOUNTS", write("\n".join(mounts), "mounts"))
    assert drives.is_on_network(folder) is expected
