# mypy: ignore-errors
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Status(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    STATUS_UNSPECIFIED: _ClassVar[Status]
    STATUS_FOUND: _ClassVar[Status]
    STATUS_NO_PATH: _ClassVar[Status]
    STATUS_FARTHER: _ClassVar[Status]
    STATUS_UNKNOWN_NODE: _ClassVar[Status]
    STATUS_BUDGET_SPENT: _ClassVar[Status]
    STATUS_UNSETTLED: _ClassVar[Status]

class Method(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    METHOD_UNSPECIFIED: _ClassVar[Method]
    METHOD_HUB: _ClassVar[Method]
    METHOD_VICINITY: _ClassVar[Method]
    METHOD_SEARCH: _ClassVar[Method]
    METHOD_COMPONENT: _ClassVar[Method]

class Direction(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    DIRECTION_UNSPECIFIED: _ClassVar[Direction]
    DIRECTION_OUT: _ClassVar[Direction]
    DIRECTION_IN: _ClassVar[Direction]
STATUS_UNSPECIFIED: Status
STATUS_FOUND: Status
STATUS_NO_PATH: Status
STATUS_FARTHER: Status
STATUS_UNKNOWN_NODE: Status
STATUS_BUDGET_SPENT: Status
STATUS_UNSETTLED: Status
METHOD_UNSPECIFIED: Method
METHOD_HUB: Method
METHOD_VICINITY: Method
METHOD_SEARCH: Method
METHOD_COMPONENT: Method
DIRECTION_UNSPECIFIED: Direction
DIRECTION_OUT: Direction
DIRECTION_IN: Direction

class Options(_message.Message):
    __slots__ = ("max_distance", "avoid", "budget", "no_search", "at_least", "stamp", "avoid_edges", "types", "avoid_types", "avoid_tags", "max_degree")
    MAX_DISTANCE_FIELD_NUMBER: _ClassVar[int]
    AVOID_FIELD_NUMBER: _ClassVar[int]
    BUDGET_FIELD_NUMBER: _ClassVar[int]
    NO_SEARCH_FIELD_NUMBER: _ClassVar[int]
    AT_LEAST_FIELD_NUMBER: _ClassVar[int]
    STAMP_FIELD_NUMBER: _ClassVar[int]
    AVOID_EDGES_FIELD_NUMBER: _ClassVar[int]
    TYPES_FIELD_NUMBER: _ClassVar[int]
    AVOID_TYPES_FIELD_NUMBER: _ClassVar[int]
    AVOID_TAGS_FIELD_NUMBER: _ClassVar[int]
    MAX_DEGREE_FIELD_NUMBER: _ClassVar[int]
    max_distance: str
    avoid: _containers.RepeatedScalarFieldContainer[str]
    budget: int
    no_search: bool
    at_least: int
    stamp: int
    avoid_edges: _containers.RepeatedCompositeFieldContainer[Edge]
    types: _containers.RepeatedScalarFieldContainer[str]
    avoid_types: _containers.RepeatedScalarFieldContainer[str]
    avoid_tags: _containers.RepeatedScalarFieldContainer[str]
    max_degree: int
    def __init__(self, max_distance: _Optional[str] = ..., avoid: _Optional[_Iterable[str]] = ..., budget: _Optional[int] = ..., no_search: bool = ..., at_least: _Optional[int] = ..., stamp: _Optional[int] = ..., avoid_edges: _Optional[_Iterable[_Union[Edge, _Mapping]]] = ..., types: _Optional[_Iterable[str]] = ..., avoid_types: _Optional[_Iterable[str]] = ..., avoid_tags: _Optional[_Iterable[str]] = ..., max_degree: _Optional[int] = ...) -> None: ...

class Answer(_message.Message):
    __slots__ = ("status", "method", "rounds", "distance", "lower", "upper", "path", "unknown_node", "index_id", "decimals", "integer_ids", "revision", "types", "typed", "api_level")
    STATUS_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    ROUNDS_FIELD_NUMBER: _ClassVar[int]
    DISTANCE_FIELD_NUMBER: _ClassVar[int]
    LOWER_FIELD_NUMBER: _ClassVar[int]
    UPPER_FIELD_NUMBER: _ClassVar[int]
    PATH_FIELD_NUMBER: _ClassVar[int]
    UNKNOWN_NODE_FIELD_NUMBER: _ClassVar[int]
    INDEX_ID_FIELD_NUMBER: _ClassVar[int]
    DECIMALS_FIELD_NUMBER: _ClassVar[int]
    INTEGER_IDS_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    TYPES_FIELD_NUMBER: _ClassVar[int]
    TYPED_FIELD_NUMBER: _ClassVar[int]
    API_LEVEL_FIELD_NUMBER: _ClassVar[int]
    status: Status
    method: Method
    rounds: int
    distance: float
    lower: int
    upper: int
    path: _containers.RepeatedScalarFieldContainer[str]
    unknown_node: str
    index_id: str
    decimals: int
    integer_ids: bool
    revision: int
    types: _containers.RepeatedScalarFieldContainer[str]
    typed: bool
    api_level: int
    def __init__(self, status: _Optional[_Union[Status, str]] = ..., method: _Optional[_Union[Method, str]] = ..., rounds: _Optional[int] = ..., distance: _Optional[float] = ..., lower: _Optional[int] = ..., upper: _Optional[int] = ..., path: _Optional[_Iterable[str]] = ..., unknown_node: _Optional[str] = ..., index_id: _Optional[str] = ..., decimals: _Optional[int] = ..., integer_ids: bool = ..., revision: _Optional[int] = ..., types: _Optional[_Iterable[str]] = ..., typed: bool = ..., api_level: _Optional[int] = ...) -> None: ...

class Columns(_message.Message):
    __slots__ = ("statuses", "methods", "rounds", "distances", "lower", "upper", "index_id", "decimals", "integer_ids", "revision", "stamp", "typed", "api_level")
    STATUSES_FIELD_NUMBER: _ClassVar[int]
    METHODS_FIELD_NUMBER: _ClassVar[int]
    ROUNDS_FIELD_NUMBER: _ClassVar[int]
    DISTANCES_FIELD_NUMBER: _ClassVar[int]
    LOWER_FIELD_NUMBER: _ClassVar[int]
    UPPER_FIELD_NUMBER: _ClassVar[int]
    INDEX_ID_FIELD_NUMBER: _ClassVar[int]
    DECIMALS_FIELD_NUMBER: _ClassVar[int]
    INTEGER_IDS_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    STAMP_FIELD_NUMBER: _ClassVar[int]
    TYPED_FIELD_NUMBER: _ClassVar[int]
    API_LEVEL_FIELD_NUMBER: _ClassVar[int]
    statuses: _containers.RepeatedScalarFieldContainer[Status]
    methods: _containers.RepeatedScalarFieldContainer[Method]
    rounds: _containers.RepeatedScalarFieldContainer[int]
    distances: _containers.RepeatedScalarFieldContainer[float]
    lower: _containers.RepeatedScalarFieldContainer[int]
    upper: _containers.RepeatedScalarFieldContainer[int]
    index_id: str
    decimals: int
    integer_ids: bool
    revision: int
    stamp: int
    typed: bool
    api_level: int
    def __init__(self, statuses: _Optional[_Iterable[_Union[Status, str]]] = ..., methods: _Optional[_Iterable[_Union[Method, str]]] = ..., rounds: _Optional[_Iterable[int]] = ..., distances: _Optional[_Iterable[float]] = ..., lower: _Optional[_Iterable[int]] = ..., upper: _Optional[_Iterable[int]] = ..., index_id: _Optional[str] = ..., decimals: _Optional[int] = ..., integer_ids: bool = ..., revision: _Optional[int] = ..., stamp: _Optional[int] = ..., typed: bool = ..., api_level: _Optional[int] = ...) -> None: ...

class PackedIds(_message.Message):
    __slots__ = ("integers", "text")
    INTEGERS_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    integers: bytes
    text: str
    def __init__(self, integers: _Optional[bytes] = ..., text: _Optional[str] = ...) -> None: ...

class DistanceRequest(_message.Message):
    __slots__ = ("source", "target", "options")
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    TARGET_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    source: str
    target: str
    options: Options
    def __init__(self, source: _Optional[str] = ..., target: _Optional[str] = ..., options: _Optional[_Union[Options, _Mapping]] = ...) -> None: ...

class DistanceResponse(_message.Message):
    __slots__ = ("answer",)
    ANSWER_FIELD_NUMBER: _ClassVar[int]
    answer: Answer
    def __init__(self, answer: _Optional[_Union[Answer, _Mapping]] = ...) -> None: ...

class PathRequest(_message.Message):
    __slots__ = ("source", "target", "options")
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    TARGET_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    source: str
    target: str
    options: Options
    def __init__(self, source: _Optional[str] = ..., target: _Optional[str] = ..., options: _Optional[_Union[Options, _Mapping]] = ...) -> None: ...

class PathResponse(_message.Message):
    __slots__ = ("answer",)
    ANSWER_FIELD_NUMBER: _ClassVar[int]
    answer: Answer
    def __init__(self, answer: _Optional[_Union[Answer, _Mapping]] = ...) -> None: ...

class BatchRequest(_message.Message):
    __slots__ = ("sources", "targets", "options", "path", "packed_sources", "packed_targets", "distances_only")
    SOURCES_FIELD_NUMBER: _ClassVar[int]
    TARGETS_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    PATH_FIELD_NUMBER: _ClassVar[int]
    PACKED_SOURCES_FIELD_NUMBER: _ClassVar[int]
    PACKED_TARGETS_FIELD_NUMBER: _ClassVar[int]
    DISTANCES_ONLY_FIELD_NUMBER: _ClassVar[int]
    sources: _containers.RepeatedScalarFieldContainer[str]
    targets: _containers.RepeatedScalarFieldContainer[str]
    options: Options
    path: bool
    packed_sources: PackedIds
    packed_targets: PackedIds
    distances_only: bool
    def __init__(self, sources: _Optional[_Iterable[str]] = ..., targets: _Optional[_Iterable[str]] = ..., options: _Optional[_Union[Options, _Mapping]] = ..., path: bool = ..., packed_sources: _Optional[_Union[PackedIds, _Mapping]] = ..., packed_targets: _Optional[_Union[PackedIds, _Mapping]] = ..., distances_only: bool = ...) -> None: ...

class BatchResponse(_message.Message):
    __slots__ = ("columns", "path_lengths", "path_nodes", "unknown_nodes", "path_types")
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    PATH_LENGTHS_FIELD_NUMBER: _ClassVar[int]
    PATH_NODES_FIELD_NUMBER: _ClassVar[int]
    UNKNOWN_NODES_FIELD_NUMBER: _ClassVar[int]
    PATH_TYPES_FIELD_NUMBER: _ClassVar[int]
    columns: Columns
    path_lengths: _containers.RepeatedScalarFieldContainer[int]
    path_nodes: _containers.RepeatedScalarFieldContainer[str]
    unknown_nodes: _containers.RepeatedScalarFieldContainer[str]
    path_types: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, columns: _Optional[_Union[Columns, _Mapping]] = ..., path_lengths: _Optional[_Iterable[int]] = ..., path_nodes: _Optional[_Iterable[str]] = ..., unknown_nodes: _Optional[_Iterable[str]] = ..., path_types: _Optional[_Iterable[str]] = ...) -> None: ...

class QueryStreamRequest(_message.Message):
    __slots__ = ("source", "target", "options", "path", "tag")
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    TARGET_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    PATH_FIELD_NUMBER: _ClassVar[int]
    TAG_FIELD_NUMBER: _ClassVar[int]
    source: str
    target: str
    options: Options
    path: bool
    tag: int
    def __init__(self, source: _Optional[str] = ..., target: _Optional[str] = ..., options: _Optional[_Union[Options, _Mapping]] = ..., path: bool = ..., tag: _Optional[int] = ...) -> None: ...

class QueryStreamResponse(_message.Message):
    __slots__ = ("tag", "answer", "failure")
    TAG_FIELD_NUMBER: _ClassVar[int]
    ANSWER_FIELD_NUMBER: _ClassVar[int]
    FAILURE_FIELD_NUMBER: _ClassVar[int]
    tag: int
    answer: Answer
    failure: Failure
    def __init__(self, tag: _Optional[int] = ..., answer: _Optional[_Union[Answer, _Mapping]] = ..., failure: _Optional[_Union[Failure, _Mapping]] = ...) -> None: ...

class Failure(_message.Message):
    __slots__ = ("reason", "message")
    REASON_FIELD_NUMBER: _ClassVar[int]
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    reason: str
    message: str
    def __init__(self, reason: _Optional[str] = ..., message: _Optional[str] = ...) -> None: ...

class DistancesFromRequest(_message.Message):
    __slots__ = ("source", "targets", "options", "packed_targets", "distances_only")
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    TARGETS_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    PACKED_TARGETS_FIELD_NUMBER: _ClassVar[int]
    DISTANCES_ONLY_FIELD_NUMBER: _ClassVar[int]
    source: str
    targets: _containers.RepeatedScalarFieldContainer[str]
    options: Options
    packed_targets: PackedIds
    distances_only: bool
    def __init__(self, source: _Optional[str] = ..., targets: _Optional[_Iterable[str]] = ..., options: _Optional[_Union[Options, _Mapping]] = ..., packed_targets: _Optional[_Union[PackedIds, _Mapping]] = ..., distances_only: bool = ...) -> None: ...

class DistancesFromResponse(_message.Message):
    __slots__ = ("columns",)
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    columns: Columns
    def __init__(self, columns: _Optional[_Union[Columns, _Mapping]] = ...) -> None: ...

class MatrixRequest(_message.Message):
    __slots__ = ("sources", "targets", "options", "packed_sources", "packed_targets", "distances_only")
    SOURCES_FIELD_NUMBER: _ClassVar[int]
    TARGETS_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    PACKED_SOURCES_FIELD_NUMBER: _ClassVar[int]
    PACKED_TARGETS_FIELD_NUMBER: _ClassVar[int]
    DISTANCES_ONLY_FIELD_NUMBER: _ClassVar[int]
    sources: _containers.RepeatedScalarFieldContainer[str]
    targets: _containers.RepeatedScalarFieldContainer[str]
    options: Options
    packed_sources: PackedIds
    packed_targets: PackedIds
    distances_only: bool
    def __init__(self, sources: _Optional[_Iterable[str]] = ..., targets: _Optional[_Iterable[str]] = ..., options: _Optional[_Union[Options, _Mapping]] = ..., packed_sources: _Optional[_Union[PackedIds, _Mapping]] = ..., packed_targets: _Optional[_Union[PackedIds, _Mapping]] = ..., distances_only: bool = ...) -> None: ...

class MatrixResponse(_message.Message):
    __slots__ = ("columns",)
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    columns: Columns
    def __init__(self, columns: _Optional[_Union[Columns, _Mapping]] = ...) -> None: ...

class CountPathsRequest(_message.Message):
    __slots__ = ("source", "target", "options")
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    TARGET_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    source: str
    target: str
    options: Options
    def __init__(self, source: _Optional[str] = ..., target: _Optional[str] = ..., options: _Optional[_Union[Options, _Mapping]] = ...) -> None: ...

class CountPathsResponse(_message.Message):
    __slots__ = ("answer", "count")
    ANSWER_FIELD_NUMBER: _ClassVar[int]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    answer: Answer
    count: str
    def __init__(self, answer: _Optional[_Union[Answer, _Mapping]] = ..., count: _Optional[str] = ...) -> None: ...

class AllPathsRequest(_message.Message):
    __slots__ = ("source", "target", "options", "limit")
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    TARGET_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    source: str
    target: str
    options: Options
    limit: int
    def __init__(self, source: _Optional[str] = ..., target: _Optional[str] = ..., options: _Optional[_Union[Options, _Mapping]] = ..., limit: _Optional[int] = ...) -> None: ...

class AllPathsResponse(_message.Message):
    __slots__ = ("answer", "paths", "truncated")
    ANSWER_FIELD_NUMBER: _ClassVar[int]
    PATHS_FIELD_NUMBER: _ClassVar[int]
    TRUNCATED_FIELD_NUMBER: _ClassVar[int]
    answer: Answer
    paths: _containers.RepeatedCompositeFieldContainer[Path]
    truncated: bool
    def __init__(self, answer: _Optional[_Union[Answer, _Mapping]] = ..., paths: _Optional[_Iterable[_Union[Path, _Mapping]]] = ..., truncated: bool = ...) -> None: ...

class Path(_message.Message):
    __slots__ = ("nodes",)
    NODES_FIELD_NUMBER: _ClassVar[int]
    nodes: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, nodes: _Optional[_Iterable[str]] = ...) -> None: ...

class RandomNodesRequest(_message.Message):
    __slots__ = ("count", "options")
    COUNT_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    count: int
    options: Options
    def __init__(self, count: _Optional[int] = ..., options: _Optional[_Union[Options, _Mapping]] = ...) -> None: ...

class RandomNodesResponse(_message.Message):
    __slots__ = ("nodes", "integer_ids", "revision")
    NODES_FIELD_NUMBER: _ClassVar[int]
    INTEGER_IDS_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    nodes: _containers.RepeatedScalarFieldContainer[str]
    integer_ids: bool
    revision: int
    def __init__(self, nodes: _Optional[_Iterable[str]] = ..., integer_ids: bool = ..., revision: _Optional[int] = ...) -> None: ...

class MatchNodesRequest(_message.Message):
    __slots__ = ("text", "options", "limit")
    TEXT_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    text: str
    options: Options
    limit: int
    def __init__(self, text: _Optional[str] = ..., options: _Optional[_Union[Options, _Mapping]] = ..., limit: _Optional[int] = ...) -> None: ...

class MatchNodesResponse(_message.Message):
    __slots__ = ("nodes", "integer_ids", "revision")
    NODES_FIELD_NUMBER: _ClassVar[int]
    INTEGER_IDS_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    nodes: _containers.RepeatedScalarFieldContainer[str]
    integer_ids: bool
    revision: int
    def __init__(self, nodes: _Optional[_Iterable[str]] = ..., integer_ids: bool = ..., revision: _Optional[int] = ...) -> None: ...

class Outcome(_message.Message):
    __slots__ = ("status", "rounds", "index_id", "decimals", "integer_ids", "revision", "typed", "api_level")
    STATUS_FIELD_NUMBER: _ClassVar[int]
    ROUNDS_FIELD_NUMBER: _ClassVar[int]
    INDEX_ID_FIELD_NUMBER: _ClassVar[int]
    DECIMALS_FIELD_NUMBER: _ClassVar[int]
    INTEGER_IDS_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    TYPED_FIELD_NUMBER: _ClassVar[int]
    API_LEVEL_FIELD_NUMBER: _ClassVar[int]
    status: Status
    rounds: int
    index_id: str
    decimals: int
    integer_ids: bool
    revision: int
    typed: bool
    api_level: int
    def __init__(self, status: _Optional[_Union[Status, str]] = ..., rounds: _Optional[int] = ..., index_id: _Optional[str] = ..., decimals: _Optional[int] = ..., integer_ids: bool = ..., revision: _Optional[int] = ..., typed: bool = ..., api_level: _Optional[int] = ...) -> None: ...

class NeighborsRequest(_message.Message):
    __slots__ = ("node", "hops", "options", "limit", "direction", "after")
    NODE_FIELD_NUMBER: _ClassVar[int]
    HOPS_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    DIRECTION_FIELD_NUMBER: _ClassVar[int]
    AFTER_FIELD_NUMBER: _ClassVar[int]
    node: str
    hops: int
    options: Options
    limit: int
    direction: Direction
    after: str
    def __init__(self, node: _Optional[str] = ..., hops: _Optional[int] = ..., options: _Optional[_Union[Options, _Mapping]] = ..., limit: _Optional[int] = ..., direction: _Optional[_Union[Direction, str]] = ..., after: _Optional[str] = ...) -> None: ...

class NeighborsResponse(_message.Message):
    __slots__ = ("outcome", "nodes", "total")
    OUTCOME_FIELD_NUMBER: _ClassVar[int]
    NODES_FIELD_NUMBER: _ClassVar[int]
    TOTAL_FIELD_NUMBER: _ClassVar[int]
    outcome: Outcome
    nodes: _containers.RepeatedScalarFieldContainer[str]
    total: int
    def __init__(self, outcome: _Optional[_Union[Outcome, _Mapping]] = ..., nodes: _Optional[_Iterable[str]] = ..., total: _Optional[int] = ...) -> None: ...

class CountNeighborsRequest(_message.Message):
    __slots__ = ("node", "hops", "options", "direction")
    NODE_FIELD_NUMBER: _ClassVar[int]
    HOPS_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    DIRECTION_FIELD_NUMBER: _ClassVar[int]
    node: str
    hops: int
    options: Options
    direction: Direction
    def __init__(self, node: _Optional[str] = ..., hops: _Optional[int] = ..., options: _Optional[_Union[Options, _Mapping]] = ..., direction: _Optional[_Union[Direction, str]] = ...) -> None: ...

class CountNeighborsResponse(_message.Message):
    __slots__ = ("outcome", "counts")
    OUTCOME_FIELD_NUMBER: _ClassVar[int]
    COUNTS_FIELD_NUMBER: _ClassVar[int]
    outcome: Outcome
    counts: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, outcome: _Optional[_Union[Outcome, _Mapping]] = ..., counts: _Optional[_Iterable[int]] = ...) -> None: ...

