"""What version 2 of each format holds opens whole. Once released, the samples never change."""

from pathlib import Path

import pytest

import engine
from tests.support import staged_model

HERE = Path(__file__).parent


def test_a_staged_model():
    model = engine.Model.load(HERE / "model-2-staged.json")
    assert (model.kind, model.form) == ("auto", staged_model().form)


def test_a_finite_grid_model():
    model = engine.Model.load(HERE / "model-2-finite.json")
    bound = model.forecast("load_shed_mw", {"line_outages": [1, 2]}).quantile(0.9)
    assert (model.title, bound) == ("finite-grid model", pytest.approx(646.8, abs=0.1))
