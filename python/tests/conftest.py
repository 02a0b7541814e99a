"""Real daemons, from the binary that CHEEGER_BIN names or else from the debug build."""

import os
import signal
import subprocess
from pathlib import Path

import pytest
from support import HANG

import cheeger

ROOT = Path(__file__).resolve().parents[2]
BINARY = str(Path(os.environ.get("CHEEGER_BIN") or ROOT / "target/debug/cheeger").resolve())
WHEEL = os.environ.get("CHEEGER_WHEEL")

for name in [name for name in os.environ if name.startswith("CHEEGER_")]:
    del os.environ[name]
os.environ.update(CHEEGER_BIN=BINARY, MPLBACKEND="Agg")


class Daemon:
    """One that a test can stop, and start again on the same port and folder."""

    def __init__(self, folder):
        self.folder = f"--data-dir={folder / 'data'}"
        self.address = "127.0.0.1:0"
        self.process = None

    def add_token(self, user):
        return subprocess.check_output([BINARY, "token", "add", user, self.folder], text=True)

    def start(self, *flags):
        command = [BINARY, "serve", f"--listen={self.address}", self.folder, "--threads=2"]
        self.process = subprocess.Popen(
            [*command, "--log=warn", "--exit-on-stdin-close", *flags],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        self.address = self.process.stdout.readline().strip().split("://")[1]
        return self

    def stop(self, how="kill"):
        if self.process:
            with self.process:
                getattr(self.process, how)()
        self.process = None


@pytest.fixture
def daemon(tmp_path):
    daemon = Daemon(tmp_path)
    yield daemon
    daemon.stop()


@pytest.fixture(scope="session")
def client():
    with cheeger.local(threads=2) as client:
        yield client


@pytest.fixture(scope="session")
def wheel():
    return WHEEL or pytest.skip("CHEEGER_WHEEL names no wheel; scripts/test builds one")


@pytest.fixture
def interrupted(monkeypatch):
    """A real SIGINT comes as soon as a waiting call has bounds to show."""

    def show_progress(_, progress):
        if progress.upper:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr("cheeger._progress.Bar.show_progress", show_progress)
    monkeypatch.setattr("cheeger._interrupts._last_interrupt", -HANG)
    # A shell starts background commands with the signal ignored.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)