class CommonNeighborsRequest(_message.Message):
    __slots__ = ("source", "target", "options", "limit", "direction", "after")
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    TARGET_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    DIRECTION_FIELD_NUMBER: _ClassVar[int]
    AFTER_FIELD_NUMBER: _ClassVar[int]
    source: str
    target: str
    options: Options
    limit: int
    direction: Direction
    after: str
    def __init__(self, source: _Optional[str] = ..., target: _Optional[str] = ..., options: _Optional[_Union[Options, _Mapping]] = ..., limit: _Optional[int] = ..., direction: _Optional[_Union[Direction, str]] = ..., after: _Optional[str] = ...) -> None: ...

class CommonNeighborsResponse(_message.Message):
    __slots__ = ("outcome", "nodes", "total")
    OUTCOME_FIELD_NUMBER: _ClassVar[int]
    NODES_FIELD_NUMBER: _ClassVar[int]
    TOTAL_FIELD_NUMBER: _ClassVar[int]
    outcome: Outcome
    nodes: _containers.RepeatedScalarFieldContainer[str]
    total: int
    def __init__(self, outcome: _Optional[_Union[Outcome, _Mapping]] = ..., nodes: _Optional[_Iterable[str]] = ..., total: _Optional[int] = ...) -> None: ...

class CommonNeighborsFromRequest(_message.Message):
    __slots__ = ("source", "targets", "options", "limit", "direction")
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    TARGETS_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    DIRECTION_FIELD_NUMBER: _ClassVar[int]
    source: str
    targets: _containers.RepeatedScalarFieldContainer[str]
    options: Options
    limit: int
    direction: Direction
    def __init__(self, source: _Optional[str] = ..., targets: _Optional[_Iterable[str]] = ..., options: _Optional[_Union[Options, _Mapping]] = ..., limit: _Optional[int] = ..., direction: _Optional[_Union[Direction, str]] = ...) -> None: ...

