# mypy: ignore-errors
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Optional as _Optional

DESCRIPTOR: _descriptor.FileDescriptor

class ReloadRequest(_message.Message):
    __slots__ = ("folder",)
    FOLDER_FIELD_NUMBER: _ClassVar[int]
    folder: str
    def __init__(self, folder: _Optional[str] = ...) -> None: ...

class ReloadResponse(_message.Message):
    __slots__ = ("index_id", "previous_index_id")
    INDEX_ID_FIELD_NUMBER: _ClassVar[int]
    PREVIOUS_INDEX_ID_FIELD_NUMBER: _ClassVar[int]
    index_id: str
    previous_index_id: str
    def __init__(self, index_id: _Optional[str] = ..., previous_index_id: _Optional[str] = ...) -> None: ...
