"""A private daemon that lives as long as its client."""

from __future__ import annotations

import os
import shutil
import subprocess
import tempfile
import weakref
from collections.abc import Generator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from cheeger._client import Client
from cheeger._errors import Unreachable
from cheeger._network import NetworkLink
from cheeger._options import natural
from cheeger._program import Daemon, environment, find_program

_START_SECONDS = 60.0
# Nothing restarts this daemon, so there is little point in waiting for it.
_RECONNECT_SECONDS = 5.0


def local(
    *,
    binary: str | os.PathLike[str] | None = None,
    data_dir: str | os.PathLike[str] | None = None,
    threads: int | None = None,
) -> Client:
    """Starts a daemon on this machine, for this client alone, and connects to it.

    The binary is `binary`, CHEEGER_BIN, the wheel's own, or `cheeger` on PATH or in ~/.cargo/bin.
    The daemon stops with the client or this process. Its jobs are then lost, unless they are in a
    `data_dir`: there the next `local` resumes them.
    """
    program, env = find_program(binary), environment()
    flags = [f"--threads={natural(threads, 'threads')}"] if threads else []
    with ExitStack() as resources:
        folder = Path(data_dir or resources.enter_context(_scratch_folder())).expanduser()
        token = _token(program, folder, env)
        daemon = Daemon(program, [f"--data-dir={folder}", "--listen=127.0.0.1:0", *flags], env)
        resources.callback(daemon.stop)
        link = NetworkLink(daemon.wait_until_ready()[0], token, None, _RECONNECT_SECONDS)
        # Jobs and results hold the link, so the daemon stays for as long as any of them does.
        stop = weakref.finalize(link, resources.pop_all().close)
    return Client(link, _START_SECONDS, stop)


@contextmanager
def _scratch_folder() -> Generator[str]:
    """Unlike a TemporaryDirectory, it is not removed by a forked child that exits."""
    folder, owner = tempfile.mkdtemp(prefix="cheeger-"), os.getpid()
    try:
        yield folder
    finally:
        if os.getpid() == owner:
            shutil.rmtree(folder, ignore_errors=True)


def _token(program: str, folder: Path, env: dict[str, str]) -> str:
    """It keeps out the machine's other users, and lies beside the jobs, which need it later."""
    kept = folder / "local.token"
    if kept.exists():
        return kept.read_text()
    command = [program, "token", "add", "local", f"--data-dir={folder}"]
    made = subprocess.run(command, env=env, capture_output=True, text=True, check=False)
    if made.returncode:
        raise Unreachable(f"the daemon did not start: {made.stderr.strip()}")
    kept.touch(mode=0o600)
    kept.write_text(made.stdout)
    return made.stdout
