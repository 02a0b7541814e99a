"""Jobs that last as long as their call, and of which the daemon keeps nothing."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import grpc
from google.protobuf.message import Message

from cheeger._decode import decode
from cheeger._errors import CheegerError
from cheeger._graphs import Input
from cheeger._interrupts import absorbs
from cheeger._link import Link, Outage, Responses
from cheeger._numbers import approximate
from cheeger._progress import Bar, progress_from
from cheeger.v1 import job_pb2, result_pb2, service_pb2


def follow(link: Link, request: Message, read: Callable[[Responses], Any]) -> Any:
    """What `read` makes of the stream. After a break, or None from it, the request is repeated."""
    outage = Outage(link)

    while True:
        try:
            with link.stream(request) as call:
                call.on_response = outage.over
                if (answer := read(call)) is not None:
                    return answer
            outage.wait_or_raise(None)
        except grpc.RpcError as error:
            outage.wait_or_raise(error)


def run(link: Link, request: Message, graph: Input, progress: bool | None) -> Any:
    """One job, with the live bar, the history and the answer to an interrupt of a durable one."""

    def read(responses: Iterable[Any]) -> Any:
        job_id, result, history = "", None, list[job_pb2.BoundsSample]()
        try:
            with Bar(progress) as bar:
                for response in responses:
                    event = response.event
                    job_id = job_id or event.job_id
                    if event.HasField("result"):
                        result = event.result
                        _record(history, result, always=True)
                    elif event.HasField("progress"):
                        _record(history, event.progress, always=False)
                        if bar.is_due():
                            bar.show_progress(progress_from(event.progress))
        except KeyboardInterrupt:
            # The stream is still open, so the job is still there to give its bounds.
            job = _cancel(link, job_id)
            if not absorbs(job):
                raise
            result, history = job.result, list(job.history)
        return result and decode(result, graph, link, None, history)

    return follow(link, request, read)


def _record(
    history: list[job_pb2.BoundsSample], now: job_pb2.Progress | result_pb2.JobResult, always: bool
) -> None:
    if now.upper:
        lower, upper = approximate(now.lower), approximate(now.upper)
        if always or not history or (history[-1].lower, history[-1].upper) != (lower, upper):
            history.append(
                job_pb2.BoundsSample(seconds=now.seconds, lower=lower, upper=upper, nodes=now.nodes)
            )


def _cancel(link: Link, job_id: str) -> job_pb2.Job:
    """An empty job if it has not begun, or is over and forgotten."""
    request = service_pb2.CancelJobRequest(job_id=job_id)
    try:
        return link.call(request, service_pb2.CancelJobResponse).job
    except CheegerError:
        return job_pb2.Job()
