"""Twenty users on sliders, a simulation and a busy drill, on the Procfile's server on loopback."""

import contextlib
import os
import random
import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil

import engine
from benchmarks.measuring import megabytes, report, usual_cascades
from dashboard.store import Store
from engine.text.wording import percent
from tests.servers import Server

SECONDS = float(os.environ.get("CASCADE_LENS_LOAD_SECONDS", "600"))
USERS, ENTRIES_PER_SECOND = 20, 10
_ENTRIES_PER_DRILL = 600
_RESTS = (1.0, 3.0)  # seconds between a user's moves


def user(server: Server, dataset: str, number: int, until: float) -> list[float]:
    """Moves one of four sliders and rests, asking as the page does. Returns each move's latency."""
    chance, latencies = random.Random(number), []
    settings: dict[str, object] = {"data": dataset, "p": 0.5 + number / 50}  # each user's own mark
    while time.monotonic() < until:
        moved = chance.choice(["p", "tau0", "order", "m_u"])
        settings[moved] = {
            "p": round(0.5 + number / 50 + chance.randrange(20) / 1000, 3),
            "tau0": chance.randrange(5, 60),
            "order": chance.randrange(2, 22),
            "m_u": chance.randrange(2000, 30_000),
        }[moved]
        address = "/view/explore?" + "&".join(f"{name}={value}" for name, value in settings.items())
        start = time.monotonic()
        status, view = server.request(address)
        latencies.append(time.monotonic() - start)
        assert status == 200, view
        assert not view["parts"]["findings"]["hidden"], view
        assert view["parts"]["clo-title"]["children"].startswith(percent(float(str(settings["p"]))))
        assert view["settings"]["tau0"]["value"] == settings.get(
            "tau0", view["settings"]["tau0"]["value"]
        )
        rested = time.monotonic() + chance.uniform(*_RESTS)
        while view["again_ms"] is not None and time.monotonic() + view["again_ms"] / 1000 < rested:
            time.sleep(view["again_ms"] / 1000)
            status, view = server.request(address, headers={"X-Patient": "yes"})
            assert status == 200, view
        time.sleep(max(0, rested - time.monotonic()))
    return latencies


def feed(server: Server, drills: list[str]) -> list[float]:
    """On time, whether or not the entry before has been answered."""

    def post(number: int, due: float) -> float:
        events = f"/api/drills/{drills[number // _ENTRIES_PER_DRILL]}/events"
        assert server.request(events, {"id": number})[0] == 201
        return time.monotonic() - due

    start, posts = time.monotonic(), []
    with ThreadPoolExecutor(40) as pool:
        for number in range(int(SECONDS * ENTRIES_PER_SECOND)):
            time.sleep(max(0, (due := start + number / ENTRIES_PER_SECOND) - time.monotonic()))
            posts.append(pool.submit(post, number, due))
    return [each.result() for each in posts]


def memory(server: Server) -> int:
    total = 0
    for process in server.family():
        with contextlib.suppress(psutil.NoSuchProcess):
            total += process.memory_full_info().pss
    return total


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, Server(folder, procfile=True) as server:
        store = Store(Path(folder) / "data")
        dataset = store.datasets.add(engine.read(usual_cascades()), "Load").id
        needed = range(int(SECONDS * ENTRIES_PER_SECOND / _ENTRIES_PER_DRILL) + 1)
        drills = [server.request("/api/drills", {"source": dataset})[1]["id"] for _ in needed]
        alone = user(server, dataset, 0, time.monotonic() + 40)
        assert server.request("/action/simulate/start?cascades=5000000", b"")[0] == 200
        until, sizes = time.monotonic() + SECONDS, []
        with ThreadPoolExecutor(USERS + 1) as pool:
            users = [pool.submit(user, server, dataset, number, until) for number in range(USERS)]
            entries = pool.submit(feed, server, drills)
            for _ in range(10):
                time.sleep(SECONDS / 10)
                sizes.append(memory(server))
        together, posted = [x for each in users for x in each.result()], entries.result()
        kept = sum(len(store.drills.events(drill)) for drill in drills)
        simulated = store.simulations.all()[0].done
        assert kept == len(posted)
        assert "Fault" not in server.log

    def slowest(latencies: list[float]) -> float:
        return statistics.quantiles(latencies, n=20)[-1]

    report(
        f"Median of {len(together):,} moves: {USERS} users / one",
        *map(statistics.median, (together, alone)),
    )
    report("95th percentile: the same", slowest(together), slowest(alone))
    print(
        f"| Drill entries kept, of {len(posted):,} | {kept:,}, in a median of "
        f"{statistics.median(posted):.2f} s and a 95th percentile of {slowest(posted):.2f} s | | |"
    )
    print(f"| Cascades simulated meanwhile | {simulated:,} | | |")
    print(
        f"| Memory of all processes, at each tenth of {SECONDS:g} s | "
        f"{', '.join(map(megabytes, sizes))} | | |"
    )