class CommonNeighborsFromResponse(_message.Message):
    __slots__ = ("outcome", "nodes", "lengths", "totals", "unknown")
    OUTCOME_FIELD_NUMBER: _ClassVar[int]
    NODES_FIELD_NUMBER: _ClassVar[int]
    LENGTHS_FIELD_NUMBER: _ClassVar[int]
    TOTALS_FIELD_NUMBER: _ClassVar[int]
    UNKNOWN_FIELD_NUMBER: _ClassVar[int]
    outcome: Outcome
    nodes: _containers.RepeatedScalarFieldContainer[str]
    lengths: _containers.RepeatedScalarFieldContainer[int]
    totals: _containers.RepeatedScalarFieldContainer[int]
    unknown: _containers.RepeatedScalarFieldContainer[bool]
    def __init__(self, outcome: _Optional[_Union[Outcome, _Mapping]] = ..., nodes: _Optional[_Iterable[str]] = ..., lengths: _Optional[_Iterable[int]] = ..., totals: _Optional[_Iterable[int]] = ..., unknown: _Optional[_Iterable[bool]] = ...) -> None: ...

class NearestRequest(_message.Message):
    __slots__ = ("source", "among", "options", "path", "tag", "k")
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    AMONG_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    PATH_FIELD_NUMBER: _ClassVar[int]
    TAG_FIELD_NUMBER: _ClassVar[int]
    K_FIELD_NUMBER: _ClassVar[int]
    source: str
    among: _containers.RepeatedScalarFieldContainer[str]
    options: Options
    path: bool
    tag: str
    k: int
    def __init__(self, source: _Optional[str] = ..., among: _Optional[_Iterable[str]] = ..., options: _Optional[_Union[Options, _Mapping]] = ..., path: bool = ..., tag: _Optional[str] = ..., k: _Optional[int] = ...) -> None: ...

