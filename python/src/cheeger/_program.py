"""The `cheeger` program: finding it, and running its daemon as a child of this process."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import tempfile
import weakref
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path

from cheeger._errors import Unreachable
from cheeger._text import printable

_READY = "listening on "
_STOP_SECONDS = 30.0
_NAME = "cheeger.exe" if sys.platform == "win32" else "cheeger"


def find_program(binary: str | os.PathLike[str] | None = None) -> str:
    named = binary or os.environ.get("CHEEGER_BIN")
    for candidate in [os.fspath(named)] if named else _usual_places():
        if found := shutil.which(os.path.expanduser(candidate)):
            return found
    raise Unreachable(
        f"found no program {os.fspath(named or 'cheeger')!r}: install the full wheel or run "
        "`cargo install`, give its path as CHEEGER_BIN, or name a daemon in CHEEGER_SERVER"
    )


def _usual_places() -> Iterator[str]:
    """The wheel's own binary comes first: a kernel's PATH often lacks its environment."""
    from importlib import metadata

    packages = Path(__file__).parents[1]
    for wheel in metadata.distributions(name="cheeger", path=[str(packages)]):
        for file in wheel.files or ():
            if file.name == _NAME:
                yield str(file.locate())
        # `pip install --target` moves the binary after it has written the list of files.
        yield str(packages / "bin" / _NAME)
    yield from ("cheeger", "~/.cargo/bin/cheeger")


def environment(keep: Collection[str] = ()) -> dict[str, str]:
    """Settings meant for a shared daemon, such as its TLS key, must not reach a private one."""
    items = os.environ.items()
    return {name: text for name, text in items if name in keep or not name.startswith("CHEEGER_")}


class Daemon:
    """It reads a pipe from this process, and stops when that ends, however this process does."""

    def __init__(self, program: str, flags: list[str], env: dict[str, str]) -> None:
        self._owner = os.getpid()
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        # Interrupting a kernel signals its whole process group.
        apart = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
        try:
            self._process = subprocess.Popen(
                [program, "serve", "--exit-on-stdin-close", "--log=warn", *flags],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._log,
                env=env,
                text=True,
                start_new_session=True,
                creationflags=apart,
            )
        except OSError as error:
            self._log.close()
            raise Unreachable(f"the daemon did not start: {error}") from None
        _STARTED.add(self)

    def wait_until_ready(self) -> list[str]:
        """Its address, and then its token if it made one."""
        line = self._process.stdout.readline() if self._process.stdout else ""
        if not line.startswith(_READY):
            raise Unreachable(f"the daemon did not start: {self.last_words()}")
        return line.removeprefix(_READY).split()

    def is_running(self) -> bool:
        return os.getpid() == self._owner and self._process.poll() is None

    def last_words(self) -> str:
        # Its connections may end a moment before it does.
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(1)
        self._log.seek(0)
        lines = self._log.read().decode(errors="replace").strip().splitlines()[-8:]
        return "\n".join(map(printable, lines)) or f"its exit status is {self._process.poll()}"

    def stop(self) -> None:
        if os.getpid() != self._owner:
            return
        with self._log, self._process as process:
            self.close_pipe()
            # On Windows this would kill it before it has tidied up.
            if sys.platform != "win32":
                process.terminate()
            try:
                process.wait(_STOP_SECONDS)
            except subprocess.TimeoutExpired:
                process.kill()

    def close_pipe(self) -> None:
        if self._process.stdin:
            self._process.stdin.close()


_STARTED: weakref.WeakSet[Daemon] = weakref.WeakSet()


def _disown() -> None:
    """A forked child's copy of a pipe would keep the parent's daemon alive."""
    for daemon in _STARTED:
        daemon.close_pipe()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_disown)
