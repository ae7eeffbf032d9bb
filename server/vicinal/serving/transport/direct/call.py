"""The calls that a server has taken, each on one HTTP/2 stream."""

import asyncio
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Protocol

from vicinal.serving.transport.direct import framing, http2
from vicinal.serving.transport.direct.framing import OK_TRAILERS, PREFIX, RESPONSE_HEADERS
from vicinal.serving.transport.direct.head import RequestHead
from vicinal.serving.transport.interface import Receiver, Status, Stream, cut_short, status_of
from vicinal_client.errors import Overloaded

# HTTP/2's own first window for a stream. It widens for a message that is larger.
_FIRST_WINDOW = (1 << 16) - 1
_WIDEST_WINDOW = 16 << 20

_PREFIX_BYTES = PREFIX.size
_HEADERS = (*RESPONSE_HEADERS, framing.ACCEPTED_ENCODINGS)  # Of a response that is trailers alone.

# A stream is not read while it has more than this that its caller has not taken.
_UNSENT_BYTES = 256 << 10


@lru_cache(maxsize=8)
def refusal_headers(error: Overloaded) -> tuple[framing.Header, ...]:
    """An overloaded server sends the same few again and again."""
    return (*_HEADERS, *framing.trailers(status_of(error)))


class Connection(Protocol):
    """What a call needs of its connection."""

    http: http2.Connection
    pings: int
    flush_due: bool
    blocked: set["StreamingCall"]

    def send_message(self, stream_id: int, message: bytes) -> None: ...

    def flush_soon(self) -> None: ...

    def reserve(self, count: int) -> None: ...

    def release(self, count: int) -> None: ...


class ServerCall:
    """What the two kinds share. The session may know before a call does that its caller has gone,
    so each send ignores the session's refusal."""

    done = False
    deadline = math.inf
    request_ended = False
    ticks = 0  # Of the listener, for which it has been waiting on its caller.
    reader: framing.MessageReader | None = None
    _window = _FIRST_WINDOW
    _answering = False  # The response's headers have been sent.
    _callbacks: tuple[Callable[[], object], ...] = ()

    def __init__(self, connection: Connection, stream_id: int, head: RequestHead) -> None:
        self.connection = connection
        self.id = stream_id
        self.authorization = head.authorization
        # It does not keep the head, which may be 64 KiB that came as a few bytes.
        self._limit, self._encoding = head.limit, head.encoding
        self.handler = head.unary  # None once it has the request.

    def data_received(self, data: bytes) -> None:
        raise NotImplementedError

    def server_stopping(self) -> None:
        """Only a stream has to be told."""

    def respond(self, message: bytes) -> None:
        if self.done:
            return
        self.done = True
        http = self.connection.http
        try:
            if not self._answering:
                http.send_response(self.id, RESPONSE_HEADERS)
            http.send_data(self.id, PREFIX.pack(False, len(message)) + message)
            http.send_trailers(self.id, OK_TRAILERS)
        except http2.NGH2Error:
            return
        if not self.connection.flush_due:  # Spares most calls a frame.
            self.connection.flush_soon()

    def fail(self, error: BaseException) -> None:
        if isinstance(error, Overloaded) and error.__traceback__ is None and not self._answering:
            self._end((), refusal_headers(error))
        else:
            self._end(framing.trailers(status_of(error)))

    def refuse(self, status: Status, headers: Sequence[framing.Header]) -> None:
        self._end(framing.trailers(status), (*headers, framing.ACCEPTED_ENCODINGS))

    def on_close(self, callback: Callable[[], object]) -> None:
        self._callbacks += (callback,)

    def closed(self) -> None:
        self.done = True
        if self.reader is not None:
            self._drop_reader()
        if self._callbacks:
            for callback in self._callbacks:
                callback()
            self._callbacks = ()

    def _end(
        self, trailers: Sequence[framing.Header], headers: Sequence[framing.Header] = _HEADERS
    ) -> None:
        if self.done:
            return
        self.done = True
        self.ticks = self.connection.pings = 0
        self.authorization = self._encoding = b""
        self._drop_reader()
        try:
            if self._answering:
                self.connection.http.send_trailers(self.id, trailers)
            else:
                self.connection.http.send_response(self.id, (*headers, *trailers), end_stream=True)
        except http2.NGH2Error:
            return
        self.connection.flush_soon()

    def _buffer(self, data: bytes) -> bool:
        """False if nothing can come of it yet, as with most frames of a long message."""
        if self.reader is None:
            self.reader = framing.MessageReader(self._limit, self._encoding)
        self.connection.reserve(len(data))
        return self.reader.feed(data) or self.request_ended

    def _read(self) -> bytes | None:
        if (reader := self.reader) is None:
            return None
        before = reader.size
        try:
            message = reader.read()
        finally:
            self.connection.release(before - reader.size)
        if message is None:
            if self.request_ended and (reader.size or reader.expected is not None):
                raise cut_short()
            self._set_window(
                min(max(self._window, reader.expected or 0, _FIRST_WINDOW), _WIDEST_WINDOW)
            )
        return message

    def _drop_reader(self) -> None:
        if self.reader is not None:
            self.connection.release(self.reader.size)
            self.reader = None

    def _set_window(self, size: int) -> None:
        """At 0, the caller may use up what it was granted, and is granted no more."""
        if size != self._window:
            self._window = size
            with suppress(http2.NGH2Error):
                self.connection.http.set_local_window_size(size, stream_id=self.id)
            self.connection.flush_soon()


