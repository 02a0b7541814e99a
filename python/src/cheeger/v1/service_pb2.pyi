# Generated from cheeger/v1/service.proto by generate_stubs.py. Do not edit.
from collections.abc import Iterable as _Iterable
from collections.abc import Mapping as _Mapping
from typing import ClassVar as _ClassVar

from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from google.protobuf.internal import containers as _containers

from cheeger.v1 import graph_pb2 as _graph_pb2
from cheeger.v1 import job_pb2 as _job_pb2

DESCRIPTOR: _descriptor.FileDescriptor

class SolveRequest(_message.Message):
    __slots__ = ("graph", "job", "options")
    GRAPH_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    JOB_FIELD_NUMBER: _ClassVar[int]
    graph: _graph_pb2.Graph
    options: _job_pb2.Options
    job: _job_pb2.JobOptions
    def __init__(
        self,
        graph: _graph_pb2.Graph | _Mapping[str, object] | None = ...,
        options: _job_pb2.Options | _Mapping[str, object] | None = ...,
        job: _job_pb2.JobOptions | _Mapping[str, object] | None = ...,
    ) -> None: ...

class SolveResponse(_message.Message):
    __slots__ = ("event",)
    EVENT_FIELD_NUMBER: _ClassVar[int]
    event: _job_pb2.JobEvent
    def __init__(self, event: _job_pb2.JobEvent | _Mapping[str, object] | None = ...) -> None: ...

class VerifyRequest(_message.Message):
    __slots__ = ("at_least", "graph", "job", "options")
    GRAPH_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    JOB_FIELD_NUMBER: _ClassVar[int]
    AT_LEAST_FIELD_NUMBER: _ClassVar[int]
    graph: _graph_pb2.Graph
    options: _job_pb2.Options
    job: _job_pb2.JobOptions
    at_least: str
    def __init__(
        self,
        graph: _graph_pb2.Graph | _Mapping[str, object] | None = ...,
        options: _job_pb2.Options | _Mapping[str, object] | None = ...,
        job: _job_pb2.JobOptions | _Mapping[str, object] | None = ...,
        at_least: str | None = ...,
    ) -> None: ...

class VerifyResponse(_message.Message):
    __slots__ = ("event",)
    EVENT_FIELD_NUMBER: _ClassVar[int]
    event: _job_pb2.JobEvent
    def __init__(self, event: _job_pb2.JobEvent | _Mapping[str, object] | None = ...) -> None: ...

class BisectRequest(_message.Message):
    __slots__ = ("graph", "job", "options", "size")
    GRAPH_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    JOB_FIELD_NUMBER: _ClassVar[int]
    SIZE_FIELD_NUMBER: _ClassVar[int]
    graph: _graph_pb2.Graph
    options: _job_pb2.Options
    job: _job_pb2.JobOptions
    size: int
    def __init__(
        self,
        graph: _graph_pb2.Graph | _Mapping[str, object] | None = ...,
        options: _job_pb2.Options | _Mapping[str, object] | None = ...,
        job: _job_pb2.JobOptions | _Mapping[str, object] | None = ...,
        size: int | None = ...,
    ) -> None: ...

class BisectResponse(_message.Message):
    __slots__ = ("event",)
    EVENT_FIELD_NUMBER: _ClassVar[int]
    event: _job_pb2.JobEvent
    def __init__(self, event: _job_pb2.JobEvent | _Mapping[str, object] | None = ...) -> None: ...

class MaxcutRequest(_message.Message):
    __slots__ = ("graph", "job", "options")
    GRAPH_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    JOB_FIELD_NUMBER: _ClassVar[int]
    graph: _graph_pb2.Graph
    options: _job_pb2.Options
    job: _job_pb2.JobOptions
    def __init__(
        self,
        graph: _graph_pb2.Graph | _Mapping[str, object] | None = ...,
        options: _job_pb2.Options | _Mapping[str, object] | None = ...,
        job: _job_pb2.JobOptions | _Mapping[str, object] | None = ...,
    ) -> None: ...

