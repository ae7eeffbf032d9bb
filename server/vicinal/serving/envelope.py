"""A shard's large reply, as an ExchangeResponse that neither end has to copy.

Protobuf would copy it three times at each end. So such a reply has a message to itself, with a
head of fixed size: varints may be padded. Any protobuf reader takes that message as usual, and a
router that knows the head reads the reply in place, where it is aligned for the core.
"""

from vicinal.serving.stubs import shard_pb2 as pb

# Replies from this size up are worth it.
LARGE_BYTES = 16 << 10

_VARINT, _BYTES = 0, 2  # Protobuf's wire types.
_REPLIES = bytes([pb.ExchangeResponse.REPLIES_FIELD_NUMBER << 3 | _BYTES])
_ID = bytes([pb.Reply.ID_FIELD_NUMBER << 3 | _VARINT])
_REPLY = bytes([pb.Reply.REPLY_FIELD_NUMBER << 3 | _BYTES])

_LENGTH_WIDTH, _ID_WIDTH = 4, 5
_INNER_HEAD_BYTES = len(_ID + _REPLY) + _ID_WIDTH + _LENGTH_WIDTH
_HEAD_BYTES = len(_REPLIES) + _LENGTH_WIDTH + _INNER_HEAD_BYTES
_ID_AT = len(_REPLIES + _ID) + _LENGTH_WIDTH


def wrap(fetch_id: int, reply: bytes | memoryview) -> bytes | None:
    """The message, or None if the reply is small, or the head cannot hold its numbers."""
    head = _head(fetch_id, len(reply)) if len(reply) >= LARGE_BYTES else None
    return None if head is None else head + reply


def unwrap(message: bytes) -> tuple[int, memoryview] | None:
    """The id and the reply, or None if `wrap` did not make the message."""
    if len(message) < LARGE_BYTES:
        return None
    digits = message[_ID_AT : _ID_AT + _ID_WIDTH]
    fetch_id = sum((digit & 0x7F) << 7 * place for place, digit in enumerate(digits))
    if message[:_HEAD_BYTES] != _head(fetch_id, len(message) - _HEAD_BYTES):
        return None
    return fetch_id, memoryview(message)[_HEAD_BYTES:]


def _head(fetch_id: int, size: int) -> bytes | None:
    if fetch_id >> 7 * _ID_WIDTH or (size + _INNER_HEAD_BYTES) >> 7 * _LENGTH_WIDTH:
        return None
    outer = _REPLIES + _varint(size + _INNER_HEAD_BYTES, _LENGTH_WIDTH)
    return outer + _ID + _varint(fetch_id, _ID_WIDTH) + _REPLY + _varint(size, _LENGTH_WIDTH)


def _varint(value: int, width: int) -> bytes:
    return bytes(value >> 7 * place & 0x7F | (place < width - 1) << 7 for place in range(width))
