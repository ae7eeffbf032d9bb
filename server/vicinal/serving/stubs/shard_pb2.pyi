# mypy: ignore-errors
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class ExchangeRequest(_message.Message):
    __slots__ = ("fetches", "survey")
    FETCHES_FIELD_NUMBER: _ClassVar[int]
    SURVEY_FIELD_NUMBER: _ClassVar[int]
    fetches: _containers.RepeatedCompositeFieldContainer[Fetch]
    survey: Survey
    def __init__(self, fetches: _Optional[_Iterable[_Union[Fetch, _Mapping]]] = ..., survey: _Optional[_Union[Survey, _Mapping]] = ...) -> None: ...

class ExchangeResponse(_message.Message):
    __slots__ = ("replies", "report")
    REPLIES_FIELD_NUMBER: _ClassVar[int]
    REPORT_FIELD_NUMBER: _ClassVar[int]
    replies: _containers.RepeatedCompositeFieldContainer[Reply]
    report: Report
    def __init__(self, replies: _Optional[_Iterable[_Union[Reply, _Mapping]]] = ..., report: _Optional[_Union[Report, _Mapping]] = ...) -> None: ...

class Fetch(_message.Message):
    __slots__ = ("id", "index_id", "request")
    ID_FIELD_NUMBER: _ClassVar[int]
    INDEX_ID_FIELD_NUMBER: _ClassVar[int]
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    id: int
    index_id: str
    request: bytes
    def __init__(self, id: _Optional[int] = ..., index_id: _Optional[str] = ..., request: _Optional[bytes] = ...) -> None: ...

class Reply(_message.Message):
    __slots__ = ("id", "reply", "fault")
    ID_FIELD_NUMBER: _ClassVar[int]
    REPLY_FIELD_NUMBER: _ClassVar[int]
    FAULT_FIELD_NUMBER: _ClassVar[int]
    id: int
    reply: bytes
    fault: str
    def __init__(self, id: _Optional[int] = ..., reply: _Optional[bytes] = ..., fault: _Optional[str] = ...) -> None: ...

class Survey(_message.Message):
    __slots__ = ("wants",)
    WANTS_FIELD_NUMBER: _ClassVar[int]
    wants: _containers.RepeatedCompositeFieldContainer[Want]
    def __init__(self, wants: _Optional[_Iterable[_Union[Want, _Mapping]]] = ...) -> None: ...

class Want(_message.Message):
    __slots__ = ("index_id", "folder", "attempt")
    INDEX_ID_FIELD_NUMBER: _ClassVar[int]
    FOLDER_FIELD_NUMBER: _ClassVar[int]
    ATTEMPT_FIELD_NUMBER: _ClassVar[int]
    index_id: str
    folder: str
    attempt: int
    def __init__(self, index_id: _Optional[str] = ..., folder: _Optional[str] = ..., attempt: _Optional[int] = ...) -> None: ...

class Report(_message.Message):
    __slots__ = ("number", "holdings", "wire_version")
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    HOLDINGS_FIELD_NUMBER: _ClassVar[int]
    WIRE_VERSION_FIELD_NUMBER: _ClassVar[int]
    number: int
    holdings: _containers.RepeatedCompositeFieldContainer[Holding]
    wire_version: int
    def __init__(self, number: _Optional[int] = ..., holdings: _Optional[_Iterable[_Union[Holding, _Mapping]]] = ..., wire_version: _Optional[int] = ...) -> None: ...

class Holding(_message.Message):
    __slots__ = ("index_id", "attempt", "start", "end", "fault")
    INDEX_ID_FIELD_NUMBER: _ClassVar[int]
    ATTEMPT_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    END_FIELD_NUMBER: _ClassVar[int]
    FAULT_FIELD_NUMBER: _ClassVar[int]
    index_id: str
    attempt: int
    start: int
    end: int
    fault: str
    def __init__(self, index_id: _Optional[str] = ..., attempt: _Optional[int] = ..., start: _Optional[int] = ..., end: _Optional[int] = ..., fault: _Optional[str] = ...) -> None: ...
