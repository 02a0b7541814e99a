# Generated from cheeger/v1/graph.proto by generate_stubs.py. Do not edit.
from collections.abc import Iterable as _Iterable
from collections.abc import Mapping as _Mapping
from typing import ClassVar as _ClassVar

from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper

DESCRIPTOR: _descriptor.FileDescriptor

class Directions(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__: tuple[()] = ()
    DIRECTIONS_UNSPECIFIED: _ClassVar[Directions]
    DIRECTIONS_SUM: _ClassVar[Directions]
    DIRECTIONS_MEAN: _ClassVar[Directions]
    DIRECTIONS_MAX: _ClassVar[Directions]

DIRECTIONS_UNSPECIFIED: Directions
DIRECTIONS_SUM: Directions
DIRECTIONS_MEAN: Directions
DIRECTIONS_MAX: Directions

class Graph(_message.Message):
    __slots__ = (
        "arcs",
        "directions",
        "edges",
        "family",
        "file",
        "largest_component",
        "loops",
        "markov",
        "start",
        "vertex_weights",
    )
    EDGES_FIELD_NUMBER: _ClassVar[int]
    FILE_FIELD_NUMBER: _ClassVar[int]
    FAMILY_FIELD_NUMBER: _ClassVar[int]
    ARCS_FIELD_NUMBER: _ClassVar[int]
    LARGEST_COMPONENT_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    DIRECTIONS_FIELD_NUMBER: _ClassVar[int]
    LOOPS_FIELD_NUMBER: _ClassVar[int]
    MARKOV_FIELD_NUMBER: _ClassVar[int]
    VERTEX_WEIGHTS_FIELD_NUMBER: _ClassVar[int]
    edges: EdgeList
    file: GraphFile
    family: Family
    arcs: ArcList
    largest_component: bool
    start: _containers.RepeatedScalarFieldContainer[str]
    directions: Directions
    loops: bool
    markov: bool
    vertex_weights: VertexWeights
    def __init__(
        self,
        edges: EdgeList | _Mapping[str, object] | None = ...,
        file: GraphFile | _Mapping[str, object] | None = ...,
        family: Family | _Mapping[str, object] | None = ...,
        arcs: ArcList | _Mapping[str, object] | None = ...,
        largest_component: bool | None = ...,
        start: _Iterable[str] | None = ...,
        directions: Directions | str | None = ...,
        loops: bool | None = ...,
        markov: bool | None = ...,
        vertex_weights: VertexWeights | _Mapping[str, object] | None = ...,
    ) -> None: ...

class Numbers(_message.Message):
    __slots__ = ("values",)
    VALUES_FIELD_NUMBER: _ClassVar[int]
    values: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, values: _Iterable[str] | None = ...) -> None: ...

class VertexWeights(_message.Message):
    __slots__ = ("attribute", "file", "listed")
    ATTRIBUTE_FIELD_NUMBER: _ClassVar[int]
    FILE_FIELD_NUMBER: _ClassVar[int]
    LISTED_FIELD_NUMBER: _ClassVar[int]
    attribute: str
    file: bytes
    listed: Numbers
    def __init__(
        self,
        attribute: str | None = ...,
        file: bytes | None = ...,
        listed: Numbers | _Mapping[str, object] | None = ...,
    ) -> None: ...

class ArcList(_message.Message):
    __slots__ = ("first_label", "heads", "labels", "tails", "vertex_count", "weights")
    VERTEX_COUNT_FIELD_NUMBER: _ClassVar[int]
    TAILS_FIELD_NUMBER: _ClassVar[int]
    HEADS_FIELD_NUMBER: _ClassVar[int]
    WEIGHTS_FIELD_NUMBER: _ClassVar[int]
    LABELS_FIELD_NUMBER: _ClassVar[int]
    FIRST_LABEL_FIELD_NUMBER: _ClassVar[int]
    vertex_count: int
    tails: _containers.RepeatedScalarFieldContainer[int]
    heads: _containers.RepeatedScalarFieldContainer[int]
    weights: _containers.RepeatedScalarFieldContainer[str]
    labels: _containers.RepeatedScalarFieldContainer[str]
    first_label: int
    def __init__(
        self,
        vertex_count: int | None = ...,
        tails: _Iterable[int] | None = ...,
        heads: _Iterable[int] | None = ...,
        weights: _Iterable[str] | None = ...,
        labels: _Iterable[str] | None = ...,
        first_label: int | None = ...,
    ) -> None: ...

