# Generated from cheeger/v1/result.proto by generate_stubs.py. Do not edit.
from collections.abc import Iterable as _Iterable
from collections.abc import Mapping as _Mapping
from typing import ClassVar as _ClassVar

from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper

from cheeger.v1 import graph_pb2 as _graph_pb2

DESCRIPTOR: _descriptor.FileDescriptor

class Task(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__: tuple[()] = ()
    TASK_UNSPECIFIED: _ClassVar[Task]
    TASK_SOLVE: _ClassVar[Task]
    TASK_VERIFY: _ClassVar[Task]
    TASK_BISECT: _ClassVar[Task]
    TASK_MAXCUT: _ClassVar[Task]
    TASK_BOUNDS: _ClassVar[Task]

class Objective(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__: tuple[()] = ()
    OBJECTIVE_UNSPECIFIED: _ClassVar[Objective]
    OBJECTIVE_EXPANSION: _ClassVar[Objective]
    OBJECTIVE_CONDUCTANCE: _ClassVar[Objective]
    OBJECTIVE_SPARSEST: _ClassVar[Objective]
    OBJECTIVE_NORMALIZED: _ClassVar[Objective]

class ResultStatus(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__: tuple[()] = ()
    RESULT_STATUS_UNSPECIFIED: _ClassVar[ResultStatus]
    RESULT_STATUS_OPTIMAL: _ClassVar[ResultStatus]
    RESULT_STATUS_LIMIT: _ClassVar[ResultStatus]
    RESULT_STATUS_CANCELLED: _ClassVar[ResultStatus]
    RESULT_STATUS_WITHIN_GAP: _ClassVar[ResultStatus]

class Verdict(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__: tuple[()] = ()
    VERDICT_UNSPECIFIED: _ClassVar[Verdict]
    VERDICT_HOLDS: _ClassVar[Verdict]
    VERDICT_FAILS: _ClassVar[Verdict]
    VERDICT_UNKNOWN: _ClassVar[Verdict]

TASK_UNSPECIFIED: Task
TASK_SOLVE: Task
TASK_VERIFY: Task
TASK_BISECT: Task
TASK_MAXCUT: Task
TASK_BOUNDS: Task
OBJECTIVE_UNSPECIFIED: Objective
OBJECTIVE_EXPANSION: Objective
OBJECTIVE_CONDUCTANCE: Objective
OBJECTIVE_SPARSEST: Objective
OBJECTIVE_NORMALIZED: Objective
RESULT_STATUS_UNSPECIFIED: ResultStatus
RESULT_STATUS_OPTIMAL: ResultStatus
RESULT_STATUS_LIMIT: ResultStatus
RESULT_STATUS_CANCELLED: ResultStatus
RESULT_STATUS_WITHIN_GAP: ResultStatus
VERDICT_UNSPECIFIED: Verdict
VERDICT_HOLDS: Verdict
VERDICT_FAILS: Verdict
VERDICT_UNKNOWN: Verdict

class JobResult(_message.Message):
    __slots__ = (
        "at_least",
        "automorphisms",
        "bounds",
        "dinkelbach",
        "disconnected",
        "error_probability",
        "graph",
        "has_certificate",
        "labels",
        "lower",
        "max_size",
        "nodes",
        "objective",
        "probable_lower",
        "seconds",
        "set",
        "size",
        "split",
        "status",
        "task",
        "upper",
        "usage",
        "verdict",
        "warnings",
    )
    TASK_FIELD_NUMBER: _ClassVar[int]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVE_FIELD_NUMBER: _ClassVar[int]
    LOWER_FIELD_NUMBER: _ClassVar[int]
    UPPER_FIELD_NUMBER: _ClassVar[int]
    SET_FIELD_NUMBER: _ClassVar[int]
    LABELS_FIELD_NUMBER: _ClassVar[int]
    VERDICT_FIELD_NUMBER: _ClassVar[int]
    AT_LEAST_FIELD_NUMBER: _ClassVar[int]
    SIZE_FIELD_NUMBER: _ClassVar[int]
    NODES_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    GRAPH_FIELD_NUMBER: _ClassVar[int]
    DISCONNECTED_FIELD_NUMBER: _ClassVar[int]
    USAGE_FIELD_NUMBER: _ClassVar[int]
    SPLIT_FIELD_NUMBER: _ClassVar[int]
    DINKELBACH_FIELD_NUMBER: _ClassVar[int]
    BOUNDS_FIELD_NUMBER: _ClassVar[int]
    HAS_CERTIFICATE_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    AUTOMORPHISMS_FIELD_NUMBER: _ClassVar[int]
    PROBABLE_LOWER_FIELD_NUMBER: _ClassVar[int]
    ERROR_PROBABILITY_FIELD_NUMBER: _ClassVar[int]
    MAX_SIZE_FIELD_NUMBER: _ClassVar[int]
    task: Task
    status: ResultStatus
    objective: Objective
    lower: str
    upper: str
    set: _containers.RepeatedScalarFieldContainer[int]
    labels: _containers.RepeatedScalarFieldContainer[str]
    verdict: Verdict
    at_least: str
    size: int
    nodes: int
    seconds: float
    graph: _graph_pb2.GraphInfo
    disconnected: bool
    usage: Usage
    split: SplitReport
    dinkelbach: _containers.RepeatedCompositeFieldContainer[DinkelbachStep]
    bounds: BoundsReport
    has_certificate: bool
    warnings: _containers.RepeatedScalarFieldContainer[str]
    automorphisms: str
    probable_lower: float
    error_probability: float
    max_size: str
    def __init__(
        self,
        task: Task | str | None = ...,
        status: ResultStatus | str | None = ...,
        objective: Objective | str | None = ...,
        lower: str | None = ...,
        upper: str | None = ...,
        set: _Iterable[int] | None = ...,
        labels: _Iterable[str] | None = ...,
        verdict: Verdict | str | None = ...,
        at_least: str | None = ...,
        size: int | None = ...,
        nodes: int | None = ...,
        seconds: float | None = ...,
        graph: _graph_pb2.GraphInfo | _Mapping[str, object] | None = ...,
        disconnected: bool | None = ...,
        usage: Usage | _Mapping[str, object] | None = ...,
        split: SplitReport | _Mapping[str, object] | None = ...,
        dinkelbach: _Iterable[DinkelbachStep | _Mapping[str, object]] | None = ...,
        bounds: BoundsReport | _Mapping[str, object] | None = ...,
        has_certificate: bool | None = ...,
        warnings: _Iterable[str] | None = ...,
        automorphisms: str | None = ...,
        probable_lower: float | None = ...,
        error_probability: float | None = ...,
        max_size: str | None = ...,
    ) -> None: ...

class Usage(_message.Message):
    __slots__ = ("cpu_rounds", "fallbacks", "gpu_rounds")
    CPU_ROUNDS_FIELD_NUMBER: _ClassVar[int]
    GPU_ROUNDS_FIELD_NUMBER: _ClassVar[int]
    FALLBACKS_FIELD_NUMBER: _ClassVar[int]
    cpu_rounds: int
    gpu_rounds: int
    fallbacks: int
    def __init__(
        self,
        cpu_rounds: int | None = ...,
        gpu_rounds: int | None = ...,
        fallbacks: int | None = ...,
    ) -> None: ...

class SplitReport(_message.Message):
    __slots__ = ("elimination_seconds", "lower", "nodes", "solved_in_root", "survivors", "upper")
    LOWER_FIELD_NUMBER: _ClassVar[int]
    UPPER_FIELD_NUMBER: _ClassVar[int]
    SURVIVORS_FIELD_NUMBER: _ClassVar[int]
    SOLVED_IN_ROOT_FIELD_NUMBER: _ClassVar[int]
    NODES_FIELD_NUMBER: _ClassVar[int]
    ELIMINATION_SECONDS_FIELD_NUMBER: _ClassVar[int]
    lower: str
    upper: str
    survivors: int
    solved_in_root: int
    nodes: int
    elimination_seconds: float
    def __init__(
        self,
        lower: str | None = ...,
        upper: str | None = ...,
        survivors: int | None = ...,
        solved_in_root: int | None = ...,
        nodes: int | None = ...,
        elimination_seconds: float | None = ...,
    ) -> None: ...

class DinkelbachStep(_message.Message):
    __slots__ = ("cut", "gamma", "nodes", "size")
    GAMMA_FIELD_NUMBER: _ClassVar[int]
    CUT_FIELD_NUMBER: _ClassVar[int]
    SIZE_FIELD_NUMBER: _ClassVar[int]
    NODES_FIELD_NUMBER: _ClassVar[int]
    gamma: str
    cut: str
    size: str
    nodes: int
    def __init__(
        self,
        gamma: str | None = ...,
        cut: str | None = ...,
        size: str | None = ...,
        nodes: int | None = ...,
    ) -> None: ...

class BoundsReport(_message.Message):
    __slots__ = ("cheap", "dnn", "mincut", "sdp_bqp", "sizes", "spectral")
    SPECTRAL_FIELD_NUMBER: _ClassVar[int]
    SDP_BQP_FIELD_NUMBER: _ClassVar[int]
    MINCUT_FIELD_NUMBER: _ClassVar[int]
    CHEAP_FIELD_NUMBER: _ClassVar[int]
    DNN_FIELD_NUMBER: _ClassVar[int]
    SIZES_FIELD_NUMBER: _ClassVar[int]
    spectral: float
    sdp_bqp: float
    mincut: float
    cheap: float
    dnn: float
    sizes: _containers.RepeatedCompositeFieldContainer[SizeBounds]
    def __init__(
        self,
        spectral: float | None = ...,
        sdp_bqp: float | None = ...,
        mincut: float | None = ...,
        cheap: float | None = ...,
        dnn: float | None = ...,
        sizes: _Iterable[SizeBounds | _Mapping[str, object]] | None = ...,
    ) -> None: ...

class SizeBounds(_message.Message):
    __slots__ = ("cheap", "dnn", "size", "upper")
    SIZE_FIELD_NUMBER: _ClassVar[int]
    UPPER_FIELD_NUMBER: _ClassVar[int]
    CHEAP_FIELD_NUMBER: _ClassVar[int]
    DNN_FIELD_NUMBER: _ClassVar[int]
    size: int
    upper: str
    cheap: str
    dnn: str
    def __init__(
        self,
        size: int | None = ...,
        upper: str | None = ...,
        cheap: str | None = ...,
        dnn: str | None = ...,
    ) -> None: ...