class NearestResponse(_message.Message):
    __slots__ = ("columns", "path_lengths", "path_nodes", "unknown_nodes", "path_types", "targets")
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    PATH_LENGTHS_FIELD_NUMBER: _ClassVar[int]
    PATH_NODES_FIELD_NUMBER: _ClassVar[int]
    UNKNOWN_NODES_FIELD_NUMBER: _ClassVar[int]
    PATH_TYPES_FIELD_NUMBER: _ClassVar[int]
    TARGETS_FIELD_NUMBER: _ClassVar[int]
    columns: Columns
    path_lengths: _containers.RepeatedScalarFieldContainer[int]
    path_nodes: _containers.RepeatedScalarFieldContainer[str]
    unknown_nodes: _containers.RepeatedScalarFieldContainer[str]
    path_types: _containers.RepeatedScalarFieldContainer[str]
    targets: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, columns: _Optional[_Union[Columns, _Mapping]] = ..., path_lengths: _Optional[_Iterable[int]] = ..., path_nodes: _Optional[_Iterable[str]] = ..., unknown_nodes: _Optional[_Iterable[str]] = ..., path_types: _Optional[_Iterable[str]] = ..., targets: _Optional[_Iterable[str]] = ...) -> None: ...

class SuggestRequest(_message.Message):
    __slots__ = ("node", "options", "limit", "direction")
    NODE_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    DIRECTION_FIELD_NUMBER: _ClassVar[int]
    node: str
    options: Options
    limit: int
    direction: Direction
    def __init__(self, node: _Optional[str] = ..., options: _Optional[_Union[Options, _Mapping]] = ..., limit: _Optional[int] = ..., direction: _Optional[_Union[Direction, str]] = ...) -> None: ...