class EdgeList(_message.Message):
    __slots__ = (
        "first_label",
        "heads",
        "labels",
        "tails",
        "vertex_count",
        "weight_scale",
        "weighting",
        "weights",
    )
    VERTEX_COUNT_FIELD_NUMBER: _ClassVar[int]
    TAILS_FIELD_NUMBER: _ClassVar[int]
    HEADS_FIELD_NUMBER: _ClassVar[int]
    WEIGHTS_FIELD_NUMBER: _ClassVar[int]
    WEIGHT_SCALE_FIELD_NUMBER: _ClassVar[int]
    LABELS_FIELD_NUMBER: _ClassVar[int]
    FIRST_LABEL_FIELD_NUMBER: _ClassVar[int]
    WEIGHTING_FIELD_NUMBER: _ClassVar[int]
    vertex_count: int
    tails: _containers.RepeatedScalarFieldContainer[int]
    heads: _containers.RepeatedScalarFieldContainer[int]
    weights: _containers.RepeatedScalarFieldContainer[int]
    weight_scale: int
    labels: _containers.RepeatedScalarFieldContainer[str]
    first_label: int
    weighting: bytes
    def __init__(
        self,
        vertex_count: int | None = ...,
        tails: _Iterable[int] | None = ...,
        heads: _Iterable[int] | None = ...,
        weights: _Iterable[int] | None = ...,
        weight_scale: int | None = ...,
        labels: _Iterable[str] | None = ...,
        first_label: int | None = ...,
        weighting: bytes | None = ...,
    ) -> None: ...

class GraphFile(_message.Message):
    __slots__ = ("columns", "content", "format", "member", "name", "weight", "weighted")
    CONTENT_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    FORMAT_FIELD_NUMBER: _ClassVar[int]
    WEIGHTED_FIELD_NUMBER: _ClassVar[int]
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    WEIGHT_FIELD_NUMBER: _ClassVar[int]
    MEMBER_FIELD_NUMBER: _ClassVar[int]
    content: bytes
    name: str
    format: str
    weighted: bool
    columns: str
    weight: str
    member: str
    def __init__(
        self,
        content: bytes | None = ...,
        name: str | None = ...,
        format: str | None = ...,
        weighted: bool | None = ...,
        columns: str | None = ...,
        weight: str | None = ...,
        member: str | None = ...,
    ) -> None: ...

class Family(_message.Message):
    __slots__ = ("seed", "spec")
    SPEC_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    spec: str
    seed: int
    def __init__(self, spec: str | None = ..., seed: int | None = ...) -> None: ...

class GraphInfo(_message.Message):
    __slots__ = ("components", "edges", "format", "notes", "rounded", "vertices", "weight_scale")
    FORMAT_FIELD_NUMBER: _ClassVar[int]
    VERTICES_FIELD_NUMBER: _ClassVar[int]
    EDGES_FIELD_NUMBER: _ClassVar[int]
    COMPONENTS_FIELD_NUMBER: _ClassVar[int]
    NOTES_FIELD_NUMBER: _ClassVar[int]
    WEIGHT_SCALE_FIELD_NUMBER: _ClassVar[int]
    ROUNDED_FIELD_NUMBER: _ClassVar[int]
    format: str
    vertices: int
    edges: int
    components: int
    notes: _containers.RepeatedScalarFieldContainer[str]
    weight_scale: int
    rounded: bool
    def __init__(
        self,
        format: str | None = ...,
        vertices: int | None = ...,
        edges: int | None = ...,
        components: int | None = ...,
        notes: _Iterable[str] | None = ...,
        weight_scale: int | None = ...,
        rounded: bool | None = ...,
    ) -> None: ...