class UnaryCall(ServerCall):
    """Its handler gets the first message. As in grpcio, any others are ignored."""

    def data_received(self, data: bytes) -> None:
        if (handler := self.handler) is None:
            return
        message = data[_PREFIX_BYTES:]  # Nearly every request is one frame.
        size = len(message)
        if self.reader or size > self._limit or not data.startswith(PREFIX.pack(False, size)):
            if not self._buffer(data):
                return
            if (whole := self._read()) is None:
                if self.request_ended:
                    raise cut_short()
                return
            message = whole
            self._drop_reader()
        self.handler = None
        handler(self, message)


class StreamingCall(ServerCall):
    _receiver: Receiver | None = None
    _paused = False
    _end_reported = False

    def open(self, handler: Callable[[Stream], Receiver], stopping: bool) -> None:
        """A client may retry a call only until it has headers, so a refusal comes before them."""
        try:
            self._receiver = handler(self)
        except Exception as error:
            self.fail(error)
        if stopping:
            self.server_stopping()
        if not self.done:
            with suppress(http2.NGH2Error):
                self._send_headers()
            self.connection.flush_soon()

    def _send_headers(self) -> None:
        if not self._answering:
            self._answering = True
            self.connection.pings = 0
            self.connection.http.send_response(self.id, RESPONSE_HEADERS)

    def data_received(self, data: bytes) -> None:
        reader, receiver = self.reader, self._receiver
        message = reader.sole_message(data) if reader and not self.request_ended else None
        if message is not None and receiver and self._window and self._may_read():
            return receiver.message_received(message)
        return self.deliver() if self._buffer(data) else None

    def _may_read(self) -> bool:
        if self.connection.http.queued_body_size(self.id) > _UNSENT_BYTES:
            self.connection.blocked.add(self)
            return False
        return not self._paused

    def deliver(self) -> None:
        """Hand over whole messages, for as long as the handler and the caller keep up."""
        try:
            while not self.done and self._receiver is not None:
                if not self._may_read():
                    return self._set_window(0)
                if (message := self._read()) is None:
                    if self.request_ended and not self._end_reported:
                        self._end_reported = True
                        self._receiver.end_received()
                    return None
                self._receiver.message_received(message)
        except Exception as error:
            self.fail(error)
        return None

    def server_stopping(self) -> None:
        if not self.done and self._receiver is not None:
            self._receiver.server_stopping()

    def send(self, message: bytes) -> None:
        if self.done:
            return
        try:
            if not self._answering:
                self._send_headers()
            self.connection.send_message(self.id, message)
        except http2.NGH2Error:
            return
        self.connection.flush_soon()

    def finish(self) -> None:
        self._end(OK_TRAILERS)

    def pause_reading(self) -> None:
        self._paused = True

    def resume_reading(self) -> None:
        """In the next pass, so that a stream with much to say takes turns with the others."""
        if self._paused:
            self._paused = False
            asyncio.get_running_loop().call_soon(self.deliver)

    def closed(self) -> None:
        super().closed()
        self._receiver = None
