"""A result's tie to its graph and its daemon, for drawing the cut and fetching the proof."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Generator, Hashable
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import IO, Any

import grpc

from cheeger._engine import engine_link
from cheeger._errors import InvalidInput, ServerError, Unreachable
from cheeger._graphs import Input, labels_of
from cheeger._link import Link, Outage
from cheeger.v1 import service_pb2


@dataclass
class Drawing:
    nodes: list[Hashable]
    edges: list[tuple[int, int, Any]]
    """Two positions in `nodes`, and a weight that is not 0."""
    inside: set[int]
    one_component: bool
    """Only the component of `inside` was solved."""
    all_nodes: list[Hashable]
    """The rows of an array of positions: the caller's nodes, or those of a file as it was read."""


@dataclass
class Origin:
    link: Link | None
    job_id: str | None
    graph: Input | None
    signed: bool
    positions: list[int]
    """The set, in `graph.nodes` or else in the graph as the daemon read it."""
    side: frozenset[Hashable] | None = None
    """The set itself. Results that release 0.1.0 pickled lack it."""

    def __getstate__(self) -> dict[str, object]:
        """A pickled result keeps its data, and loses the connection."""
        return {**vars(self), "link": None}

    def drawing(self) -> Drawing:
        graph = self._graph()
        known = graph.message.HasField("edges")
        read = service_pb2.InfoResponse(edges=graph.message.edges) if known else self._as_read()
        edges = read.edges
        nodes = graph.nodes_named(labels_of(edges))
        weights = read.approximate_weights or edges.weights or [1] * len(edges.tails)
        arcs = [arc for arc in zip(edges.tails, edges.heads, weights, strict=True) if arc[2]]
        inside = set(self.positions)
        if self.side is not None:
            inside = {v for v, node in enumerate(nodes) if node in self.side}
        return Drawing(nodes, arcs, inside, graph.message.largest_component, graph.nodes or nodes)

    def save_graph(self, path: str | os.PathLike[str]) -> Path:
        """A rudy file, whose vertex i is the caller's node i - 1."""
        edges = self._as_read().edges
        if edges.weighting:
            raise InvalidInput(
                "a rudy file holds no rounded weights, vertex weights or loops; "
                "use cheeger.check on the graph itself"
            )
        weights = edges.weights or [1] * len(edges.tails)
        with replacing(self._destination(path)) as out:
            out.write(f"{edges.vertex_count} {len(edges.tails)}\n".encode())
            for u, v, weight in zip(edges.tails, edges.heads, weights, strict=True):
                out.write(f"{u + 1} {v + 1} {_weight_text(weight, edges.weight_scale)}\n".encode())
        return Path(path)

    def save_certificate(self, path: str | os.PathLike[str]) -> Path:
        if self.job_id is None:
            raise InvalidInput("this job kept no certificate; ask for one with certificate=")
        return download_certificate(self._link(), self.job_id, self._destination(path))

    def _destination(self, path: str | os.PathLike[str]) -> Path:
        return destination(path, self.graph)

    def _graph(self) -> Input:
        if self.graph is None:
            raise InvalidInput("this needs the graph: pick the job up with client.job(id, graph)")
        return self.graph

    def _link(self) -> Link:
        if self.link is None:
            raise Unreachable("an unpickled result has no connection; use client.job(id, graph)")
        return self.link

    def _as_read(self) -> service_pb2.InfoResponse:
        request = service_pb2.InfoRequest(
            graph=self._graph().message, include_edges=True, signed_weights=self.signed
        )
        if self.link and not self.link.closed:
            with suppress(Unreachable):
                return self.link.call(request, service_pb2.InfoResponse, patience=0)
        # Any daemon can read the graph again: this machine's engine, or else the old one.
        try:
            return engine_link().call(request, service_pb2.InfoResponse)
        except Unreachable:
            if not (link := self.link and self.link.reopened()):
                raise
        with closing(link):
            return link.call(request, service_pb2.InfoResponse)


def _weight_text(weight: int, scale: int) -> str:
    """The true weight if it is a decimal; if not, the whole number that the daemon worked with."""
    scale = scale or 1
    places = next((places for places in range(19) if 10**places % scale == 0), None)
    return f"{Fraction(weight * 10**places, scale)}e-{places}" if places else str(weight)


def destination(path: str | os.PathLike[str], graph: Input | None) -> Path:
    """Raises now if writing to `path` would fail later, or would destroy the graph's file."""
    target = Path(path).expanduser().resolve()
    if target.exists():
        if graph and graph.path and graph.path.exists() and target.samefile(graph.path):
            raise InvalidInput(f"{os.fspath(path)!r} is the graph's own file")
        if not target.is_file():
            raise InvalidInput(f"{os.fspath(path)!r} is not a regular file")
    try:
        tempfile.TemporaryFile(dir=target.parent).close()
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    return target


@contextmanager
def replacing(path: Path) -> Generator[IO[bytes]]:
    """The file changes only once the block has ended well."""
    partial = path.with_name(f".cheeger-{os.urandom(8).hex()}.part")
    try:
        with partial.open("xb") as out:
            yield out
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def download_certificate(link: Link, job_id: str, path: Path) -> Path:
    outage, total = Outage(link), None
    with replacing(path) as out:
        while total is None or out.tell() < total:
            request = service_pb2.GetCertificateRequest(job_id=job_id, offset=out.tell())
            try:
                with link.stream(request) as responses:
                    for response in responses:
                        outage.over()
                        out.write(response.chunk)
                        total = response.total_bytes
                if out.tell() != total:
                    raise ServerError(f"the daemon sent {out.tell()} of {total} bytes of the proof")
            except grpc.RpcError as error:
                outage.wait_or_raise(error)
    return path