class SuggestResponse(_message.Message):
    __slots__ = ("outcome", "nodes", "total", "mutual_friends")
    OUTCOME_FIELD_NUMBER: _ClassVar[int]
    NODES_FIELD_NUMBER: _ClassVar[int]
    TOTAL_FIELD_NUMBER: _ClassVar[int]
    MUTUAL_FRIENDS_FIELD_NUMBER: _ClassVar[int]
    outcome: Outcome
    nodes: _containers.RepeatedScalarFieldContainer[str]
    total: int
    mutual_friends: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, outcome: _Optional[_Union[Outcome, _Mapping]] = ..., nodes: _Optional[_Iterable[str]] = ..., total: _Optional[int] = ..., mutual_friends: _Optional[_Iterable[int]] = ...) -> None: ...

class KPathsRequest(_message.Message):
    __slots__ = ("source", "target", "options", "k")
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    TARGET_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    K_FIELD_NUMBER: _ClassVar[int]
    source: str
    target: str
    options: Options
    k: int
    def __init__(self, source: _Optional[str] = ..., target: _Optional[str] = ..., options: _Optional[_Union[Options, _Mapping]] = ..., k: _Optional[int] = ...) -> None: ...

class KPathsResponse(_message.Message):
    __slots__ = ("outcome", "paths", "distances", "units")
    OUTCOME_FIELD_NUMBER: _ClassVar[int]
    PATHS_FIELD_NUMBER: _ClassVar[int]
    DISTANCES_FIELD_NUMBER: _ClassVar[int]
    UNITS_FIELD_NUMBER: _ClassVar[int]
    outcome: Outcome
    paths: _containers.RepeatedCompositeFieldContainer[Path]
    distances: _containers.RepeatedScalarFieldContainer[float]
    units: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, outcome: _Optional[_Union[Outcome, _Mapping]] = ..., paths: _Optional[_Iterable[_Union[Path, _Mapping]]] = ..., distances: _Optional[_Iterable[float]] = ..., units: _Optional[_Iterable[int]] = ...) -> None: ...

