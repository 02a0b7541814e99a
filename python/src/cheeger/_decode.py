"""From the daemon's result message to the caller's result."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from cheeger._errors import ServerError, warn
from cheeger._graphs import Input
from cheeger._link import Link
from cheeger._numbers import fraction, whole
from cheeger._options import word
from cheeger._origin import Origin
from cheeger._results import (
    Bounds,
    DinkelbachStep,
    Result,
    Sample,
    SizeBounds,
    SplitReport,
    Status,
    Verdict,
    Verification,
)
from cheeger._text import printable, with_keywords
from cheeger.v1 import job_pb2, result_pb2

_DISCONNECTED = (
    "the graph is disconnected, so the value is 0; "
    "largest_component=True keeps only its largest component"
)


def decode(
    message: result_pb2.JobResult,
    graph: Input | None,
    link: Link,
    job_id: str | None = None,
    history: Iterable[job_pb2.BoundsSample] = (),
) -> Result | Verification | Bounds:
    task = word(result_pb2.Task, message.task)
    status = word(result_pb2.ResultStatus, message.status)
    if "unknown" in (task, status):
        raise ServerError("this result is of a kind from a later release; upgrade this package")
    for warning in message.warnings:
        warn(printable(warning))
    weighs_cuts = task in ("bisect", "maxcut")
    hints = [_DISCONNECTED] if message.disconnected and not weighs_cuts else []
    fields: dict[str, Any] = {
        "task": task,
        "status": Status(status),
        "vertices": message.graph.vertices,
        "edges": message.graph.edges,
        "seconds": message.seconds,
        "backend": "gpu" if message.usage.gpu_rounds else "cpu",
        "notes": (
            *(graph.notes if graph else ()),
            *map(with_keywords, message.graph.notes),
            *hints,
            *message.warnings,
        ),
        "job_id": job_id,
    }
    if task == "bounds":
        return _bounds(message.bounds, fields)

    if graph is None or graph.nodes is None:
        positions = list(message.set)
        side = frozenset(graph.nodes_named(message.labels) if graph else message.labels)
    else:
        positions = graph.positions(message)
        side = frozenset(graph.nodes[v] for v in positions)
    objective = word(result_pb2.Objective, message.objective or result_pb2.OBJECTIVE_EXPANSION)
    fields |= {
        "objective": "cut" if weighs_cuts else objective,
        "lower": fraction(message.lower),
        "upper": fraction(message.upper),
        "nodes": message.nodes,
        "history": tuple(Sample(s.seconds, s.lower, s.upper, s.nodes) for s in history),
        "split": _split(message.split) if message.HasField("split") else None,
        "dinkelbach": tuple(
            DinkelbachStep(
                Fraction(step.gamma), Fraction(step.cut), Fraction(step.size), step.nodes
            )
            for step in message.dinkelbach
        ),
        "max_size": fraction(message.max_size) if message.max_size else None,
        "rounded": message.graph.rounded,
        "automorphisms": whole(message.automorphisms) if message.automorphisms else None,
        "probable_lower": message.probable_lower or None,
        "error_probability": message.error_probability if message.probable_lower else None,
        "_origin": Origin(link, job_id, graph, task == "maxcut", positions, side),
    }
    if task != "verify":
        return Result(set=side, size=message.size if task == "bisect" else None, **fields)
    verdict = Verdict(word(result_pb2.Verdict, message.verdict))
    return Verification(
        verdict=verdict,
        at_least=Fraction(message.at_least),
        set=side if verdict == "fails" else None,
        **fields,
    )


def _split(report: result_pb2.SplitReport) -> SplitReport:
    return SplitReport(
        Fraction(report.lower),
        Fraction(report.upper),
        report.survivors,
        report.solved_in_root,
        report.nodes,
        report.elimination_seconds,
    )


def _bounds(report: result_pb2.BoundsReport, fields: dict[str, Any]) -> Bounds:
    def exact(text: str) -> Fraction | None:
        return Fraction(text) if text else None

    overall: dict[str, Any] = {
        name: getattr(report, name) if report.HasField(name) else None
        for name in ("spectral", "sdp_bqp", "mincut", "cheap", "dnn")
    }
    sizes = (SizeBounds(s.size, exact(s.upper), exact(s.cheap), exact(s.dnn)) for s in report.sizes)
    return Bounds(sizes=tuple(sizes), **(overall | fields))
