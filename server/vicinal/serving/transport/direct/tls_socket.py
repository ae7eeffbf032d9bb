"""A server's end of a TLS connection: OpenSSL between a plain socket and its protocol.

The event loop's own TLS transport does not suit a server that bounds what its callers hold. It
leaves the socket's buffer out of `get_write_buffer_size` and out of flow control, keeps a buffer
as large as its largest write, and waits for the peer's consent to close. This one holds no output:
all that is written goes straight to the socket's buffer, so the limits work as without TLS.
"""

import asyncio
import ssl
from contextlib import suppress
from typing import Any, cast

# OpenSSL's memory buffers never shrink, so no more than this is put through one at a time.
_PIECE_BYTES = 64 << 10

_RECORD_BYTES = 16 << 10  # The most that one read can give.


class TlsSocket(asyncio.Protocol, asyncio.Transport):
    """It is the protocol of the plain socket, and after the handshake the transport of `protocol`.

    `handshake_ended` is set when the handshake has succeeded or failed.
    """

    _socket: asyncio.Transport

    def __init__(self, protocol: asyncio.Protocol, context: ssl.SSLContext) -> None:
        self.handshake_ended = asyncio.Event()
        self._protocol = protocol
        self._incoming, self._outgoing = ssl.MemoryBIO(), ssl.MemoryBIO()
        self._tls = context.wrap_bio(self._incoming, self._outgoing, server_side=True)
        self._established = self._said_goodbye = False

    # ---- As the plain socket's protocol ----

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._socket = cast(asyncio.Transport, transport)

    def data_received(self, data: bytes) -> None:
        if self._said_goodbye:
            return
        self._incoming.write(data)
        records: list[bytes] = []
        ended = False
        try:
            if not self._established:
                self._shake_hands()
            while not ended and (self._incoming.pending or self._tls.pending()):
                records.append(self._tls.read(_RECORD_BYTES))
                ended = not records[-1]
        except ssl.SSLWantReadError:
            pass
        except ssl.SSLError:
            ended = True
        self._flush()  # The handshake's messages, or an alert that says what was wrong.
        if (plain := b"".join(records)) and not self.is_closing():
            self._protocol.data_received(plain)
        if ended:
            self.close()

    def _shake_hands(self) -> None:
        self._tls.do_handshake()
        self._established = True
        self.handshake_ended.set()
        self._protocol.connection_made(self)

    def eof_received(self) -> None:
        self.close()

    def connection_lost(self, exc: Exception | None) -> None:
        self.handshake_ended.set()
        if self._established:
            self._protocol.connection_lost(exc)
        del self._protocol  # It refers to this object, so the two would wait for a collection.

    def pause_writing(self) -> None:
        if self._established:
            self._protocol.pause_writing()

    def resume_writing(self) -> None:
        if self._established:
            self._protocol.resume_writing()

    # ---- As the protocol's transport ----

    def write(self, data: bytes | bytearray | memoryview) -> None:
        if self._said_goodbye or self.is_closing():
            return
        view = memoryview(data)
        try:
            for start in range(0, len(view), _PIECE_BYTES):
                self._tls.write(view[start : start + _PIECE_BYTES])
                self._flush()
        except ssl.SSLError:
            self.abort()

    def write_eof(self) -> None:
        """Unlike on a plain socket, whatever arrives after this is dropped."""
        self._say_goodbye()
        self._socket.write_eof()

    def close(self) -> None:
        self._say_goodbye()
        self._socket.close()

    def _say_goodbye(self) -> None:
        """Sends close_notify. RFC 8446, section 6.1, lets it go on without the peer's own."""
        if self._established and not self._said_goodbye:
            with suppress(ssl.SSLError):
                self._tls.unwrap()
            self._flush()
        self._said_goodbye = True

    def _flush(self) -> None:
        if (data := self._outgoing.read()) and not self.is_closing():
            self._socket.write(data)

    def get_extra_info(self, name: str, default: Any = None) -> Any:
        own = {"ssl_object": self._tls, "sslcontext": self._tls.context}
        return own[name] if name in own else self._socket.get_extra_info(name, default)

    def abort(self) -> None:
        self._socket.abort()

    def is_closing(self) -> bool:
        return self._socket.is_closing()

    def pause_reading(self) -> None:
        self._socket.pause_reading()

    def resume_reading(self) -> None:
        self._socket.resume_reading()

    def get_write_buffer_size(self) -> int:
        return self._socket.get_write_buffer_size()

    def set_write_buffer_limits(self, high: int | None = None, low: int | None = None) -> None:
        self._socket.set_write_buffer_limits(high, low)