class InfoRequest(_message.Message):
    __slots__ = ("options",)
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    options: Options
    def __init__(self, options: _Optional[_Union[Options, _Mapping]] = ...) -> None: ...

class InfoResponse(_message.Message):
    __slots__ = ("id", "format", "nodes", "edges", "directed", "weighted", "decimals", "integer_ids", "recipe", "hubs", "shards", "bytes", "settled", "revision", "index_revision", "pending", "overlay_bytes", "lag", "types", "default_types", "tags")
    class TypesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    class TagsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    ID_FIELD_NUMBER: _ClassVar[int]
    FORMAT_FIELD_NUMBER: _ClassVar[int]
    NODES_FIELD_NUMBER: _ClassVar[int]
    EDGES_FIELD_NUMBER: _ClassVar[int]
    DIRECTED_FIELD_NUMBER: _ClassVar[int]
    WEIGHTED_FIELD_NUMBER: _ClassVar[int]
    DECIMALS_FIELD_NUMBER: _ClassVar[int]
    INTEGER_IDS_FIELD_NUMBER: _ClassVar[int]
    RECIPE_FIELD_NUMBER: _ClassVar[int]
    HUBS_FIELD_NUMBER: _ClassVar[int]
    SHARDS_FIELD_NUMBER: _ClassVar[int]
    BYTES_FIELD_NUMBER: _ClassVar[int]
    SETTLED_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    INDEX_REVISION_FIELD_NUMBER: _ClassVar[int]
    PENDING_FIELD_NUMBER: _ClassVar[int]
    OVERLAY_BYTES_FIELD_NUMBER: _ClassVar[int]
    LAG_FIELD_NUMBER: _ClassVar[int]
    TYPES_FIELD_NUMBER: _ClassVar[int]
    DEFAULT_TYPES_FIELD_NUMBER: _ClassVar[int]
    TAGS_FIELD_NUMBER: _ClassVar[int]
    id: str
    format: int
    nodes: int
    edges: int
    directed: bool
    weighted: bool
    decimals: int
    integer_ids: bool
    recipe: str
    hubs: int
    shards: int
    bytes: int
    settled: float
    revision: int
    index_revision: int
    pending: int
    overlay_bytes: int
    lag: float
    types: _containers.ScalarMap[str, int]
    default_types: _containers.RepeatedScalarFieldContainer[str]
    tags: _containers.ScalarMap[str, int]
    def __init__(self, id: _Optional[str] = ..., format: _Optional[int] = ..., nodes: _Optional[int] = ..., edges: _Optional[int] = ..., directed: bool = ..., weighted: bool = ..., decimals: _Optional[int] = ..., integer_ids: bool = ..., recipe: _Optional[str] = ..., hubs: _Optional[int] = ..., shards: _Optional[int] = ..., bytes: _Optional[int] = ..., settled: _Optional[float] = ..., revision: _Optional[int] = ..., index_revision: _Optional[int] = ..., pending: _Optional[int] = ..., overlay_bytes: _Optional[int] = ..., lag: _Optional[float] = ..., types: _Optional[_Mapping[str, int]] = ..., default_types: _Optional[_Iterable[str]] = ..., tags: _Optional[_Mapping[str, int]] = ...) -> None: ...