class MaxcutResponse(_message.Message):
    __slots__ = ("event",)
    EVENT_FIELD_NUMBER: _ClassVar[int]
    event: _job_pb2.JobEvent
    def __init__(self, event: _job_pb2.JobEvent | _Mapping[str, object] | None = ...) -> None: ...

class BoundsRequest(_message.Message):
    __slots__ = ("graph", "job", "options")
    GRAPH_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    JOB_FIELD_NUMBER: _ClassVar[int]
    graph: _graph_pb2.Graph
    options: _job_pb2.Options
    job: _job_pb2.JobOptions
    def __init__(
        self,
        graph: _graph_pb2.Graph | _Mapping[str, object] | None = ...,
        options: _job_pb2.Options | _Mapping[str, object] | None = ...,
        job: _job_pb2.JobOptions | _Mapping[str, object] | None = ...,
    ) -> None: ...

class BoundsResponse(_message.Message):
    __slots__ = ("event",)
    EVENT_FIELD_NUMBER: _ClassVar[int]
    event: _job_pb2.JobEvent
    def __init__(self, event: _job_pb2.JobEvent | _Mapping[str, object] | None = ...) -> None: ...

class InfoRequest(_message.Message):
    __slots__ = ("graph", "include_edges", "signed_weights")
    GRAPH_FIELD_NUMBER: _ClassVar[int]
    INCLUDE_EDGES_FIELD_NUMBER: _ClassVar[int]
    SIGNED_WEIGHTS_FIELD_NUMBER: _ClassVar[int]
    graph: _graph_pb2.Graph
    include_edges: bool
    signed_weights: bool
    def __init__(
        self,
        graph: _graph_pb2.Graph | _Mapping[str, object] | None = ...,
        include_edges: bool | None = ...,
        signed_weights: bool | None = ...,
    ) -> None: ...

class InfoResponse(_message.Message):
    __slots__ = ("approximate_weights", "edges", "info")
    INFO_FIELD_NUMBER: _ClassVar[int]
    EDGES_FIELD_NUMBER: _ClassVar[int]
    APPROXIMATE_WEIGHTS_FIELD_NUMBER: _ClassVar[int]
    info: _graph_pb2.GraphInfo
    edges: _graph_pb2.EdgeList
    approximate_weights: _containers.RepeatedScalarFieldContainer[float]
    def __init__(
        self,
        info: _graph_pb2.GraphInfo | _Mapping[str, object] | None = ...,
        edges: _graph_pb2.EdgeList | _Mapping[str, object] | None = ...,
        approximate_weights: _Iterable[float] | None = ...,
    ) -> None: ...

class GenerateRequest(_message.Message):
    __slots__ = ("family",)
    FAMILY_FIELD_NUMBER: _ClassVar[int]
    family: _graph_pb2.Family
    def __init__(self, family: _graph_pb2.Family | _Mapping[str, object] | None = ...) -> None: ...

class GenerateResponse(_message.Message):
    __slots__ = ("edges",)
    EDGES_FIELD_NUMBER: _ClassVar[int]
    edges: _graph_pb2.EdgeList
    def __init__(self, edges: _graph_pb2.EdgeList | _Mapping[str, object] | None = ...) -> None: ...

class WatchJobRequest(_message.Message):
    __slots__ = ("job_id",)
    JOB_ID_FIELD_NUMBER: _ClassVar[int]
    job_id: str
    def __init__(self, job_id: str | None = ...) -> None: ...

class WatchJobResponse(_message.Message):
    __slots__ = ("event",)
    EVENT_FIELD_NUMBER: _ClassVar[int]
    event: _job_pb2.JobEvent
    def __init__(self, event: _job_pb2.JobEvent | _Mapping[str, object] | None = ...) -> None: ...

class GetJobRequest(_message.Message):
    __slots__ = ("job_id",)
    JOB_ID_FIELD_NUMBER: _ClassVar[int]
    job_id: str
    def __init__(self, job_id: str | None = ...) -> None: ...

class GetJobResponse(_message.Message):
    __slots__ = ("job",)
    JOB_FIELD_NUMBER: _ClassVar[int]
    job: _job_pb2.Job
    def __init__(self, job: _job_pb2.Job | _Mapping[str, object] | None = ...) -> None: ...

