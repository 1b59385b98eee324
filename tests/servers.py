"""Real processes for tests and benchmarks: the command, and servers on loopback."""

import contextlib
import json
import os
import shlex
import signal
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request
from pathlib import Path

import psutil

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "dashboard"]
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def run_command(*arguments, succeeds=True, seconds=300):
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)],
        cwd=ROOT,
        capture_output=True,
        encoding="utf-8",
        timeout=seconds,
    )
    assert (done.returncode == 0) == succeeds, done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done.stdout if succeeds else done.stderr


@contextlib.contextmanager
def interruptible(*arguments):
    """The running command. It hears Ctrl+C even if the tests are a background job, deaf to it."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        process = subprocess.Popen(
            [*COMMAND, *arguments], cwd=ROOT, stderr=subprocess.PIPE, encoding="utf-8"
        )
    finally:
        signal.signal(signal.SIGINT, inherited)
    with process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.05)
    return value


class Server:
    """On waitress; or with `procfile`, by the Procfile's line, with only its address changed."""

    def __init__(self, folder, *arguments, procfile=False, command=COMMAND, cwd=ROOT, env=None):
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self.url, self.folder, self._cwd = f"http://127.0.0.1:{self.port}", Path(folder), cwd
        self._env = (
            os.environ
            | {"CASCADE_LENS_DATA_DIR": str(self.folder / "data"), "CASCADE_LENS_PASSWORD": ""}
            | (env or {})
        )
        self._line = [*command, *map(str, arguments), "--no-browser", "--port", str(self.port)]
        if procfile:
            line = (ROOT / "Procfile").read_text().removeprefix("web:")
            self._line = [
                sys.executable,
                "-m",
                *shlex.split(line.replace("0.0.0.0:$PORT", f"127.0.0.1:{self.port}")),
            ]

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    @property
    def log(self):
        return (self.folder / "server.log").read_text()

    def start(self):
        self.folder.mkdir(parents=True, exist_ok=True)
        with (self.folder / "server.log").open("a") as log:
            self.process = subprocess.Popen(
                self._line, cwd=self._cwd, env=self._env, stdout=log, stderr=log
            )

        def is_up():
            assert self.process.poll() is None, self.log
            with contextlib.suppress(OSError):
                return self.request("/health")[0] == 200

        wait_for(is_up)

    def family(self):
        parent = psutil.Process(self.process.pid)
        return [parent, *parent.children(recursive=True)]

    def kill(self):
        """With no chance to tidy up."""
        for process in self.family() if self.process.poll() is None else ():
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
        self.process.wait()

    def request(self, path, body=None, headers=None):
        """The status, and the answer: parsed, if it is JSON."""
        data = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        try:
            response = _DIRECT.open(
                urllib.request.Request(self.url + path, data, headers or {}), timeout=120
            )
        except urllib.error.HTTPError as error:
            response = error
        with response:
            content = response.read()
            is_json = response.headers.get_content_type() == "application/json"
            return response.status, json.loads(content) if is_json else content
