"""A private daemon that lives as long as its client."""

from __future__ import annotations

import os
import shutil
import subprocess
import tempfile
import weakref
from pathlib import Path

from cheeger._client import Client
from cheeger._errors import Unreachable
from cheeger._link import Link
from cheeger._options import natural

_READY = "listening on "
_START_SECONDS = 60.0
_STOP_SECONDS = 30.0
# Nothing restarts this daemon, so there is little point in waiting for it.
_RECONNECT_SECONDS = 5.0


def local(
    *,
    binary: str | os.PathLike[str] | None = None,
    data_dir: str | os.PathLike[str] | None = None,
    threads: int | None = None,
) -> Client:
    """Starts a daemon on this machine, for this client alone, and connects to it.

    The binary is `binary`, CHEEGER_BIN, or `cheeger` on PATH or in ~/.cargo/bin. The daemon stops
    with the client or this process. Its jobs are then lost, unless they are in a `data_dir`: there
    the next `local` resumes them.
    """
    program = _find(binary)
    daemon = _Daemon(data_dir)
    try:
        address, token = daemon.start(program, natural(threads or 0, "threads"))
        link = Link(address, token, None, _RECONNECT_SECONDS)
    except BaseException:
        daemon.stop()
        raise
    # Jobs and results hold the link, so the daemon stays for as long as any of them does.
    return Client(link, _START_SECONDS, weakref.finalize(link, daemon.stop))


def _find(binary: str | os.PathLike[str] | None) -> str:
    named = binary or os.environ.get("CHEEGER_BIN")
    for candidate in [named] if named else ["cheeger", "~/.cargo/bin/cheeger"]:
        if found := shutil.which(os.path.expanduser(candidate)):
            return found
    raise Unreachable(
        f"found no program {os.fspath(named or 'cheeger')!r}: install it with `cargo install`, "
        "give its path as binary= or CHEEGER_BIN, or use cheeger.connect with a daemon elsewhere"
    )


class _Daemon:
    def __init__(self, data_dir: str | os.PathLike[str] | None) -> None:
        self._scratch = Path(tempfile.mkdtemp(prefix="cheeger-"))
        self._data_dir = Path(data_dir).expanduser() if data_dir else self._scratch / "data"
        self._process: subprocess.Popen[str] | None = None
        self._owner = os.getpid()

    def start(self, program: str, threads: int) -> tuple[str, str]:
        """The address and the token, which keeps out the machine's other users."""
        # Settings meant for a shared daemon, such as its TLS key, must not reach this one.
        env = {name: text for name, text in os.environ.items() if not name.startswith("CHEEGER_")}
        folder = f"--data-dir={self._data_dir}"
        token = self._token(program, folder, env)
        command = [program, "serve", "--listen=127.0.0.1:0", folder, "--exit-on-stdin-close"]
        log = self._scratch / "log"
        with log.open("w") as errors:
            self._process = subprocess.Popen(
                [*command, "--log=warn", *([f"--threads={threads}"] if threads else [])],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                env=env,
                text=True,
                # Interrupting a kernel signals its whole process group.
                start_new_session=True,
            )
        line = self._process.stdout.readline() if self._process.stdout else ""
        if not line.startswith(_READY):
            raise Unreachable(
                f"the daemon did not start: {log.read_text(errors='replace').strip()}"
            )
        return line.removeprefix(_READY).strip(), token

    def _token(self, program: str, folder: str, env: dict[str, str]) -> str:
        """It is kept beside the jobs, which only their owner can pick up."""
        kept = self._data_dir / "local.token"
        if kept.exists():
            return kept.read_text()
        command = [program, "token", "add", "local", folder]
        made = subprocess.run(command, env=env, capture_output=True, text=True, check=False)
        if made.returncode:
            raise Unreachable(f"the daemon did not start: {made.stderr.strip()}")
        kept.touch(mode=0o600)
        kept.write_text(made.stdout)
        return made.stdout

    def stop(self) -> None:
        if os.getpid() != self._owner:
            return
        if self._process:
            with self._process as process:
                process.terminate()
                try:
                    process.wait(_STOP_SECONDS)
                except subprocess.TimeoutExpired:
                    process.kill()
        shutil.rmtree(self._scratch, ignore_errors=True)
