"""A server's end of one connection: its calls, their deadlines, its limits, and its end.

Every limit here is the connection's own, so a peer that passes one harms no other. Waits are
counted in the listener's ticks and not by the clock, so a server that was held up blames nobody.
"""

import asyncio
import math
import random
from collections.abc import Sequence
from contextlib import suppress
from time import monotonic
from typing import Any

from vicinal.serving import passes
from vicinal.serving.settings import Settings
from vicinal.serving.transport.direct import framing, http2
from vicinal.serving.transport.direct.call import ServerCall, StreamingCall, UnaryCall
from vicinal.serving.transport.direct.endpoint import UNLIMITED, Endpoint
from vicinal.serving.transport.direct.head import RequestHead
from vicinal.serving.transport.interface import (
    HANDSHAKE_SECONDS,
    KEEPALIVE_SECONDS,
    KEEPALIVE_TIMEOUT_SECONDS,
    Handlers,
    Status,
)
from vicinal_client.errors import Overloaded

TICK_SECONDS = 1

# Clients cancel by resetting streams, so honest ones whose deadlines pass send many: this burst,
# and then this many a second.
_CONFIGURATION = http2.Configuration(stream_reset_rate_limit=(20_000, 5_000))

# Open streams, beyond those that --max-calls admits. The limit is not announced, as libnghttp2
# would then end the whole connection of a peer that passed it.
_SPARE_STREAMS = 4096

_MOST_BUFFERED_BYTES = 96 << 20  # Of requests that no handler has yet.
_MOST_UNSENT_BYTES = 512 << 20
_MOST_IDLE_FRAMES = 2000  # In a tick: pings, settings, and others that carry nothing for a call.

# Compressed headers can swell a thousandfold, so the session is fed this much at a time.
_SLICE_BYTES = 16 << 10

# After this much of one read, the rest waits for the next pass. So other connections have their
# turn, and the calls that were admitted make headway even while far more arrive.
_TURN_BYTES, _TURN_CALLS = 128 << 10, 128

# For a caller to finish sending its request, or to take its response.
_CALLER_TICKS = 60

# Between the two GOAWAYs, if the ping between them is not answered, and for a peer to hang up.
_NOTICE_SECONDS = _LINGER_SECONDS = 2.0
_NOTICE_PING = b"draining"

_AGE_JITTER = 0.1
_DEADLINE_STEP_SECONDS = 0.002  # Deadlines are looked for at most this often.

_DEADLINE_EXCEEDED = Status("DEADLINE_EXCEEDED", "Deadline Exceeded")
_SLOW_REQUEST = Status("DEADLINE_EXCEEDED", f"the request took over {_CALLER_TICKS} s to arrive")


