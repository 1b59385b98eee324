"""A .mat file with a struct for each of several studies."""

import numpy as np
import pytest

import engine
from tests.reading.writers import mat


def test_one_case_never_replaces_another(write):
    base, peak = np.array([[1, 2, 0], [1, 0, 0]]), np.array([[2, 1, 1], [1, 1, 0], [3, 0, 0]])
    path = write(mat({"base": {"trips": base}, "peak": {"trips": peak}}), "studies.mat")
    with pytest.raises(engine.CascadeLensError, match=r"2 cases: 'base'.*'peak'"):
        engine.read(path)
    assert len(engine.read(path, sheets=["base.trips"])) == 2
    assert len(engine.read(path, sheets=["peak.trips"])) == 3
