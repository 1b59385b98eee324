import json
import socket

import pytest

import engine
from dashboard import cli
from dashboard.commands import serve
from tests.servers import run_command
from tests.support import LINES, SHED, small_csv


def test_fit_prints_saves_and_opens_a_model(write, tmp_path):
    path, saved = write(small_csv()), tmp_path / "model.json"
    expected = engine.fit(engine.read(path), units={SHED: 50}, m_u=300, zero=[(SHED, LINES)])
    printed = run_command(
        "fit", path, f"--unit={SHED}=50", "--m-u=300", f"--zero={SHED}={LINES}", "--save", saved
    )
    assert f"{expected.offspring_means[0, 1]:.5f}" in printed
    assert (
        json.loads(run_command("fit", saved, "--json"))["offspring_means"]
        == expected.offspring_means.tolist()
    )


def test_backtest(write):
    path = write(small_csv())
    expected = engine.backtest(engine.read(path), p_conf=0.9).scores["calibrated"]
    found = json.loads(run_command("backtest", path, "--json", "--p-conf=0.9"))
    assert found["scores"]["calibrated"]["overall"]["exceeded"] == expected.overall.exceeded
    assert found["split"].startswith("five-fold")
    assert f"{expected.pinball:.3g}" in run_command("backtest", path, "--p-conf=0.9")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fit", "absent.csv"], "There is no file absent.csv"),
        (["report", "README.md", "--out", "README.md"], "which is the data"),
        (["backtest", "assets/templates/native.csv"], "3 cascades cannot be backtested"),
    ],
)
def test_bad_input_gives_one_message(arguments, message):
    said = run_command(*arguments, succeeds=False)
    assert (message in said, said.count("\n")) == (True, 1)


def test_an_outside_address_needs_a_password(monkeypatch, tmp_path):
    # Even with the guard broken, nothing here can open a socket.
    monkeypatch.setattr(serve, "_listen", lambda *_: pytest.fail("it went on to listen"))
    monkeypatch.setattr(socket.socket, "bind", lambda *_: pytest.fail("it went on to bind"))
    monkeypatch.delenv("CASCADE_LENS_PASSWORD", raising=False)
    line = ["cascade-lens", "--host", "0.0.0.0", "--no-browser", "--data-dir", str(tmp_path)]
    monkeypatch.setattr("sys.argv", line)
    with pytest.raises(SystemExit, match=r"^Error: .*CASCADE_LENS_PASSWORD.*$"):
        cli.main()


def test_a_port_in_use_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"port {port}" in run_command(
            "--port", port, "--data-dir", tmp_path, "--no-browser", succeeds=False
        )
