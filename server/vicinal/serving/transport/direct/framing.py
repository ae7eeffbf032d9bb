"""What gRPC adds to HTTP/2, as its PROTOCOL-HTTP2.md has it: messages, timeouts and statuses.

Errors are in grpcio's words, so that a caller sees the same from either transport.
"""

import struct
import zlib
from base64 import b64encode
from collections import deque
from collections.abc import Iterable
from urllib.parse import quote, unquote

from vicinal.serving.transport.interface import Status, too_large

Header = tuple[bytes, bytes]

CONTENT_TYPE = b"application/grpc"
RESPONSE_HEADERS = ((b":status", b"200"), (b"content-type", CONTENT_TYPE))
ACCEPTED_ENCODINGS = (b"grpc-accept-encoding", b"identity,deflate,gzip")
OK_TRAILERS = ((b"grpc-status", b"0"),)

# Before each message: whether it is compressed, and its length.
PREFIX = struct.Struct(">BI")

_CODES = (
    "OK",
    "CANCELLED",
    "UNKNOWN",
    "INVALID_ARGUMENT",
    "DEADLINE_EXCEEDED",
    "NOT_FOUND",
    "ALREADY_EXISTS",
    "PERMISSION_DENIED",
    "RESOURCE_EXHAUSTED",
    "FAILED_PRECONDITION",
    "ABORTED",
    "OUT_OF_RANGE",
    "UNIMPLEMENTED",
    "INTERNAL",
    "UNAVAILABLE",
    "DATA_LOSS",
    "UNAUTHENTICATED",
)
_NUMBERS = {code: b"%d" % number for number, code in enumerate(_CODES)}
_NAMES = {number: code for code, number in _NUMBERS.items()}
_UNESCAPED = bytes(range(ord(" "), ord("~") + 1)).replace(b"%", b"")

_UNIT_SECONDS = {b"H": 3600.0, b"M": 60.0, b"S": 1.0, b"m": 1e-3, b"u": 1e-6, b"n": 1e-9}
_TIMEOUT_DIGITS = 8

# zlib's name for each encoding.
_WINDOW_BITS = {b"gzip": 16 + zlib.MAX_WBITS, b"deflate": zlib.MAX_WBITS}
ENCODINGS = {b"identity", *_WINDOW_BITS}

# Shorter chunks are joined, so that their overhead stays a small share of their bytes.
_SHORT_CHUNK_BYTES = 512


def timeout_seconds(header: bytes) -> float:
    digits, unit = header[:-1], _UNIT_SECONDS.get(header[-1:])
    if unit is None or not digits.isdigit() or len(digits) > _TIMEOUT_DIGITS:
        raise Status("INTERNAL", "Error parsing 'grpc-timeout' metadata")
    return int(digits) * unit


def trailers(status: Status) -> list[Header]:
    message = quote(status.message.strip(" "), _UNESCAPED, errors="replace").encode()
    headers = [(b"grpc-status", _NUMBERS[status.code]), (b"grpc-message", message)]
    for name, value in status.trailers:
        text = b64encode(value).rstrip(b"=") if isinstance(value, bytes) else value.encode()
        headers.append((name.encode(), text))
    return headers


def status_in(headers: Iterable[Header]) -> Status:
    fields = dict(headers)
    code = _NAMES.get(fields.get(b"grpc-status", b""), "UNKNOWN")
    return Status(code, unquote(fields.get(b"grpc-message", b"it sent no status message")))


class MessageReader:
    """Cuts a stream's bytes into messages, wherever its frames begin and end."""

    __slots__ = ("_chunks", "_compressed", "_encoding", "_limit", "_offset", "expected", "size")

    def __init__(self, limit: int, encoding: bytes = b"identity") -> None:
        self.size = 0  # Of the bytes that it holds.
        self.expected: int | None = None  # The length of the message whose prefix it has read.
        self._limit, self._encoding = limit, encoding
        self._chunks: deque[bytes] = deque()
        self._offset = 0  # In the first chunk.
        self._compressed = 0

    def feed(self, data: bytes) -> bool:
        """False if the message that it has begun is still not whole."""
        self.size += len(data)
        if self._chunks and len(self._chunks[-1]) < _SHORT_CHUNK_BYTES:
            self._chunks[-1] += data
        elif data:
            self._chunks.append(data)
        return self.expected is None or self.size >= self.expected

    def sole_message(self, data: bytes) -> bytes | None:
        """The message, if a frame that has not been fed is just that. Most frames are."""
        message = data[PREFIX.size :]
        if self.size or self.expected is not None or len(message) > self._limit:
            return None
        return message if data.startswith(PREFIX.pack(False, len(message))) else None

    def read(self) -> bytes | None:
        """The next message, if it is whole. One that is too large is refused from its prefix."""
        if self.expected is None:
            if self.size < PREFIX.size:
                return None
            self._compressed, length = PREFIX.unpack(self._take(PREFIX.size))
            if length > self._limit:
                raise too_large(length, self._limit)
            self.expected = length
        if self.size < self.expected:
            return None
        message = self._take(self.expected) if self.expected else b""
        self.expected = None
        return self._inflate(message) if self._compressed else message

    def _take(self, count: int) -> bytes:
        """Copies each byte once."""
        self.size -= count
        chunks, start = self._chunks, self._offset
        end = start + count
        if end < len(chunks[0]):
            self._offset = end
            return chunks[0][start:end]
        parts: list[bytes | memoryview] = []
        while chunks and end >= len(chunks[0]):
            end -= len(chunks[0])
            parts.append(chunks.popleft())
        if end:
            parts.append(memoryview(chunks[0])[:end])
        parts[0] = memoryview(parts[0])[start:]
        self._offset = end
        return b"".join(parts)

    def _inflate(self, message: bytes) -> bytes:
        if self._compressed != 1 or self._encoding not in _WINDOW_BITS:
            raise Status("INTERNAL", "Compression bit set but no encoding configured")
        inflater = zlib.decompressobj(_WINDOW_BITS[self._encoding])
        try:
            inflated = inflater.decompress(message, self._limit + 1)
        except zlib.error:
            raise Status("INTERNAL", "Decompression failed due to zlib error") from None
        if len(inflated) > self._limit:
            raise Status("RESOURCE_EXHAUSTED", "Decompressed message larger than max")
        if not inflater.eof or inflater.unused_data:
            raise Status("INTERNAL", "Decompression failed due to data error")
        return inflated
