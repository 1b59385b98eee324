"""Windows is imitated here, by patching in what its documentation says. None of it ran there."""

import io
import mimetypes
import subprocess
import tempfile
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from dashboard import cli, web
from dashboard.app import create_app
from dashboard.background import launching
from dashboard.background.priorities import SIMULATE
from dashboard.commands.report import report
from dashboard.pages.page import Download
from dashboard.settings import ASSETS, Settings
from dashboard.store import Store
from engine import CascadeLensError
from engine.simulation import workers
from engine.support import saving
from tests.support import pathways, small_csv


@pytest.fixture
def windows(monkeypatch):
    def imitated_in(module, **more):
        monkeypatch.setattr(module, "sys", SimpleNamespace(platform="win32", **more))

    imitated_in(saving)
    monkeypatch.setattr(saving, "_PAUSES_SECONDS", (0, 0, 0))
    return imitated_in


def hold_open(monkeypatch, method, times):
    usual, refusals = getattr(Path, method), iter(range(times))

    def refusing(*arguments, **options):
        if next(refusals, None) is not None:
            raise PermissionError(13, "Access is denied")
        return usual(*arguments, **options)

    monkeypatch.setattr(Path, method, refusing)


def test_a_file_that_is_open_is_waited_for_and_never_lost(windows, monkeypatch, tmp_path):
    path = tmp_path / "out.csv"
    hold_open(monkeypatch, "replace", 2)
    saving.save_text(path, ["first"])
    hold_open(monkeypatch, "replace", 99)
    with pytest.raises(CascadeLensError, match="no other program has it open"):
        saving.save_text(path, ["second"])
    assert [file.read_text() for file in tmp_path.iterdir()] == ["first"]


def test_a_dataset_can_be_deleted_while_it_is_read(windows, monkeypatch, tmp_path):
    datasets = Store(tmp_path).datasets
    dataset = datasets.add(pathways(20), "held")
    hold_open(monkeypatch, "unlink", 99)
    datasets.delete(dataset.id)
    assert datasets.all() == []


def test_a_report_closes_its_store_before_deleting_it(monkeypatch, write, tmp_path):
    still_open = []

    class Watched(tempfile.TemporaryDirectory):
        def cleanup(self):
            files = psutil.Process().open_files()
            still_open.append([file.path for file in files if Path(self.name).name in file.path])
            super().cleanup()

    monkeypatch.setattr(tempfile, "TemporaryDirectory", Watched)
    monkeypatch.setattr("dashboard.pages.report.document", lambda _: "a report")
    report([write(small_csv(50))], tmp_path / "report.html")
    assert still_open == [[]]


@pytest.mark.parametrize(
    ("name", "allowed"),
    [("nul.csv", "_nul.csv"), ("COM1 .names.csv", "_COM1 .names.csv"), ("a:b.csv", "a_b.csv")],
)
def test_reserved_names_are_changed_in_downloads_and_refused_as_outputs(
    windows, tmp_path, name, allowed
):
    headers = web._attachment(Download(name, "text/csv", "")).headers
    assert f'filename="{allowed}"' in headers["Content-Disposition"]
    with pytest.raises(CascadeLensError, match=f"Try {allowed}"):
        saving.save_text(tmp_path / name, [""])


@pytest.mark.parametrize("name", ["console.csv", "COM10.csv", "aux lines.csv", ".hidden"])
def test_names_like_them_are_left_alone(name):
    assert saving.portable_name(name) == name


@pytest.mark.parametrize(("chosen", "written"), [("", "Λ Łódź".encode()), ("cp1252", b"? ?\xf3d?")])
def test_redirected_output_is_utf8_unless_told_otherwise(windows, monkeypatch, chosen, written):
    stream = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
    monkeypatch.setenv("PYTHONIOENCODING", chosen)
    windows(cli, stdout=stream, stderr=None)
    cli._prepare_streams()
    stream.write("Λ Łódź")
    assert stream.buffer.getvalue() == written


def test_a_worker_is_launched_apart_and_below_the_pages(windows, monkeypatch, tmp_path):
    launched = {}

    def popen(_, **options):
        launched.update(options)
        return SimpleNamespace(wait=lambda: 0)

    flags = {"CREATE_NEW_PROCESS_GROUP": 0x200, "BELOW_NORMAL_PRIORITY_CLASS": 0x4000}
    imitation = SimpleNamespace(Popen=popen, DEVNULL=subprocess.DEVNULL, **flags)
    monkeypatch.setattr(launching, "subprocess", imitation)
    windows(launching, executable="python")
    (tmp_path / "cache").mkdir()
    launching.ensure_worker(tmp_path, SIMULATE)
    assert launched["creationflags"] == 0x4200


def test_a_pool_has_no_more_workers_than_windows_can_wait_for(windows):
    windows(workers)
    with workers._local_pool(128) as (_, width):  # no process starts until there is work
        assert width() == 61


@pytest.mark.parametrize(("suffix", "kind"), [(".js", "text/javascript"), (".css", "text/css")])
def test_the_registry_does_not_set_the_type_of_an_asset(tmp_path, suffix, kind):
    mimetypes.add_type("text/plain", suffix)
    client = create_app(Settings(tmp_path, password="")).server.test_client()
    asset = next(ASSETS.rglob(f"*{suffix}")).relative_to(ASSETS).as_posix()
    with client.get(f"/assets/{asset}") as answer:
        assert answer.mimetype == kind
