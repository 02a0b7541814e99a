"""Many small jobs at once, of which the daemon keeps nothing."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Iterable, Sized
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any

from google.protobuf.message import Message

from cheeger._decode import decode
from cheeger._errors import CheegerError, Interrupted
from cheeger._graphs import Input
from cheeger._link import Link, Responses
from cheeger._progress import Bar
from cheeger._text import counted
from cheeger._transient import follow

# Graphs prepared for each thread, which lets the others run on past a slow one.
_AHEAD = 32
_REDRAW_SECONDS = 0.1


class Batch:
    def __init__(self, link: Link, concurrency: int) -> None:
        self._link = link
        self._concurrency = concurrency
        self._lock = threading.Lock()
        self._calls: set[Any] = set()
        self._abandoned = False

    def run(
        self,
        graphs: Iterable[object],
        prepare: Callable[[object], tuple[Message, Input]],
        bar: Bar,
    ) -> list[Any]:
        total = len(graphs) if isinstance(graphs, Sized) else None
        results: list[Any] = []
        pending: deque[Future[Any]] = deque()

        def collect(leave: int) -> None:
            while pending and (len(pending) > leave or pending[0].done()):
                if wait([pending[0]], _REDRAW_SECONDS).done:
                    results.append(pending.popleft().result())
                text = f"{len(results):,} of {total:,} graphs" if total else ""
                done = len(results) / total if total else None
                bar.show(done, text or counted(len(results), "graph", "graphs"))

        pool = ThreadPoolExecutor(self._concurrency, thread_name_prefix="cheeger")
        try:
            for graph in graphs:
                try:
                    request, prepared = prepare(graph)
                except (CheegerError, TypeError, OSError):
                    collect(leave=0)
                    raise
                pending.append(pool.submit(self._solve, request, prepared))
                collect(leave=_AHEAD * self._concurrency)
            collect(leave=0)
        except CheegerError as error:
            error.args, error.results = (f"graphs[{len(results)}]: {error}",), results
            raise
        except KeyboardInterrupt:
            interrupted = Interrupted(f"this exception's .results has the first {len(results)}")
            interrupted.results = results
            raise interrupted from None
        finally:
            self._abandon()
            pool.shutdown(wait=False, cancel_futures=True)
        return results

    def _abandon(self) -> None:
        """Ending a transient job's stream cancels the job."""
        with self._lock:
            self._abandoned = True
            for call in self._calls:
                call.cancel()

    def _solve(self, request: Message, graph: Input) -> Any:
        def read(call: Responses) -> Any:
            with self._lock:
                if self._abandoned:
                    raise Interrupted
                self._calls.add(call)
            try:
                events = [each.event for each in call if each.event.HasField("result")]
                return decode(events[0].result, graph, self._link) if events else None
            finally:
                with self._lock:
                    self._calls.discard(call)

        return follow(self._link, request, read)
