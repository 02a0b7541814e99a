"""A job on the daemon."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Generic, TypeVar, cast

import grpc

from cheeger._decode import decode
from cheeger._errors import CheegerError, Unreachable, error_for, warn
from cheeger._graphs import Input
from cheeger._link import Link, Outage, is_outage
from cheeger._options import word
from cheeger._origin import destination, download_certificate
from cheeger._progress import Bar, Progress, progress_from
from cheeger._text import printable
from cheeger.v1 import job_pb2, result_pb2, service_pb2

_Answer_co = TypeVar("_Answer_co", covariant=True)

_OVER = (job_pb2.JOB_STATE_FINISHED, job_pb2.JOB_STATE_FAILED)
# An interrupt this soon after the last is not absorbed, so that a loop of calls can be stopped.
_SECOND_INTERRUPT_SECONDS = 2.0
# How long a cancellation waits for a daemon that does not answer.
_CANCEL_SECONDS = 30.0


class Job(Generic[_Answer_co]):
    """A computation that goes on without this process. `client.job(id)` finds it again.

    Iterating over it gives its progress until it is over. Calls resume after a dropped connection.
    """

    _last_interrupt = -math.inf

    def __init__(
        self,
        link: Link,
        known: job_pb2.Job,
        graph: Input | None = None,
        certificate: Path | None = None,
    ) -> None:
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

        An interrupt cancels the job, and the result then holds its best bounds.
        """
        try:
            with Bar(progress) as bar:
                for snapshot in self._watch(timeout):
                    bar.show_progress(snapshot)
        except KeyboardInterrupt:
            if not self._absorb_interrupt():
                raise
        return self._answer()

    result = wait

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

    def _absorb_interrupt(self) -> bool:
        """Cancels the job. False if the interrupt should go on to stop the caller too."""
        previous, Job._last_interrupt = Job._last_interrupt, time.monotonic()
        self._stop()
        insistent = Job._last_interrupt - previous < _SECOND_INTERRUPT_SECONDS
        if insistent or self._known.status != result_pb2.RESULT_STATUS_CANCELLED:
            return False
        warn(
            f"interrupted: job {self.id} is cancelled, and the result holds its best bounds; "
            "interrupt twice to stop a loop"
        )
        return True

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
