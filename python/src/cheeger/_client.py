"""The client."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, cast, overload

import grpc
from google.protobuf.message import Message

from cheeger import _transient
from cheeger._engine import EngineLink
from cheeger._errors import InvalidInput, ServerError, warn
from cheeger._graphs import Input, prepare
from cheeger._job import Job
from cheeger._link import Link, Outage
from cheeger._listing import JobList
from cheeger._many import Batch
from cheeger._network import NetworkLink
from cheeger._numbers import exact
from cheeger._options import Options, check_names, job_options, natural, solver_options
from cheeger._origin import destination
from cheeger._progress import Bar
from cheeger._results import Bounds, Result, Verification
from cheeger.v1 import graph_pb2, job_pb2, result_pb2, service_pb2

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack

_Threshold = Fraction | int | float | str

_REQUESTS: dict[str, Callable[..., Message]] = {
    "solve": service_pb2.SolveRequest,
    "verify": service_pb2.VerifyRequest,
    "bisect": service_pb2.BisectRequest,
    "maxcut": service_pb2.MaxcutRequest,
    "bounds": service_pb2.BoundsRequest,
}
# Graphs of `solve_many` in flight for each of the daemon's threads, to hide the network's delay.
_IN_FLIGHT_PER_THREAD = 2
_MAX_IN_FLIGHT = 128
_OF_REVISION_1 = {
    "arcs",
    "columns",
    "directions",
    "gap",
    "loops",
    "markov",
    "max_size",
    "member",
    "start",
    "vertex_weights",
    "weight",
}
# A graph of this many vertices is enumerated sooner than more threads would wake.
_TINY_ORDER = 20
# A float with more digits than this is most likely a rounded fraction, such as 10 / 17.
_ROUND_DIGITS = 12


def connect(
    address: str | None = None,
    token: str | None = None,
    *,
    ca_cert: str | os.PathLike[str] | None = None,
    timeout: float = 5.0,
    reconnect_timeout: float = 600.0,
) -> Client:
    """Connects to a daemon at HOST[:PORT], or at https://HOST[:PORT] with TLS.

    The first three arguments default to CHEEGER_SERVER (else 127.0.0.1:50051), CHEEGER_TOKEN and
    CHEEGER_CA_CERT. `ca_cert` is a PEM file to trust in place of the system's authorities.
    The daemon has `timeout` seconds to answer now, and `reconnect_timeout` to come back later.
    """
    link = NetworkLink(
        address or os.environ.get("CHEEGER_SERVER") or "127.0.0.1",
        os.environ.get("CHEEGER_TOKEN") if token is None else token,
        os.environ.get("CHEEGER_CA_CERT") if ca_cert is None else ca_cert,
        reconnect_timeout,
    )
    return Client(link, timeout)


class Client:
    """A connection to a daemon, made by `connect` or `local`. Threads may share it.

    A graph is a NetworkX, igraph, rustworkx or Sage graph, an adjacency matrix, a pandas frame, a
    list of edges, a dict of neighbours, a graph6 string, a file's path, or a family such as
    "grevlex:12". `Options` lists the keywords. `progress` turns the live bar on or off; by default
    it shows in notebooks and on terminals.
    """

    def __init__(self, link: Link, timeout: float, stop: Callable[[], None] | None = None) -> None:
        self._link = link
        self._stop = stop
        request, response = service_pb2.GetServerRequest(), service_pb2.GetServerResponse
        try:
            self._server = link.call(request, response, patience=timeout, timeout=max(timeout, 1))
        except BaseException:
            self.close()
            raise

    @property
    def address(self) -> str:
        return self._link.address

    def __repr__(self) -> str:
        return f"<Client of cheeger {self._server.version} at {self.address}>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Ends the connection. Jobs go on, unless the daemon came from `local`, which stops."""
        self._link.close()
        if self._stop:
            self._stop()

    def solve(
        self, graph: object, *, progress: bool | None = None, **options: Unpack[Options]
    ) -> Result:
        """The edge expansion, or another `objective`, with a set that attains it."""
        return cast(Result, self._run("solve", graph, progress, options))

    def verify(
        self,
        graph: object,
        at_least: _Threshold,
        *,
        progress: bool | None = None,
        **options: Unpack[Options],
    ) -> Verification:
        """Whether the value is at least a threshold, such as 1, Fraction(7, 9) or "0.25"."""
        return cast(Verification, self._run("verify", graph, progress, options, at_least=at_least))

    def bisect(
        self, graph: object, size: int, *, progress: bool | None = None, **options: Unpack[Options]
    ) -> Result:
        """The lightest cut with `size` vertices on one side."""
        return cast(Result, self._run("bisect", graph, progress, options, size=size))

    def maxcut(
        self, graph: object, *, progress: bool | None = None, **options: Unpack[Options]
    ) -> Result:
        """The heaviest cut. Weights are always used, and may be negative."""
        return cast(Result, self._run("maxcut", graph, progress, options))

    def bounds(
        self, graph: object, *, progress: bool | None = None, **options: Unpack[Options]
    ) -> Bounds:
        """Lower bounds on the edge expansion, overall and for each size."""
        return cast(Bounds, self._run("bounds", graph, progress, options))

    def solve_many(
        self,
        graphs: Iterable[object],
        *,
        concurrency: int | None = None,
        progress: bool | None = None,
        **options: Unpack[Options],
    ) -> list[Result]:
        """Solves graphs concurrently, by default on one thread each. The results are in order.

        If a graph is refused, or on an interrupt, the exception's `results` has those before it.
        """
        return self._many("solve", graphs, {}, concurrency, progress, options)

    def verify_many(
        self,
        graphs: Iterable[object],
        at_least: _Threshold,
        *,
        concurrency: int | None = None,
        progress: bool | None = None,
        **options: Unpack[Options],
    ) -> list[Verification]:
        """As `solve_many`, with `verify`. `all(...)` of the list is true if every graph holds."""
        task, question = _question("verify", at_least, None)
        return self._many(task, graphs, question, concurrency, progress, options)

    @overload
    def submit(
        self, graph: object, task: Literal["solve", "maxcut"] = ..., **options: Unpack[Options]
    ) -> Job[Result]: ...
    @overload
    def submit(
        self, graph: object, task: Literal["bisect"] = ..., *, size: int, **options: Unpack[Options]
    ) -> Job[Result]: ...
    @overload
    def submit(
        self,
        graph: object,
        task: Literal["verify"] = ...,
        *,
        at_least: _Threshold,
        **options: Unpack[Options],
    ) -> Job[Verification]: ...
    @overload
    def submit(
        self, graph: object, task: Literal["bounds"], **options: Unpack[Options]
    ) -> Job[Bounds]: ...
    def submit(
        self,
        graph: object,
        task: str | None = None,
        *,
        at_least: _Threshold | None = None,
        size: int | None = None,
        **options: Unpack[Options],
    ) -> Job[Any]:
        """Starts a job and returns at once. `task` names one of the methods above.

        Without it the job verifies if given `at_least`, bisects if given `size`, and else solves.
        """
        task, question = _question(task, at_least, size)
        return self._submit(task, graph, question, options)

    def job(self, id: str, graph: object = None, **options: Unpack[Options]) -> Job[Any]:
        """Picks up a job. Given its graph, sets hold that graph's nodes, and else their labels.

        To draw or save the graph, repeat the options on how to read it, such as `weighted`.
        """
        request = service_pb2.GetJobRequest(job_id=id)
        known = self._link.call(request, service_pb2.GetJobResponse).job
        if graph is None:
            return Job(self._link, known)
        signed = known.task == result_pb2.TASK_MAXCUT
        check_names(options)
        options.setdefault("seed", known.options.seed)
        prepared = prepare(graph, options, signed=signed, max_bytes=self._server.max_message_bytes)
        return Job(self._link, known, prepared)

    def jobs(self, *, active_only: bool = False) -> list[Job[Any]]:
        """This token's jobs, newest first. The list shows as a table of states and bounds."""
        request = service_pb2.ListJobsRequest(page_size=1000, active_only=active_only)
        jobs = JobList()
        while True:
            page = self._link.call(request, service_pb2.ListJobsResponse)
            jobs += (Job(self._link, known) for known in page.jobs)
            if not page.next_page_token:
                return jobs
            request.page_token = page.next_page_token

    def _run(
        self,
        task: str,
        graph: object,
        progress: bool | None,
        options: Options,
        at_least: _Threshold | None = None,
        size: int | None = None,
    ) -> Any:
        task, question = _question(task, at_least, size)
        # The private engine ends with this process, so nobody could pick the job up later.
        if isinstance(self._link, EngineLink) and not options.get("certificate"):
            request, prepared = self._request(task, graph, question, options, True)
            tiny = prepared.nodes is not None and len(prepared.nodes) <= _TINY_ORDER
            if tiny and task != "bounds" and not request.options.threads:
                request.options.threads = 1
            return _transient.run(self._link, request, prepared, progress)
        return self._submit(task, graph, question, options).wait(progress=progress)

    def _many(
        self,
        task: str,
        graphs: Iterable[object],
        question: dict[str, Any],
        concurrency: int | None,
        progress: bool | None,
        options: Options,
    ) -> list[Any]:
        if isinstance(graphs, str | bytes | os.PathLike | Mapping):
            raise TypeError(f"{task}_many takes several graphs; put this one in a list")
        if options.get("certificate"):
            raise InvalidInput(f"{task}_many keeps no certificates; use {task} or submit for those")
        if concurrency is None:
            wanted = _IN_FLIGHT_PER_THREAD * self._server.max_job_threads
            concurrency = max(1, min(wanted, self._server.max_user_jobs // 2, _MAX_IN_FLIGHT))
        if concurrency < 1:
            raise InvalidInput(f"concurrency is {concurrency}, and must be at least 1")
        options.setdefault("threads", 1)
        if isinstance(start := options.get("start"), Iterator):
            options["start"] = list(start)
        with Bar(progress) as bar:
            return Batch(self._link, concurrency).run(
                graphs, lambda graph: self._request(task, graph, question, options, True), bar
            )

    def _submit(
        self, task: str, graph: object, question: dict[str, Any], options: Options
    ) -> Job[Any]:
        request, prepared = self._request(task, graph, question, options, False)
        wanted = options.get("certificate")
        path = destination(wanted, prepared) if wanted and wanted is not True else None
        known = job_pb2.Job(task=f"TASK_{task.upper()}", name=request.job.name)
        try:
            known.id = self._start(request)
        except KeyboardInterrupt:
            # The daemon may have the job already. The same request finds it, to be cancelled.
            known.id = self._start(request, patience=0)
            Job(self._link, known).cancel()
            raise
        return Job(self._link, known, prepared, path, submitted_here=True)

    def _request(
        self, task: str, graph: object, question: dict[str, Any], options: Options, transient: bool
    ) -> tuple[Any, Input]:
        signed = task == "maxcut"
        check_names(options)
        solver = solver_options(options)
        prepared = prepare(graph, options, signed=signed, max_bytes=self._server.max_message_bytes)
        if (start := options.get("start")) is not None:
            prepared.start_from(start)
        if self._server.revision < 1:
            _refuse_revision_1(prepared.message, solver)
        job = job_options(options, prepared.name, transient=transient)
        return _REQUESTS[task](
            graph=prepared.message, options=solver, job=job, **question
        ), prepared

    def _start(self, request: Message, patience: float | None = None) -> str:
        """The request's id makes it safe to send again."""
        outage = Outage(self._link, patience)
        while True:
            try:
                with self._link.stream(request) as responses:
                    for response in responses:
                        if response.event.job_id:
                            return str(response.event.job_id)
                outage.wait_or_raise(None)
            except grpc.RpcError as error:
                outage.wait_or_raise(error)


def _refuse_revision_1(graph: graph_pb2.Graph, options: job_pb2.Options) -> None:
    """An older daemon would skip these fields, and answer another question."""
    used = (field.name for part in (graph, graph.file, options) for field, _ in part.ListFields())
    if name := next((name for name in used if name in _OF_REVISION_1), None):
        what = "these weights" if name == "arcs" else f"{name}="
        raise ServerError(f"the daemon is too old for {what}; have it upgraded")


def _question(
    task: str | None, at_least: _Threshold | None, size: int | None
) -> tuple[str, dict[str, Any]]:
    """The task, and the fields of its request that no other has."""
    task = task or ("verify" if at_least is not None else "bisect" if size is not None else "solve")
    if task not in _REQUESTS:
        raise InvalidInput(f"task is {task!r}, and must be one of {', '.join(_REQUESTS)}")
    if (task == "verify") != (at_least is not None) or (task == "bisect") != (size is not None):
        raise TypeError("verify needs at_least, bisect needs size, and no other task takes either")
    if size is not None:
        return task, {"size": natural(size, "size")}
    if at_least is None:
        return task, {}
    threshold = exact(at_least, "at_least")
    if isinstance(at_least, float) and len(str(threshold.numerator)) > _ROUND_DIGITS:
        warn(
            f"at_least={at_least} is read as exactly that decimal; "
            'write a fraction as Fraction(10, 17) or "10/17"'
        )
    return task, {"at_least": str(threshold)}
