"""Fetches and replies, as protobuf that neither end has to copy or take apart.

Varints may be padded, so the core's bytes can follow a head of fixed size, where they are aligned.
Each function writes a whole message of one item, and messages that are joined make one with all
their items. Any protobuf reader takes them as usual. The readers here know only a message of one
item, and give None for all else.

    tag, length of the item | tag, id | tag, length | the core's bytes | for a fetch, its index id
"""

import struct

from vicinal.serving.stubs import shard_pb2 as pb

Payload = bytes | memoryview

# Ids and lengths from here up do not fit the head, and are left to protobuf.
LIMIT = 1 << 28

_VARINT, _BYTES = 0, 2  # Protobuf's wire types.
_ITEM = pb.ExchangeRequest.FETCHES_FIELD_NUMBER << 3 | _BYTES  # And of the replies.
_ID = pb.Fetch.ID_FIELD_NUMBER << 3 | _VARINT  # And a reply's.
_REQUEST = pb.Fetch.REQUEST_FIELD_NUMBER << 3 | _BYTES
_REPLY = pb.Reply.REPLY_FIELD_NUMBER << 3 | _BYTES

_INDEX_ID_BYTES = 16
_BEFORE_INDEX_ID = bytes([pb.Fetch.INDEX_ID_FIELD_NUMBER << 3 | _BYTES, _INDEX_ID_BYTES])
_TAIL_BYTES = len(_BEFORE_INDEX_ID) + _INDEX_ID_BYTES

# A length is a varint of four bytes, and an id one of five, whose last is 0.
_HEAD = struct.Struct("<BIBIxBI")
_HEAD_BYTES = _HEAD.size
_ITEM_HEAD_BYTES = struct.calcsize("<BIxBI")
_LENGTH_MARKS, _ID_MARKS = 0x00808080, 0x80808080  # The bits that say that a byte follows.


def fetch(fetch_id: int, index_id: str, request: bytes) -> bytes:
    tail = _BEFORE_INDEX_ID + index_id.encode()
    if len(tail) == _TAIL_BYTES and (head := _head(fetch_id, _REQUEST, len(request), _TAIL_BYTES)):
        return b"".join((head, request, tail))
    item = pb.Fetch(id=fetch_id, index_id=index_id, request=request)
    return pb.ExchangeRequest(fetches=[item]).SerializeToString()


def reply(fetch_id: int, payload: Payload) -> bytes:
    if head := _head(fetch_id, _REPLY, len(payload), 0):
        return head + payload
    item = pb.Reply(id=fetch_id, reply=bytes(payload))
    return pb.ExchangeResponse(replies=[item]).SerializeToString()


def read_fetch(message: bytes) -> tuple[int, str, memoryview] | None:
    """Its id, index id and request."""
    fetch_id = _id_in(message, _REQUEST, _TAIL_BYTES)
    index_id = message[-_INDEX_ID_BYTES:]
    if fetch_id is None or not message.endswith(_BEFORE_INDEX_ID + index_id):
        return None
    return fetch_id, index_id.decode("latin-1"), memoryview(message)[_HEAD_BYTES:-_TAIL_BYTES]


def read_reply(message: bytes) -> tuple[int, memoryview] | None:
    """Its id and the core's bytes."""
    fetch_id = _id_in(message, _REPLY, 0)
    return None if fetch_id is None else (fetch_id, memoryview(message)[_HEAD_BYTES:])


def _id_in(message: bytes, tag: int, tail: int) -> int | None:
    """None unless the head is just what would be written for this message."""
    size = len(message) - _HEAD_BYTES - tail
    if size < 0:
        return None
    spread = _HEAD.unpack_from(message)[3]
    fetch_id = (
        spread & 0x7F | spread >> 1 & 0x3F80 | spread >> 2 & 0x1FC000 | spread >> 3 & 0xFE00000
    )
    return fetch_id if message[:_HEAD_BYTES] == _head(fetch_id, tag, size, tail) else None


def _head(fetch_id: int, tag: int, size: int, tail: int) -> bytes | None:
    whole = _ITEM_HEAD_BYTES + size + tail
    if fetch_id >= LIMIT or whole >= LIMIT:
        return None
    lengths = _spread(whole) | _LENGTH_MARKS, _spread(size) | _LENGTH_MARKS
    return _HEAD.pack(_ITEM, lengths[0], _ID, _spread(fetch_id) | _ID_MARKS, tag, lengths[1])


def _spread(value: int) -> int:
    """Seven bits to a byte."""
    return value & 0x7F | value << 1 & 0x7F00 | value << 2 & 0x7F0000 | value << 3 & 0x7F000000
