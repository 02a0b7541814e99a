# Generated from cheeger/v1/job.proto by generate_stubs.py. Do not edit.
import datetime
from collections.abc import Iterable as _Iterable
from collections.abc import Mapping as _Mapping
from typing import ClassVar as _ClassVar

from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from google.protobuf import timestamp_pb2 as _timestamp_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper

from cheeger.v1 import result_pb2 as _result_pb2

DESCRIPTOR: _descriptor.FileDescriptor

class Method(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__: tuple[()] = ()
    METHOD_UNSPECIFIED: _ClassVar[Method]
    METHOD_AUTO: _ClassVar[Method]
    METHOD_SPLIT: _ClassVar[Method]
    METHOD_DINKELBACH: _ClassVar[Method]

class Relaxation(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__: tuple[()] = ()
    RELAXATION_UNSPECIFIED: _ClassVar[Relaxation]
    RELAXATION_LOWRANK: _ClassVar[Relaxation]
    RELAXATION_BUNDLE: _ClassVar[Relaxation]
    RELAXATION_ADMM: _ClassVar[Relaxation]

class Backend(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__: tuple[()] = ()
    BACKEND_UNSPECIFIED: _ClassVar[Backend]
    BACKEND_AUTO: _ClassVar[Backend]
    BACKEND_CPU: _ClassVar[Backend]
    BACKEND_GPU: _ClassVar[Backend]

class Priority(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__: tuple[()] = ()
    PRIORITY_UNSPECIFIED: _ClassVar[Priority]
    PRIORITY_LOW: _ClassVar[Priority]
    PRIORITY_NORMAL: _ClassVar[Priority]
    PRIORITY_HIGH: _ClassVar[Priority]

class JobState(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__: tuple[()] = ()
    JOB_STATE_UNSPECIFIED: _ClassVar[JobState]
    JOB_STATE_QUEUED: _ClassVar[JobState]
    JOB_STATE_RUNNING: _ClassVar[JobState]
    JOB_STATE_SUSPENDED: _ClassVar[JobState]
    JOB_STATE_FINISHED: _ClassVar[JobState]
    JOB_STATE_FAILED: _ClassVar[JobState]

METHOD_UNSPECIFIED: Method
METHOD_AUTO: Method
METHOD_SPLIT: Method
METHOD_DINKELBACH: Method
RELAXATION_UNSPECIFIED: Relaxation
RELAXATION_LOWRANK: Relaxation
RELAXATION_BUNDLE: Relaxation
RELAXATION_ADMM: Relaxation
BACKEND_UNSPECIFIED: Backend
BACKEND_AUTO: Backend
BACKEND_CPU: Backend
BACKEND_GPU: Backend
PRIORITY_UNSPECIFIED: Priority
PRIORITY_LOW: Priority
PRIORITY_NORMAL: Priority
PRIORITY_HIGH: Priority
JOB_STATE_UNSPECIFIED: JobState
JOB_STATE_QUEUED: JobState
JOB_STATE_RUNNING: JobState
JOB_STATE_SUSPENDED: JobState
JOB_STATE_FINISHED: JobState
JOB_STATE_FAILED: JobState

class Options(_message.Message):
    __slots__ = (
        "backend",
        "certificate",
        "gap",
        "max_size",
        "method",
        "no_symmetry",
        "objective",
        "relaxation",
        "seed",
        "threads",
        "time_limit_seconds",
    )
    OBJECTIVE_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    RELAXATION_FIELD_NUMBER: _ClassVar[int]
    BACKEND_FIELD_NUMBER: _ClassVar[int]
    THREADS_FIELD_NUMBER: _ClassVar[int]
    TIME_LIMIT_SECONDS_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    CERTIFICATE_FIELD_NUMBER: _ClassVar[int]
    GAP_FIELD_NUMBER: _ClassVar[int]
    MAX_SIZE_FIELD_NUMBER: _ClassVar[int]
    NO_SYMMETRY_FIELD_NUMBER: _ClassVar[int]
    objective: _result_pb2.Objective
    method: Method
    relaxation: Relaxation
    backend: Backend
    threads: int
    time_limit_seconds: float
    seed: int
    certificate: bool
    gap: float
    max_size: str
    no_symmetry: bool
    def __init__(
        self,
        objective: _result_pb2.Objective | str | None = ...,
        method: Method | str | None = ...,
        relaxation: Relaxation | str | None = ...,
        backend: Backend | str | None = ...,
        threads: int | None = ...,
        time_limit_seconds: float | None = ...,
        seed: int | None = ...,
        certificate: bool | None = ...,
        gap: float | None = ...,
        max_size: str | None = ...,
        no_symmetry: bool | None = ...,
    ) -> None: ...

class JobOptions(_message.Message):
    __slots__ = ("cancel_on_disconnect", "detach", "name", "priority", "request_id", "transient")
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    PRIORITY_FIELD_NUMBER: _ClassVar[int]
    DETACH_FIELD_NUMBER: _ClassVar[int]
    CANCEL_ON_DISCONNECT_FIELD_NUMBER: _ClassVar[int]
    TRANSIENT_FIELD_NUMBER: _ClassVar[int]
    request_id: str
    name: str
    priority: Priority
    detach: bool
    cancel_on_disconnect: bool
    transient: bool
    def __init__(
        self,
        request_id: str | None = ...,
        name: str | None = ...,
        priority: Priority | str | None = ...,
        detach: bool | None = ...,
        cancel_on_disconnect: bool | None = ...,
        transient: bool | None = ...,
    ) -> None: ...

class Progress(_message.Message):
    __slots__ = (
        "error_probability",
        "lower",
        "nodes",
        "open_nodes",
        "open_sizes",
        "phase",
        "probable_lower",
        "queue_position",
        "seconds",
        "state",
        "upper",
    )
    STATE_FIELD_NUMBER: _ClassVar[int]
    PHASE_FIELD_NUMBER: _ClassVar[int]
    LOWER_FIELD_NUMBER: _ClassVar[int]
    UPPER_FIELD_NUMBER: _ClassVar[int]
    OPEN_SIZES_FIELD_NUMBER: _ClassVar[int]
    OPEN_NODES_FIELD_NUMBER: _ClassVar[int]
    NODES_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    QUEUE_POSITION_FIELD_NUMBER: _ClassVar[int]
    PROBABLE_LOWER_FIELD_NUMBER: _ClassVar[int]
    ERROR_PROBABILITY_FIELD_NUMBER: _ClassVar[int]
    state: JobState
    phase: str
    lower: str
    upper: str
    open_sizes: int
    open_nodes: int
    nodes: int
    seconds: float
    queue_position: int
    probable_lower: float
    error_probability: float
    def __init__(
        self,
        state: JobState | str | None = ...,
        phase: str | None = ...,
        lower: str | None = ...,
        upper: str | None = ...,
        open_sizes: int | None = ...,
        open_nodes: int | None = ...,
        nodes: int | None = ...,
        seconds: float | None = ...,
        queue_position: int | None = ...,
        probable_lower: float | None = ...,
        error_probability: float | None = ...,
    ) -> None: ...

class JobEvent(_message.Message):
    __slots__ = ("job_id", "progress", "result")
    JOB_ID_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    job_id: str
    progress: Progress
    result: _result_pb2.JobResult
    def __init__(
        self,
        job_id: str | None = ...,
        progress: Progress | _Mapping[str, object] | None = ...,
        result: _result_pb2.JobResult | _Mapping[str, object] | None = ...,
    ) -> None: ...

class Failure(_message.Message):
    __slots__ = ("code", "message")
    CODE_FIELD_NUMBER: _ClassVar[int]
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    code: int
    message: str
    def __init__(self, code: int | None = ..., message: str | None = ...) -> None: ...

class BoundsSample(_message.Message):
    __slots__ = ("lower", "nodes", "seconds", "upper")
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    LOWER_FIELD_NUMBER: _ClassVar[int]
    UPPER_FIELD_NUMBER: _ClassVar[int]
    NODES_FIELD_NUMBER: _ClassVar[int]
    seconds: float
    lower: float
    upper: float
    nodes: int
    def __init__(
        self,
        seconds: float | None = ...,
        lower: float | None = ...,
        upper: float | None = ...,
        nodes: int | None = ...,
    ) -> None: ...

class Job(_message.Message):
    __slots__ = (
        "edges",
        "end_time",
        "failure",
        "history",
        "id",
        "name",
        "options",
        "owner",
        "priority",
        "progress",
        "result",
        "state",
        "status",
        "submit_time",
        "task",
        "vertices",
    )
    ID_FIELD_NUMBER: _ClassVar[int]
    OWNER_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    TASK_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    PRIORITY_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    VERTICES_FIELD_NUMBER: _ClassVar[int]
    EDGES_FIELD_NUMBER: _ClassVar[int]
    SUBMIT_TIME_FIELD_NUMBER: _ClassVar[int]
    END_TIME_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    FAILURE_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    HISTORY_FIELD_NUMBER: _ClassVar[int]
    id: str
    owner: str
    name: str
    task: _result_pb2.Task
    state: JobState
    priority: Priority
    options: Options
    vertices: int
    edges: int
    submit_time: _timestamp_pb2.Timestamp
    end_time: _timestamp_pb2.Timestamp
    progress: Progress
    status: _result_pb2.ResultStatus
    failure: Failure
    result: _result_pb2.JobResult
    history: _containers.RepeatedCompositeFieldContainer[BoundsSample]
    def __init__(
        self,
        id: str | None = ...,
        owner: str | None = ...,
        name: str | None = ...,
        task: _result_pb2.Task | str | None = ...,
        state: JobState | str | None = ...,
        priority: Priority | str | None = ...,
        options: Options | _Mapping[str, object] | None = ...,
        vertices: int | None = ...,
        edges: int | None = ...,
        submit_time: datetime.datetime
        | _timestamp_pb2.Timestamp
        | _Mapping[str, object]
        | None = ...,
        end_time: datetime.datetime | _timestamp_pb2.Timestamp | _Mapping[str, object] | None = ...,
        progress: Progress | _Mapping[str, object] | None = ...,
        status: _result_pb2.ResultStatus | str | None = ...,
        failure: Failure | _Mapping[str, object] | None = ...,
        result: _result_pb2.JobResult | _Mapping[str, object] | None = ...,
        history: _Iterable[BoundsSample | _Mapping[str, object]] | None = ...,
    ) -> None: ...
