"""What version 2 of each format holds opens whole. Once released, the samples never change."""

from pathlib import Path

import engine
from tests.support import staged_model

HERE = Path(__file__).parent


def test_a_staged_model():
    model = engine.Model.load(HERE / "model-2-staged.json")
    assert (model.kind, model.form) == ("auto", staged_model().form)
