"""What keeps the start quick. Its time is measured in benchmarks/pages.py."""

import re
import subprocess
import sys

from dashboard.app import create_app
from dashboard.settings import Settings
from tests.servers import ROOT

_LATE = ("scipy.optimize", "scipy.interpolate", "scipy.ndimage", "scipy.linalg")


def test_slow_imports_wait_and_bring_no_blas_that_would_escape_the_thread_limit():
    script = f"""
import sys, threadpoolctl, dashboard.app
assert not sys.modules.keys() & {set(_LATE)}
known = len(threadpoolctl.threadpool_info())
import {", ".join(_LATE)}
assert len(threadpoolctl.threadpool_info()) == known
"""
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True)


def test_the_browser_keeps_the_assets_but_not_the_page_that_names_them(tmp_path):
    client = create_app(Settings(tmp_path)).server.test_client()
    index = client.get("/")
    assert "max-age" not in index.headers.get("Cache-Control", "")
    assets = re.findall(r'"(/assets/[^"]+)"', index.text)
    assert any("plotly" in address for address in assets)
    for address in assets:
        with client.get(address) as response:
            assert "immutable" in response.headers["Cache-Control"], address
    with client.get("/assets/base.css") as unstamped:
        assert "immutable" not in unstamped.headers["Cache-Control"]
