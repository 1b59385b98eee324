"""Each priority has at most one worker process, started when there is work and gone when idle."""

import os
import subprocess
import sys
import threading
import time
from pathlib import Path

from filelock import FileLock, Timeout

from dashboard.background.priorities import Priority
from dashboard.store.database import storage_errors

_STARTING_SECONDS = 10


def lock_of(folder: Path, priority: Priority) -> FileLock:
    """The lock that a worker holds for as long as it lives, and that a crash frees."""
    return FileLock(folder / "cache" / f"{priority.name}.lock")


def starting_mark(folder: Path, priority: Priority) -> Path:
    """A file that says that a worker was launched, and has yet to take its lock."""
    return folder / "cache" / f"{priority.name}.starting"


def ensure_worker(folder: Path, priority: Priority) -> None:
    """Launch a worker unless one is up or starting. Raises StoreError if `folder` is unusable."""
    mark = starting_mark(folder, priority)
    with storage_errors():
        try:
            with lock_of(folder, priority).acquire(timeout=0):
                if mark.exists() and abs(time.time() - mark.stat().st_mtime) < _STARTING_SECONDS:
                    return
                mark.touch()
        except Timeout:
            return
    paths = [str(Path(__file__).parents[2]), *filter(None, [os.environ.get("PYTHONPATH")])]
    one_thread = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    worker = subprocess.Popen(
        [sys.executable, "-P", "-m", "dashboard.background.worker", str(folder), priority.name],
        env=os.environ | one_thread | {"PYTHONPATH": os.pathsep.join(paths)},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        start_new_session=True,  # a simulation goes on when the server is restarted
        creationflags=_creation_flags(),
    )
    threading.Thread(target=worker.wait, daemon=True).start()


def _creation_flags() -> int:
    """Windows has no sessions and no niceness. A group of its own keeps Ctrl+C from a worker."""
    if sys.platform == "win32":
        return subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.BELOW_NORMAL_PRIORITY_CLASS
    return 0
