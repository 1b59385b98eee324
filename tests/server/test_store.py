import errno
import io
import os
import sqlite3
import time
from contextlib import closing
from dataclasses import replace

import pytest

import engine
from dashboard.store import Store, datasets
from dashboard.store.database import Database, NotFoundError, StoreError
from tests.support import small_csv


def test_a_dataset_outlives_the_server_and_downloads_as_it_came(client, make_client, upload, write):
    dataset = upload(small_csv())
    client.post(
        f"/action/data/rename?data={dataset}", data={"name": 'Zürich "a"/b\r\nSet-Cookie: x'}
    )
    answer = make_client().get(f"/download/data/table?data={dataset}")
    assert engine.read(write(answer.text)).digest == engine.read(write(small_csv())).digest
    assert answer.headers["Content-Disposition"].startswith(
        'attachment; filename="Z_rich _a__b Set-Cookie_ x.csv"'
    )


def test_deleting_leaves_none_of_the_data_behind(client, upload, tmp_path):
    client.post(f"/action/data/delete?data={upload(small_csv())}")
    assert not [*(tmp_path / "data/datasets").iterdir(), *(tmp_path / "data/uploads").iterdir()]


@pytest.mark.parametrize("failing_write", [1, 2])
def test_a_full_disk_is_explained_and_leaves_the_store_whole(
    client, upload, monkeypatch, tmp_path, failing_write
):
    kept, writes = upload(small_csv()), []

    def fsync(_):
        writes.append(1)
        if len(writes) >= failing_write:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        answer = client.post(
            "/upload/cascades", data={"files": (io.BytesIO(small_csv(seed=1).encode()), "b.csv")}
        )
    assert (answer.status_code, "disk is full" in answer.json["error"]) == (507, True)
    assert [dataset.id for dataset in Store(tmp_path / "data").datasets.all()] == [kept]
    assert not list(tmp_path.rglob("*.partial"))
    assert upload(small_csv(seed=1)) != kept


def test_a_full_database_acknowledges_nothing_that_it_did_not_keep(client, monkeypatch):
    drill = client.post("/api/drills", json={"source": "paper-lines-shed"}).json["id"]
    events = f"/api/drills/{drill}/events"
    connect = Database._connect

    def with_no_room(database):
        connection = connect(database)
        connection.execute("PRAGMA max_page_count = 1")
        return connection

    with monkeypatch.context() as patch:
        patch.setattr(Database, "_connect", with_no_room)
        statuses = [client.post(events, json={"name": "x" * 200}).status_code for _ in range(15)]
    assert set(statuses) == {201, 507}
    assert len(client.get(events).json) == statuses.count(201)


def test_migrations_keep_what_was_stored_and_a_newer_store_is_left_alone(tmp_path):
    path, first = tmp_path / "store.sqlite", "CREATE TABLE t (a)"
    Database(path, [first]).change("INSERT INTO t VALUES (7)")
    assert tuple(
        Database(path, [first, "ALTER TABLE t ADD b DEFAULT 1"]).rows("SELECT * FROM t")[0]
    ) == (7, 1)
    with pytest.raises(StoreError, match="newer Cascade Lens"):
        Database(path, [first])
    with closing(sqlite3.connect(path)) as connection:
        assert connection.execute("PRAGMA user_version").fetchone() == (2,)


def test_health_notices_a_lost_store(client, tmp_path):
    (tmp_path / "data").rename(tmp_path / "unmounted")
    assert client.get("/health").status_code == 503


def test_a_deleted_drill_takes_its_events_along(client, tmp_path):
    drill = client.post("/api/drills", json={"source": "paper-lines-shed"}).json["id"]
    client.post(f"/api/drills/{drill}/events", json={})
    drills = Store(tmp_path / "data").drills
    assert len(drills.events(drill)) == 1
    drills.delete(drill)
    assert drills.events(drill) == []


def test_cascades_with_other_ids_are_another_dataset(tmp_path, write):
    stored, data = Store(tmp_path / "data").datasets, engine.read(write(small_csv()))
    stored.add(data, "First")
    second = stored.add(replace(data, ids=data.ids + 1), "Second")
    assert (stored.load(second.id).ids == data.ids + 1).all()


def test_a_dataset_of_a_newer_version_is_refused(tmp_path, write, monkeypatch):
    stored = Store(tmp_path / "data").datasets
    with monkeypatch.context() as patch:
        patch.setattr(datasets, "FILE_VERSION", datasets.FILE_VERSION + 1)
        newer = stored.add(engine.read(write(small_csv())), "Newer")
    with pytest.raises(StoreError, match="newer Cascade Lens"):
        stored.load(newer.id)


def test_files_that_were_never_read_are_kept_for_a_week(tmp_path, monkeypatch):
    uploads, start = Store(tmp_path).uploads, time.time()

    def upload_on(day):
        monkeypatch.setattr(time, "time", lambda: start + day * 86_400)
        return uploads.add([("a.csv", io.BytesIO(b"a"))], {}).id

    first, second, _ = map(upload_on, (0, 2, 8))
    assert uploads.get(second).sources[0].path.read_bytes() == b"a"
    with pytest.raises(NotFoundError):
        uploads.get(first)
