"""A job on the daemon."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import Any, Generic, TypeVar, cast

import grpc

from cheeger._decode import decode
from cheeger._errors import CheegerError, Unreachable, error_for, warn
from cheeger._graphs import Input
from cheeger._interrupts import absorbs
from cheeger._link import Link, Outage, is_outage
from cheeger._options import word
from cheeger._origin import destination, download_certificate
from cheeger._progress import Bar, Progress, progress_from
from cheeger._text import legible, printable
from cheeger.v1 import job_pb2, result_pb2, service_pb2

_Answer_co = TypeVar("_Answer_co", covariant=True)

_OVER = (job_pb2.JOB_STATE_FINISHED, job_pb2.JOB_STATE_FAILED)
# How often an awaited job is asked whether it is over: at first, and at the least.
_POLL_SECONDS = (0.002, 0.25)
# How long a cancellation waits for a daemon that does not answer.
_CANCEL_SECONDS = 30.0


class Job(Generic[_Answer_co]):
    """A computation that goes on without this process. `client.job(id)` finds it again.

    Iterating over it gives its progress until it is over, and awaiting it its result. Calls resume
    after a dropped connection.
    """

    def __init__(
        self,
        link: Link,
        known: job_pb2.Job,
        graph: Input | None = None,
        certificate: Path | None = None,
        *,
        submitted_here: bool = False,
    ) -> None:
        self._submitted_here = submitted_here
        self._link = link
        self._known = known
        self._graph = graph
        self._certificate = certificate

    @property
    def id(self) -> str:
        return self._known.id

    @property
    def name(self) -> str:
        return self._known.name

    @property
    def task(self) -> str:
        """The name of the client's method, such as "solve"."""
        return word(result_pb2.Task, self._known.task)

    def __repr__(self) -> str:
        return printable(f"<Job {self.id}: {self.task} {self.name}".rstrip() + ">")

    def progress(self) -> Progress:
        """The job as it stands."""
        return _snapshot(self._refresh())

    def done(self) -> bool:
        return self._refresh().state in _OVER

    def __iter__(self) -> Iterator[Progress]:
        yield from self._watch(None)
        yield _snapshot(self._finished())

    def wait(self, timeout: float | None = None, *, progress: bool | None = None) -> _Answer_co:
        """The job's result. After `timeout` seconds it raises `TimeoutError`, and the job goes on.

        An interrupt cancels a job from `submit`, and the result then holds its best bounds. A job
        that was only picked up goes on.
        """
        try:
            with Bar(progress) as bar:
                for snapshot in self._watch(timeout):
                    bar.show_progress(snapshot)
        except KeyboardInterrupt:
            if not self._submitted_here:
                raise
            self._stop()
            if not absorbs(self._known):
                raise
        return self._answer()

    result = wait

    def __await__(self) -> Generator[Any, None, _Answer_co]:
        """Gives the result without blocking the event loop. Cancelling the task leaves the job."""
        return self._wait_async().__await__()

    async def _wait_async(self) -> _Answer_co:
        import asyncio

        # A stream would hold a thread for each job, and could not be cancelled with its task.
        pause, longest = _POLL_SECONDS
        while not await asyncio.to_thread(self.done):
            await asyncio.sleep(pause := min(2 * pause, longest))
        return await asyncio.to_thread(self._answer)

    def cancel(self) -> _Answer_co:
        """Stops the job, and gives the best bounds reached. A job that is over stays as it is."""
        self._stop()
        return self._answer()

    def delete(self) -> None:
        """Removes a job that is over from the daemon, with its result and its certificate."""
        self._link.call(service_pb2.DeleteJobRequest(job_id=self.id), service_pb2.DeleteJobResponse)

    def save_certificate(self, path: str | os.PathLike[str]) -> Path:
        """Downloads the proof of a finished job that was submitted with `certificate=True`."""
        return download_certificate(self._link, self.id, destination(path, self._graph))

    def _stop(self) -> None:
        request = service_pb2.CancelJobRequest(job_id=self.id)
        patience = max(1.0, min(self._link.patience, _CANCEL_SECONDS))
        while self._known.state not in _OVER:
            try:
                response = self._link.call(
                    request, service_pb2.CancelJobResponse, patience=patience
                )
            except Unreachable as error:
                raise self._left_behind(error) from None
            self._known = response.job

    def _cells(self) -> list[object]:
        """Its row in a list of jobs."""
        now, status = _snapshot(self._known), self._known.status
        state = word(result_pb2.ResultStatus, status) if status else now.state
        lower = "" if now.lower is None else legible(now.lower, math.floor)
        upper = "" if now.upper is None else legible(now.upper, math.ceil)
        return [self.id, self.name, self.task, state, lower, upper, now.nodes, f"{now.seconds:.3g}"]

    def _refresh(self) -> job_pb2.Job:
        if not (self._known.HasField("result") or self._known.HasField("failure")):
            request = service_pb2.GetJobRequest(job_id=self.id)
            self._known = self._link.call(request, service_pb2.GetJobResponse).job
        return self._known

    def _finished(self) -> job_pb2.Job:
        job = self._refresh()
        if job.HasField("failure"):
            code = next(
                (code for code in grpc.StatusCode if code.value[0] == job.failure.code), None
            )
            raise error_for(code, f"job {self.id} failed: {job.failure.message}")
        return job

    def _answer(self) -> _Answer_co:
        job = self._finished()
        answer = decode(job.result, self._graph, self._link, self.id, job.history)
        if self._certificate:
            path = self._certificate
            self._certificate = None
            try:
                download_certificate(self._link, self.id, path)
            except (OSError, CheegerError) as error:
                # Hours of search must not go down with a full disk.
                again = f"client.job({self.id!r}).save_certificate(path) tries again"
                warn(f"the certificate was not saved: {error}; {again}")
        return cast(_Answer_co, answer)

    def _watch(self, timeout: float | None) -> Iterator[Progress]:
        """Ends when the job is over."""
        deadline = None if timeout is None else time.monotonic() + timeout
        request, outage = service_pb2.WatchJobRequest(job_id=self.id), Outage(self._link)
        while self._known.state not in _OVER:
            # Even `timeout=0` gives a finished job the time to say so.
            left = None if deadline is None else max(0.1, deadline - time.monotonic())
            broken = None
            try:
                with self._link.stream(request, left) as responses:
                    for response in responses:
                        outage.over()
                        if response.event.HasField("result"):
                            return
                        if response.event.HasField("progress"):
                            yield progress_from(response.event.progress)
            except grpc.RpcError as error:
                broken = error
            if broken is not None and not is_outage(broken) and self.done():
                return
            if deadline is not None and time.monotonic() >= deadline:
                raise TimeoutError(f"job {self.id} is not over after {timeout} s, and goes on")
            try:
                outage.wait_or_raise(broken)
            except Unreachable as error:
                raise self._left_behind(error) from None

    def _left_behind(self, error: Unreachable) -> Unreachable:
        return Unreachable(f"{error}; the job is kept, and client.job({self.id!r}) picks it up")


def _snapshot(job: job_pb2.Job) -> Progress:
    job.progress.state = job.state
    return progress_from(job.progress)