class ChangeRequest(_message.Message):
    __slots__ = ("add", "remove", "remove_nodes", "key", "last_revision", "last_stamp")
    ADD_FIELD_NUMBER: _ClassVar[int]
    REMOVE_FIELD_NUMBER: _ClassVar[int]
    REMOVE_NODES_FIELD_NUMBER: _ClassVar[int]
    KEY_FIELD_NUMBER: _ClassVar[int]
    LAST_REVISION_FIELD_NUMBER: _ClassVar[int]
    LAST_STAMP_FIELD_NUMBER: _ClassVar[int]
    add: _containers.RepeatedCompositeFieldContainer[Addition]
    remove: _containers.RepeatedCompositeFieldContainer[Edge]
    remove_nodes: _containers.RepeatedScalarFieldContainer[str]
    key: str
    last_revision: int
    last_stamp: int
    def __init__(self, add: _Optional[_Iterable[_Union[Addition, _Mapping]]] = ..., remove: _Optional[_Iterable[_Union[Edge, _Mapping]]] = ..., remove_nodes: _Optional[_Iterable[str]] = ..., key: _Optional[str] = ..., last_revision: _Optional[int] = ..., last_stamp: _Optional[int] = ...) -> None: ...

class ChangeResponse(_message.Message):
    __slots__ = ("revision", "stamp")
    REVISION_FIELD_NUMBER: _ClassVar[int]
    STAMP_FIELD_NUMBER: _ClassVar[int]
    revision: int
    stamp: int
    def __init__(self, revision: _Optional[int] = ..., stamp: _Optional[int] = ...) -> None: ...

