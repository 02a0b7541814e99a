"""The private engine: one daemon for each Python process, started on first use."""

from __future__ import annotations

import atexit
import os
import sys
import threading

from cheeger._link import Link
from cheeger._program import Daemon, environment, find_program
from cheeger._web import WebChannel

_SETTINGS = (
    "CHEEGER_THREADS",
    "CHEEGER_MEMORY_MIB",
    "CHEEGER_GPU_ADAPTER",
    "CHEEGER_GPU_MEMORY_MIB",
)
# Its one user needs no protection from large or long jobs.
_FLAGS = ["--private", "--message-mib=2047", "--job-seconds=3e9"]


class EngineLink(Link):
    def __init__(self) -> None:
        self._daemon = Daemon(find_program(), _FLAGS, environment(_SETTINGS))
        try:
            address, token = self._daemon.wait_until_ready()
        except BaseException:
            self._daemon.stop()
            raise
        # Nothing restarts it under a call, so there is no point in waiting for it.
        super().__init__(address, WebChannel(address.removeprefix("http://"), token), patience=0)

    def is_usable(self) -> bool:
        return not self.closed and self._daemon.is_running()

    def close(self) -> None:
        if not self.closed:
            super().close()
            self._daemon.stop()

    def why_unreachable(self, cause: str) -> str:
        last_words = cause if self.closed else f"{cause}; {self._daemon.last_words()}"
        return f"the private engine has gone ({last_words}); the next call starts another"


_lock = threading.Lock()
_link: EngineLink | None = None


def engine_link() -> EngineLink:
    """A forked child gets an engine of its own, since it may outlive its parent's."""
    global _link
    with _lock:
        if _link is None or not _link.is_usable():
            _close()
            _link = EngineLink()
        return _link


@atexit.register
def _close() -> None:
    if _link:
        _link.close()


def _after_fork() -> None:
    """Another thread may have held the lock. Inherited results keep the parent's link open."""
    global _lock, _link
    _lock, _link = threading.Lock(), None


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_after_fork)