class Connection(Endpoint):
    def __init__(self, settings: Settings, handlers: Handlers, peers: set["Connection"]) -> None:
        super().__init__(http2.Connection(http2.Role.SERVER, _CONFIGURATION))
        self.http.initiate_connection()
        self.max_message_bytes = handlers.max_message_bytes or UNLIMITED
        self.buffered = 0
        self._unread: bytes | None = None  # The rest of a long read, while the socket is paused.
        self.blocked: set[StreamingCall] = set()  # Those whose callers are slow to read.
        self._settings, self._handlers, self._peers = settings, handlers, peers
        self._loop = asyncio.get_running_loop()
        self._calls: dict[int, ServerCall] = {}
        self._head = RequestHead((), handlers)
        self._most_calls = 2 * settings.max_calls + _SPARE_STREAMS
        self._unwanted: list[ServerCall] = []  # Calls that have ended while their callers send on.
        self._timers: list[asyncio.TimerHandle] = []
        self._deadline_timer: asyncio.TimerHandle | None = None
        self._next_deadline = math.inf
        self._age = self._silence = self._idle_frames = self._opened = 0
        self._greeted = self._draining = self._stopping = self._ended = False

    # ---- The socket ----

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._peers.add(self)
        super().connection_made(transport)
        if age := self._settings.max_connection_age:
            age *= random.uniform(1 - _AGE_JITTER, 1 + _AGE_JITTER)
            self._after(age, self.drain)
            self._after(age + self._settings.max_connection_age_grace, self.abort)

    def data_received(self, data: bytes) -> None:
        self._silence = 0
        if self._unread is not None:  # TLS may hand over more after a pause.
            self._unread += data
        elif len(data) > _SLICE_BYTES:
            self._unread = data
            self._read_socket(False)
            self._take_turn()
        elif not self._ended:
            super().data_received(data)

    def _take_turn(self) -> None:
        data, start, last_call = self._unread or b"", 0, self._opened + _TURN_CALLS
        while start < min(len(data), _TURN_BYTES) and self._opened < last_call and not self._ended:
            super().data_received(data[start : start + _SLICE_BYTES])
            start += _SLICE_BYTES
        if start < len(data) and not self._ended:
            self._unread = data[start:]
            self._loop.call_soon(self._take_turn)
        else:
            self._unread = None
            passes.defer(lambda: self._read_socket(self.writable or self._ended))

    def pause_writing(self) -> None:
        super().pause_writing()
        self._read_socket(False)

    def resume_writing(self) -> None:
        super().resume_writing()
        self._silence = 0
        self._read_socket(True)

    def connection_lost(self, exc: Exception | None) -> None:
        self._peers.discard(self)
        self._end()
        for timer in (*self._timers, self._deadline_timer):
            if timer is not None:
                timer.cancel()

    def abort(self, reason: str = "") -> None:
        self._end()
        self.socket.abort()

    def flush(self) -> None:
        super().flush()
        if self.http.queued_body_size() > _MOST_UNSENT_BYTES:
            self.abort()
        if self._unwanted and self.writable:
            self._reset_unwanted()
        if self.blocked:
            blocked, self.blocked = self.blocked, set()
            for stream in blocked:
                stream.deliver()

    def _read_socket(self, wanted: bool) -> None:
        if not self.socket.is_closing():
            wanted = wanted and self._unread is None
            (self.socket.resume_reading if wanted else self.socket.pause_reading)()

    def _after(self, seconds: float, callback: Any) -> None:
        self._timers.append(self._loop.call_later(seconds, callback))

    # ---- Frames ----

    def handle(self, events: Sequence[Any]) -> None:
        calls = self._calls
        for event in events:
            kind = type(event)
            if kind is http2.RequestReceived:
                self._opened += 1
                self._open(event.stream_id, event.headers, event.end_stream)
            elif kind is http2.DataReceived:
                self._take(calls.get(event.stream_id), event.data, event.end_stream)
            elif kind is http2.StreamClosed:
                if (call := calls.pop(event.stream_id, None)) is not None:
                    call.closed()
            elif kind is http2.TrailersReceived:
                self._take(calls.get(event.stream_id), b"", True)
            elif kind is http2.ConnectionClosed:
                self._hang_up()
            elif kind is not http2.WindowUpdated and kind is not http2.StreamReset:
                self._greeted = True
                self._count_idle_frame()
                if kind is http2.PingAcknowledged and event.opaque_data == _NOTICE_PING:
                    self._refuse_later_streams()

    def _open(self, stream_id: int, headers: Sequence[framing.Header], ended: bool) -> None:
        if len(self._calls) >= self._most_calls or self._ended:
            return self._reset(stream_id, http2.ErrorCode.REFUSED_STREAM)
        head = self._head
        if headers != head.headers:  # A client's calls mostly have the same.
            head = self._head = RequestHead(headers, self._handlers)
        call = self._calls[stream_id] = (StreamingCall if head.streaming else UnaryCall)(
            self, stream_id, head
        )
        call.request_ended = ended
        if head.refusal is not None:
            return call.refuse(*head.refusal)
        if head.timeout is not None:
            call.deadline = monotonic() + head.timeout
            if call.deadline < self._next_deadline:
                self._wake_at(call.deadline)
        if head.streaming and isinstance(call, StreamingCall):
            call.open(head.streaming)
            if self._stopping:
                call.server_stopping()
        return self._take(call, b"", True) if ended else None

    def _take(self, call: ServerCall | None, data: bytes, last: bool) -> None:
        if not data and not last:
            self._count_idle_frame()
        if call is None:
            return
        call.request_ended = last
        if not call.done:
            try:
                call.data_received(data)
            except Exception as error:
                call.fail(error)

    def _count_idle_frame(self) -> None:
        self._idle_frames += 1
        if self._idle_frames == _MOST_IDLE_FRAMES:
            with suppress(http2.NGH2Error):
                self.http.terminate_connection(http2.ErrorCode.ENHANCE_YOUR_CALM)
            self.flush_soon()

    def _reset(self, stream_id: int, code: http2.ErrorCode) -> None:
        with suppress(http2.NGH2Error):
            self.http.reset_stream(stream_id, code)
        self.flush_soon()

    # ---- What calls ask of it ----

    def reserve(self, count: int) -> None:
        """Count bytes of a request that has to wait, for its rest or for its handler."""
        if self.buffered + count > _MOST_BUFFERED_BYTES:
            raise Overloaded("this connection has too many large requests under way")
        self.buffered += count

    def stop_upload(self, call: ServerCall) -> None:
        self._unwanted.append(call)

    def _reset_unwanted(self) -> None:
        """A reset would overtake a status that flow control holds back, so it waits for that."""
        calls, self._unwanted = self._unwanted, []
        for call in calls:
            if call.id in self._calls and not call.request_ended:
                if self._holds_back(call):
                    self._unwanted.append(call)
                else:
                    self._reset(call.id, http2.ErrorCode.NO_ERROR)

    def _holds_back(self, call: ServerCall) -> bool:
        if not isinstance(call, StreamingCall):
            return False
        try:
            window = min(self.http.stream_remote_window_size(call.id), self.http.remote_window_size)
        except http2.NGH2Error:
            return False
        return window <= 0 or self.http.queued_body_size(call.id) > 0

    # ---- Time ----

    def _wake_at(self, deadline: float) -> None:
        """One timer serves all the calls, as most of them never need it."""
        if self._deadline_timer is not None:
            self._deadline_timer.cancel()
        self._next_deadline = deadline
        seconds = min(max(deadline - monotonic(), _DEADLINE_STEP_SECONDS), KEEPALIVE_SECONDS)
        self._deadline_timer = self._loop.call_later(seconds, self._expire)

    def _expire(self) -> None:
        now, soonest = monotonic(), math.inf
        for call in self._calls.values():
            if call.deadline > now:
                soonest = min(soonest, call.deadline)
            elif self.http.queued_body_size(call.id):
                call.done = True
                self._reset(call.id, http2.ErrorCode.CANCEL)
            else:
                call.fail(_DEADLINE_EXCEEDED)
        self._next_deadline = math.inf
        if soonest < math.inf:
            self._wake_at(soonest)

    def tick(self) -> None:
        self._age += TICK_SECONDS
        self._silence += TICK_SECONDS
        self._idle_frames = 0
        if self._silence > KEEPALIVE_SECONDS + KEEPALIVE_TIMEOUT_SECONDS or (
            self._age > HANDSHAKE_SECONDS and not self._greeted
        ):
            return self.abort()
        if self._silence == KEEPALIVE_SECONDS:
            with suppress(http2.NGH2Error):
                self.http.ping()
            self.flush_soon()
        for call in self._calls.values():
            if call.done or call.handler is not None:
                call.ticks += 1
                if call.ticks > _CALLER_TICKS:
                    if call.done:
                        self._reset(call.id, http2.ErrorCode.CANCEL)
                    else:
                        call.fail(_SLOW_REQUEST)
        return None

    # ---- The end ----

    def drain(self) -> None:
        """The first GOAWAY stops new calls, and the second comes once none can be on its way."""
        if self._draining:
            return
        self._draining = True
        with suppress(http2.NGH2Error):
            self.http.send_shutdown_notice()
            self.flush()  # Or the ping would overtake it.
            self.http.ping(_NOTICE_PING)
        self.flush_soon()
        self._after(_NOTICE_SECONDS, self._refuse_later_streams)

    def stop(self) -> None:
        """Drain, and end the streams too."""
        if not self._stopping:
            self._stopping = True
            for call in list(self._calls.values()):
                call.server_stopping()
            self.drain()

    def _refuse_later_streams(self) -> None:
        if self._draining:
            with suppress(http2.NGH2Error):
                self.http.send_goaway()
            self.flush_soon()

    def _hang_up(self) -> None:
        """Closing with bytes unread would reset the socket, and could lose the last responses."""
        self._end()
        if not self.socket.is_closing():
            (self.socket.write_eof if self.socket.can_write_eof() else self.socket.close)()
        self._after(
            _LINGER_SECONDS + KEEPALIVE_TIMEOUT_SECONDS * bool(self.socket.get_write_buffer_size()),
            self.abort,
        )

    def _end(self) -> None:
        self._ended, self.writable = True, False
        calls = list(self._calls.values())
        self._calls.clear()
        for call in calls:
            call.closed()
