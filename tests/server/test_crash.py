import sys

import pytest

from benchmarks import crash


@pytest.mark.skipif(sys.platform == "win32", reason="the Procfile's server does not run on Windows")
def test_every_acknowledged_event_outlives_a_kill_once(tmp_path):
    trial = crash.run(tmp_path, writers=3, observers=5, seconds=10)
    assert 0 < trial.before_the_kill < len(trial.acknowledged)
    assert (trial.missing_at_restart, trial.refused) == (0, [])
    assert {trial.stored[event] for event in trial.acknowledged} == {1}
