"""What version 1 of each format holds opens whole. The samples beside this file never change."""

import zipfile
from pathlib import Path

import pytest

import engine
from dashboard.app import create_app
from dashboard.background import simulating
from dashboard.library import Library
from dashboard.settings import Settings
from tests.support import LINES, SHED, nested, staged_model

HERE = Path(__file__).parent


def test_a_model():
    model = engine.Model.load(HERE / "model-1.json")
    assert (model.process, model.start, model.units) == (
        staged_model().process,
        staged_model().start,
        {SHED: 50},
    )


def test_a_store(tmp_path):
    with zipfile.ZipFile(HERE / "store-1.zip") as archive:
        archive.extractall(tmp_path)
    library = Library(Settings(tmp_path))
    store, client = library.store, create_app(Settings(tmp_path)).server.test_client()
    (dataset,) = store.datasets.all()
    assert nested(library.cascades(dataset.id))[2] == [[1, 0], [3, 40], [1, 0]]
    assert (
        engine.read(store.uploads.get(dataset.upload).sources[0].path).digest
        == library.cascades(dataset.id).digest
    )

    (model,), (scenario,), (grid,) = (
        shelf.names() for shelf in (store.models, store.scenarios, store.grids)
    )
    assert library.source(model).content.process == staged_model().process
    address = client.post("/action/explore/open-scenario", data={"id": scenario}).json["go_to"]
    assert client.get(f"/view/explore{address[1:]}").json["settings"]["scale"]["value"] == 0.5
    assert library.grid(grid).buses == 3

    state = client.get(f"/api/drills/{store.drills.all()[0].id}").json
    assert (state["observed"], state["outcome"]) == ({LINES: [3, 1], SHED: [None, 75]}, 80)
    run = simulating.run_of(library, store.simulations.all()[0])
    assert run.tally().cascades == 100
    run.finish(1)
    assert run.data().values == pytest.approx(
        engine.simulate(200, "case30", p0=0.01, shed="all").values, abs=0.5
    )
