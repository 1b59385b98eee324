"""Guards and warnings, tried on both sides of their thresholds."""

import numpy as np
import pytest

import engine
from engine import CascadeLensError, Model
from engine.distribution.clo import Status
from tests.support import cascades


@pytest.fixture(scope="module")
def model():
    """At most 5 of type a in all, 3 in one generation, and 3 generations."""
    listed = [[[1, 0]], [[1, 1], [3, 1], [1, 2]], [[2, 0], [1, 1]]]
    return engine.fit(cascades(*listed * 40))


@pytest.mark.parametrize(
    ("seen", "said"),
    [
        ([1, 3, 1], []),
        ([2, 3, 1], ["more than 5 a in all"]),
        ([4], ["more than 3 a in one generation"]),
        ([1, 1, 1, 1], ["more than 3 generations"]),
    ],
)
def test_a_forecast_warns_just_past_the_data(model, seen, said):
    found = model.forecast("b", {"a": seen}).beyond_data
    assert len(found) == len(said)
    assert all(words in sentence for words, sentence in zip(said, found, strict=True))


def test_a_clo_is_marked_just_past_the_data(model):
    assert model.clo_curve("b", "a", up_to=6).status[5:] == (Status.OK, Status.BEYOND_DATA)


@pytest.mark.parametrize("p_conf", [0, 1, np.nan])
def test_a_confidence_lies_strictly_between_0_and_1(model, p_conf):
    with pytest.raises(CascadeLensError, match="between 0 and 1"):
        model.clo_curve("b", "a", p_conf)


def test_initial_probabilities_that_nearly_add_up_are_refused():
    with pytest.raises(CascadeLensError, match=r"add up to 0\.999"):
        Model(["a"], [[0.5]], {(1,): 0.5, (2,): 0.499})
