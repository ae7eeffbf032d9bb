"""A socket and its HTTP/2 session: what a server's end and a client's have in common."""

import asyncio
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, cast

from vicinal.serving import passes
from vicinal.serving.transport.direct import framing, http2

# The most that gRPC's prefix can announce.
UNLIMITED = (1 << 32) - 1

# The connection's window never holds a peer back. Back-pressure is for single streams.
CONNECTION_WINDOW = 64 << 20

# Past this many bytes that the socket has not taken, frames stay in the session.
_WRITE_BUFFER_BYTES = 1 << 20


class Endpoint(asyncio.Protocol, ABC):
    """All that is sent in one pass of the loop shares a write."""

    socket: asyncio.Transport

    def __init__(self, http: http2.Connection) -> None:
        self.http = http
        self.writable = False
        self.flush_due = False

    @abstractmethod
    def handle(self, events: Sequence[Any]) -> None: ...

    @abstractmethod
    def abort(self, reason: str) -> None:
        """Drop the connection."""

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.socket = cast(asyncio.Transport, transport)
        tls = transport.get_extra_info("ssl_object")
        if tls is not None and tls.selected_alpn_protocol() != "h2":
            return self.abort("it did not agree to h2 in TLS (ALPN)")
        self.socket.set_write_buffer_limits(_WRITE_BUFFER_BYTES)
        self.http.set_local_window_size(CONNECTION_WINDOW)
        self.writable = True
        self.flush()

    def pause_writing(self) -> None:
        self.writable = False

    def resume_writing(self) -> None:
        self.writable = True
        self.flush_soon()

    def data_received(self, data: bytes) -> None:
        """Whatever is sent in answer at once shares a write, which need not wait for the pass."""
        due, self.flush_due = self.flush_due, True
        try:
            self.http.receive_data(data)
            self.handle(self.http.events())
            self.flush_due = due
            if self.http.want_write:
                self.flush()
        except (http2.NGH2Error, ValueError) as error:
            self.abort(f"it broke the rules of HTTP/2: {error}")

    def send_message(self, stream_id: int, message: bytes) -> None:
        self.http.send_data(stream_id, framing.PREFIX.pack(False, len(message)))
        self.http.send_data(stream_id, message)

    def flush_soon(self) -> None:
        if not self.flush_due:
            self.flush_due = True
            passes.defer(self._flush_deferred)

    def flush(self) -> None:
        """Writes a piece at a time, so that a call stays open until its response has left."""
        if not self.writable or self.socket.is_closing():
            return
        try:
            while data := self.http.data_to_send(_WRITE_BUFFER_BYTES):
                self.socket.write(data)
                if len(data) < _WRITE_BUFFER_BYTES or not self.writable or self.socket.is_closing():
                    break
        except http2.NGH2Error as error:
            return self.abort(str(error))
        if events := self.http.events():
            self.handle(events)

    def drop(self, code: http2.ErrorCode) -> None:
        """Closes at once, after a GOAWAY if the session and the socket can still take one."""
        if self.writable and not self.socket.is_closing():
            with suppress(http2.NGH2Error):
                self.http.terminate_connection(code)
                self.socket.write(self.http.data_to_send())
        self.socket.abort()

    def _flush_deferred(self) -> None:
        self.flush_due = False
        self.flush()
