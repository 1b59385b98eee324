"""A real server whose writes fail in the operating system, as on a full disk."""

import psutil
import pytest

from tests.servers import Server
from tests.support import LINES, small_csv


@pytest.mark.skipif(not hasattr(psutil, "RLIMIT_FSIZE"), reason="it limits another process's files")
def test_a_drill_names_the_cause_keeps_what_it_acknowledged_and_goes_on(tmp_path, write):
    with Server(tmp_path, write(small_csv(300))) as server:
        drill = server.request("/api/drills", {"kind": "paper"})[1]["id"]
        events, process = f"/api/drills/{drill}/events", psutil.Process(server.process.pid)
        assert server.request(events, {"id": "kept"})[0] == 201
        usual = process.rlimit(psutil.RLIMIT_FSIZE)
        process.rlimit(psutil.RLIMIT_FSIZE, (1, usual[1]))
        status, answer = server.request(events, {"id": "again"})
        assert (status, "disk is full" in answer["error"]) == (507, True)
        assert server.request(f"/api/drills/{drill}")[1]["observed"] == {LINES: [1]}
        assert server.request(f"/view/drill?id={drill}")[0] == 200
        process.rlimit(psutil.RLIMIT_FSIZE, usual)
        status, answer = server.request(events, {"id": "again"})
        assert (status, answer["observed"]) == (201, {LINES: [2]})