class ListJobsRequest(_message.Message):
    __slots__ = ("active_only", "page_size", "page_token")
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    ACTIVE_ONLY_FIELD_NUMBER: _ClassVar[int]
    page_size: int
    page_token: str
    active_only: bool
    def __init__(
        self,
        page_size: int | None = ...,
        page_token: str | None = ...,
        active_only: bool | None = ...,
    ) -> None: ...

class ListJobsResponse(_message.Message):
    __slots__ = ("jobs", "next_page_token")
    JOBS_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    jobs: _containers.RepeatedCompositeFieldContainer[_job_pb2.Job]
    next_page_token: str
    def __init__(
        self,
        jobs: _Iterable[_job_pb2.Job | _Mapping[str, object]] | None = ...,
        next_page_token: str | None = ...,
    ) -> None: ...

class CancelJobRequest(_message.Message):
    __slots__ = ("job_id",)
    JOB_ID_FIELD_NUMBER: _ClassVar[int]
    job_id: str
    def __init__(self, job_id: str | None = ...) -> None: ...

class CancelJobResponse(_message.Message):
    __slots__ = ("job",)
    JOB_FIELD_NUMBER: _ClassVar[int]
    job: _job_pb2.Job
    def __init__(self, job: _job_pb2.Job | _Mapping[str, object] | None = ...) -> None: ...

class DeleteJobRequest(_message.Message):
    __slots__ = ("job_id",)
    JOB_ID_FIELD_NUMBER: _ClassVar[int]
    job_id: str
    def __init__(self, job_id: str | None = ...) -> None: ...

class DeleteJobResponse(_message.Message):
    __slots__: tuple[()] = ()
    def __init__(self) -> None: ...

class GetCertificateRequest(_message.Message):
    __slots__ = ("job_id", "offset")
    JOB_ID_FIELD_NUMBER: _ClassVar[int]
    OFFSET_FIELD_NUMBER: _ClassVar[int]
    job_id: str
    offset: int
    def __init__(self, job_id: str | None = ..., offset: int | None = ...) -> None: ...

class GetCertificateResponse(_message.Message):
    __slots__ = ("chunk", "total_bytes")
    CHUNK_FIELD_NUMBER: _ClassVar[int]
    TOTAL_BYTES_FIELD_NUMBER: _ClassVar[int]
    chunk: bytes
    total_bytes: int
    def __init__(self, chunk: bytes | None = ..., total_bytes: int | None = ...) -> None: ...

class GetServerRequest(_message.Message):
    __slots__: tuple[()] = ()
    def __init__(self) -> None: ...

class GetServerResponse(_message.Message):
    __slots__ = (
        "admin",
        "gpu",
        "max_job_seconds",
        "max_job_threads",
        "max_message_bytes",
        "max_user_jobs",
        "revision",
        "user",
        "version",
    )
    VERSION_FIELD_NUMBER: _ClassVar[int]
    USER_FIELD_NUMBER: _ClassVar[int]
    ADMIN_FIELD_NUMBER: _ClassVar[int]
    MAX_JOB_THREADS_FIELD_NUMBER: _ClassVar[int]
    MAX_JOB_SECONDS_FIELD_NUMBER: _ClassVar[int]
    MAX_MESSAGE_BYTES_FIELD_NUMBER: _ClassVar[int]
    MAX_USER_JOBS_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    GPU_FIELD_NUMBER: _ClassVar[int]
    version: str
    user: str
    admin: bool
    max_job_threads: int
    max_job_seconds: float
    max_message_bytes: int
    max_user_jobs: int
    revision: int
    gpu: str
    def __init__(
        self,
        version: str | None = ...,
        user: str | None = ...,
        admin: bool | None = ...,
        max_job_threads: int | None = ...,
        max_job_seconds: float | None = ...,
        max_message_bytes: int | None = ...,
        max_user_jobs: int | None = ...,
        revision: int | None = ...,
        gpu: str | None = ...,
    ) -> None: ...
