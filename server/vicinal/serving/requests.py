"""Handlers take bytes, so that a request is parsed only once it is let in."""

from typing import TypeVar

from google.protobuf.message import DecodeError, Message

from vicinal_client.errors import InvalidQuery

M = TypeVar("M", bound=Message)


def parse(kind: type[M], data: bytes) -> M:
    try:
        return kind.FromString(data)
    except DecodeError:
        raise InvalidQuery(f"the request is not a valid {kind.__name__}") from None
