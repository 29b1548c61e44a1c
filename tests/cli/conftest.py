import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass

import pytest

from nsbf_mp.cli.app import app
from nsbf_mp.cli.running import run

# Only so that a hang fails its test; nothing is timed.
PATIENCE = 120


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run `nsbf-mp` in this process, in an empty folder. The first argument is split at spaces."""
    monkeypatch.chdir(tmp_path)

    def invoke(line, *arguments):
        status = run(app, [*line.split(), *map(str, arguments)], name="nsbf-mp")
        return Outcome(status, *capsys.readouterr())

    return invoke


@pytest.fixture
def launch(tmp_path):
    """Start `nsbf-mp` in a process group of its own, as a shell does."""
    started = []

    def start(line, **streams):
        process = subprocess.Popen(
            [sys.executable, "-m", "nsbf_mp", *line.split()],
            cwd=tmp_path,
            text=True,
            start_new_session=True,
            # A test run in the background would pass on that it ignores Ctrl-C.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **streams},
        )
        started.append(process)
        return process

    yield start
    for process in started:
        if process.poll() is None:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()


@pytest.fixture
def wait_until():
    def wait(condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < deadline, "gave up waiting"
            time.sleep(0.01)

    return wait