class ExtendedChangeRequest(_message.Message):
    __slots__ = ("change", "replace", "replace_type", "untag", "tag")
    CHANGE_FIELD_NUMBER: _ClassVar[int]
    REPLACE_FIELD_NUMBER: _ClassVar[int]
    REPLACE_TYPE_FIELD_NUMBER: _ClassVar[int]
    UNTAG_FIELD_NUMBER: _ClassVar[int]
    TAG_FIELD_NUMBER: _ClassVar[int]
    change: ChangeRequest
    replace: _containers.RepeatedCompositeFieldContainer[Replacement]
    replace_type: str
    untag: _containers.RepeatedCompositeFieldContainer[Tagging]
    tag: _containers.RepeatedCompositeFieldContainer[Tagging]
    def __init__(self, change: _Optional[_Union[ChangeRequest, _Mapping]] = ..., replace: _Optional[_Iterable[_Union[Replacement, _Mapping]]] = ..., replace_type: _Optional[str] = ..., untag: _Optional[_Iterable[_Union[Tagging, _Mapping]]] = ..., tag: _Optional[_Iterable[_Union[Tagging, _Mapping]]] = ...) -> None: ...

class Tagging(_message.Message):
    __slots__ = ("name", "nodes")
    NAME_FIELD_NUMBER: _ClassVar[int]
    NODES_FIELD_NUMBER: _ClassVar[int]
    name: str
    nodes: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, name: _Optional[str] = ..., nodes: _Optional[_Iterable[str]] = ...) -> None: ...

class ExtendedChangeResponse(_message.Message):
    __slots__ = ("revision", "stamp")
    REVISION_FIELD_NUMBER: _ClassVar[int]
    STAMP_FIELD_NUMBER: _ClassVar[int]
    revision: int
    stamp: int
    def __init__(self, revision: _Optional[int] = ..., stamp: _Optional[int] = ...) -> None: ...

class Replacement(_message.Message):
    __slots__ = ("node", "targets", "weights")
    NODE_FIELD_NUMBER: _ClassVar[int]
    TARGETS_FIELD_NUMBER: _ClassVar[int]
    WEIGHTS_FIELD_NUMBER: _ClassVar[int]
    node: str
    targets: _containers.RepeatedScalarFieldContainer[str]
    weights: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, node: _Optional[str] = ..., targets: _Optional[_Iterable[str]] = ..., weights: _Optional[_Iterable[str]] = ...) -> None: ...

class Edge(_message.Message):
    __slots__ = ("source", "target", "type")
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    TARGET_FIELD_NUMBER: _ClassVar[int]
    TYPE_FIELD_NUMBER: _ClassVar[int]
    source: str
    target: str
    type: str
    def __init__(self, source: _Optional[str] = ..., target: _Optional[str] = ..., type: _Optional[str] = ...) -> None: ...

class Addition(_message.Message):
    __slots__ = ("source", "target", "weight", "type")
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    TARGET_FIELD_NUMBER: _ClassVar[int]
    WEIGHT_FIELD_NUMBER: _ClassVar[int]
    TYPE_FIELD_NUMBER: _ClassVar[int]
    source: str
    target: str
    weight: str
    type: str
    def __init__(self, source: _Optional[str] = ..., target: _Optional[str] = ..., weight: _Optional[str] = ..., type: _Optional[str] = ...) -> None: ...
