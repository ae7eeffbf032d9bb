"""A server's end of one connection: its calls, their deadlines, its limits, and its end.

The limits here are the connection's own, and `peers` has those of the process. Waits are counted
in the listener's ticks and not by the clock, so a server that was held up blames nobody.
"""

import asyncio
import math
import random
from collections.abc import Callable, Sequence
from contextlib import suppress
from time import monotonic
from typing import Any

from vicinal.serving import passes
from vicinal.serving.settings import Settings
from vicinal.serving.transport.direct import closings, framing, http2
from vicinal.serving.transport.direct.call import (
    ServerCall,
    StreamingCall,
    UnaryCall,
    refusal_headers,
)
from vicinal.serving.transport.direct.closings import Limit
from vicinal.serving.transport.direct.endpoint import Endpoint
from vicinal.serving.transport.direct.head import RequestHead
from vicinal.serving.transport.direct.peers import Peers
from vicinal.serving.transport.interface import (
    HANDSHAKE_SECONDS,
    KEEPALIVE_SECONDS,
    KEEPALIVE_TIMEOUT_SECONDS,
    Handlers,
    Status,
)
from vicinal_client.errors import Overloaded

TICK_SECONDS = 1

# Open streams, beyond those that --max-calls admits. The limit is not announced, as libnghttp2
# would then end the whole connection of a peer that passed it.
_SPARE_STREAMS = 4096

_MOST_BUFFERED_BYTES = 96 << 20  # Of requests that no handler has yet.
_MOST_UNSENT_BYTES = 512 << 20
_MOST_IDLE_FRAMES = 2000  # In a tick: settings, and others that carry nothing for a call.

# In a tick, and since headers or data were last sent: clients ping as those arrive (gRFC A8).
_MOST_PINGS = 2000

_MOST_HEADER_BYTES = 64 << 10  # HTTP/2 counts 32 for each field, besides its name and value.

_CONFIGURATION = http2.Configuration(
    # Clients cancel by resetting streams, so honest ones whose deadlines pass send many: this
    # burst, and then this many a second.
    stream_reset_rate_limit=(20_000, 5_000),
    # Past any of these the session dies with no GOAWAY, so the stated limits must come first.
    max_inbound_header_list_size=_MOST_HEADER_BYTES,
    max_inbound_header_count=_MOST_HEADER_BYTES // 32,
    max_outbound_ack=_MOST_IDLE_FRAMES + _MOST_PINGS,
)

_GOAWAY_CODES = {
    Limit.PROTOCOL: http2.ErrorCode.PROTOCOL_ERROR,
    Limit.UNREAD: http2.ErrorCode.ENHANCE_YOUR_CALM,
    Limit.MEMORY: http2.ErrorCode.ENHANCE_YOUR_CALM,
}

_CALL_BYTES = 4 << 10  # What an open call is taken to hold, besides its messages.

# Compressed headers can swell a thousandfold, so the session is fed this much at a time.
_SLICE_BYTES = 16 << 10

# After this much of one read, the rest waits for the next pass. So other connections have their
# turn, and the calls that were admitted make headway even while far more arrive.
_TURN_BYTES, _TURN_CALLS = 128 << 10, 128

# For a caller to finish sending its request, or to take its response.
_CALLER_TICKS = 60

# A caller that has its status and sends on is reset only after this long. HAProxy drops a status
# that a reset follows closely.
_RESET_TICKS = 2

# Between the two GOAWAYs, if the ping between them is not answered, and for a peer to hang up.
_NOTICE_SECONDS = _LINGER_SECONDS = 2.0
_NOTICE_PING = b"draining"

_AGE_JITTER = 0.1
_DEADLINE_STEP_SECONDS = 0.002  # Deadlines are looked for at most this often.

_DEADLINE_EXCEEDED = Status("DEADLINE_EXCEEDED", "Deadline Exceeded")
_SLOW_REQUEST = Status("DEADLINE_EXCEEDED", f"the request took over {_CALLER_TICKS} s to arrive")


class Connection(Endpoint):
    def __init__(self, settings: Settings, handlers: Handlers, peers: Peers) -> None:
        super().__init__(http2.Connection(http2.Role.SERVER, _CONFIGURATION))
        self.http.initiate_connection({http2.Setting.MAX_HEADER_LIST_SIZE: _MOST_HEADER_BYTES})
        self.buffered = self.pings = 0
        self.is_stranger = True  # Until it is let in to a method that is not open to all.
        self._unread: bytes | None = None  # The rest of a long read, while the socket is paused.
        self.blocked: set[StreamingCall] = set()  # Those whose callers are slow to read.
        self._settings, self._handlers, self._peers = settings, handlers, peers
        self._loop = asyncio.get_running_loop()
        self._calls: dict[int, ServerCall] = {}
        self._shed_streams: dict[int, int] = {}  # Those still open, with its age at the time.
        self._head = RequestHead((), handlers)
        self._most_calls = 2 * settings.max_calls + _SPARE_STREAMS
        self._timers: list[asyncio.TimerHandle] = []
        self._deadline_timer: asyncio.TimerHandle | None = None
        self._next_deadline = math.inf
        self._age = self._silence = self._idle_frames = self._opened = self._backlog = 0
        self._greeted = self._draining = self._stopping = self._ended = self._reported = False

    # ---- The socket ----

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._peers.connections.add(self)
        self._address = transport.get_extra_info("peername")
        super().connection_made(transport)
        if age := self._settings.max_connection_age:
            age *= random.uniform(1 - _AGE_JITTER, 1 + _AGE_JITTER)
            self._after(age, lambda: self.drain(b"max_age"))
            self._after(
                age + self._settings.max_connection_age_grace, lambda: self.cut_off(Limit.AGE)
            )

    def data_received(self, data: bytes) -> None:
        self._silence = 0
        if self._unread is not None:  # The loop may hand over more after a pause.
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
            self._leave_backlog()
            passes.defer(lambda: self._read_socket(self.writable or self._ended))

    def _leave_backlog(self) -> None:
        self._peers.backlog.remove(self._backlog)
        self._backlog = 0

    def pause_writing(self) -> None:
        super().pause_writing()
        self._read_socket(False)

    def resume_writing(self) -> None:
        if not self._ended:
            super().resume_writing()
        self._silence = 0
        self._read_socket(True)

    def connection_lost(self, exc: Exception | None) -> None:
        self._peers.connections.discard(self)
        self._end()
        for timer in (*self._timers, self._deadline_timer):
            if timer is not None:
                timer.cancel()

    def abort(self, reason: str) -> None:
        self.cut_off(Limit.PROTOCOL, reason)

    def cut_off(self, limit: Limit, detail: str = "") -> None:
        self._report(limit, detail)
        self._peers.connections.discard(self)
        self.drop(_GOAWAY_CODES.get(limit, http2.ErrorCode.NO_ERROR))
        self._end()

    def _report(self, limit: Limit, detail: str = "") -> None:
        if not self._reported and not self._ended:
            self._reported = True
            closings.report(limit, self._address, detail)

    def flush(self) -> None:
        queued = self.pings and self.http.queued_body_size()
        super().flush()
        unsent = self.http.queued_body_size()
        if unsent < queued:
            self.pings = 0
        if unsent > _MOST_UNSENT_BYTES:
            self.cut_off(Limit.UNREAD)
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
        calls, shed = self._calls, self._shed_streams
        for event in events:
            kind = type(event)
            if kind is http2.RequestReceived:
                self._opened += 1
                self._open(event.stream_id, event.headers, event.end_stream)
            elif kind is http2.DataReceived:
                if event.stream_id not in shed or not event.data:
                    self._take(calls.get(event.stream_id), event.data, event.end_stream)
            elif kind is http2.StreamClosed:
                if (call := calls.pop(event.stream_id, None)) is not None:
                    call.closed()
                else:
                    shed.pop(event.stream_id, None)
            elif kind is http2.TrailersReceived:
                self._take(calls.get(event.stream_id), b"", True)
            elif kind is http2.PingReceived:
                self.pings += 1
                if self.pings == _MOST_PINGS:
                    self._calm(Limit.PINGS, b"too_many_pings")
            elif kind is http2.ConnectionClosed:
                if event.error_code:
                    self._report(Limit.PROTOCOL, f"HTTP/2 error {event.error_code}")
                self._hang_up()
            elif kind is not http2.WindowUpdated and kind is not http2.StreamReset:
                self._greeted = True
                self._count_idle_frame()
                if kind is http2.PingAcknowledged and event.opaque_data == _NOTICE_PING:
                    self._refuse_later_streams()

    def _open(self, stream_id: int, headers: Sequence[framing.Header], ended: bool) -> None:
        if len(self._calls) + len(self._shed_streams) >= self._most_calls or self._ended:
            return self._reset(stream_id, http2.ErrorCode.REFUSED_STREAM)
        head = self._head
        if headers != head.headers:  # A client's calls mostly have the same.
            head = self._head = RequestHead(headers, self._handlers)
        if head.shed and self._unread and self._peers.backlog.room <= 0:
            return self._shed(stream_id, head.shed)
        call = self._calls[stream_id] = (StreamingCall if head.streaming else UnaryCall)(
            self, stream_id, head
        )
        call.request_ended = ended
        if head.refusal is not None:
            return call.refuse(*head.refusal)
        if head.admit is not None:
            try:
                head.admit(call)
            except Exception as error:
                return call.fail(error)
        if not head.is_open:
            self.is_stranger = False
        if self._unread is not None and head.shed is not None:
            self._peers.backlog.add()
            self._backlog += 1
        if head.timeout is not None:
            call.deadline = monotonic() + head.timeout
            if call.deadline < self._next_deadline:
                self._wake_at(call.deadline)
        if head.streaming and isinstance(call, StreamingCall):
            call.open(head.streaming, self._stopping)
        return self._take(call, b"", True) if ended else None

    def _shed(self, stream_id: int, refusal: Callable[[], Overloaded]) -> None:
        """Refuses a call for a small part of what an answer costs: it gets no object."""
        self._peers.backlog.overflow()
        self._shed_streams[stream_id] = self._age
        self.pings = 0
        try:
            self.http.send_response(stream_id, refusal_headers(refusal()), end_stream=True)
        except http2.NGH2Error:
            return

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
            self._calm(Limit.FRAMES, b"too_many_frames")

    def _calm(self, limit: Limit, notice: bytes) -> None:
        """Only the first GOAWAY can carry a notice, and only the second ends the session."""
        self._report(limit)
        with suppress(http2.NGH2Error):
            self.http.send_goaway(http2.ErrorCode.ENHANCE_YOUR_CALM, debug_data=notice)
            self.http.terminate_connection(http2.ErrorCode.ENHANCE_YOUR_CALM)
        self.flush_soon()

    def _reset(self, stream_id: int, code: http2.ErrorCode) -> None:
        with suppress(http2.NGH2Error):
            self.http.reset_stream(stream_id, code)
        self.flush_soon()

    # ---- Memory ----

    def reserve(self, count: int) -> None:
        """Count bytes of a request that has to wait, for its rest or for its handler."""
        if self.buffered + count > _MOST_BUFFERED_BYTES:
            raise Overloaded("this connection has too many large requests under way")
        if count > self._peers.request_room:
            raise Overloaded("the server has too many large requests under way: try again later")
        self.buffered += count
        self._peers.request_room -= count

    def release(self, count: int) -> None:
        self.buffered -= count
        self._peers.request_room += count

    def held_bytes(self) -> int:
        unsent = self.http.queued_body_size() + self.socket.get_write_buffer_size()
        return self.buffered + unsent + _CALL_BYTES * len(self._calls)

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
        self._idle_frames = self.pings = 0
        if self._age > HANDSHAKE_SECONDS and not self._greeted:
            return self.cut_off(Limit.HANDSHAKE)
        if self._silence > KEEPALIVE_SECONDS + KEEPALIVE_TIMEOUT_SECONDS:
            return self.cut_off(Limit.KEEPALIVE)
        if self._silence == KEEPALIVE_SECONDS:
            with suppress(http2.NGH2Error):
                self.http.ping()
            self.flush_soon()
        for stream_id, age in self._shed_streams.items():
            if not self.writable:  # A reset would overtake its status.
                self._shed_streams[stream_id] = self._age
            elif self._age - age >= _RESET_TICKS:
                self._reset(stream_id, http2.ErrorCode.NO_ERROR)
        for call in self._calls.values():
            if call.done or call.handler is not None:
                call.ticks += 1
                if call.ticks > _CALLER_TICKS:
                    if call.done:
                        self._reset(call.id, http2.ErrorCode.CANCEL)
                    else:
                        call.fail(_SLOW_REQUEST)
                elif call.ticks >= _RESET_TICKS and call.done and self._has_its_status(call):
                    self._reset(call.id, http2.ErrorCode.NO_ERROR)
        return None

    def _has_its_status(self, call: ServerCall) -> bool:
        """A reset would overtake a status that flow control holds back."""
        if call.request_ended or not self.writable or self.http.queued_body_size(call.id):
            return False
        try:
            window = min(self.http.stream_remote_window_size(call.id), self.http.remote_window_size)
        except http2.NGH2Error:
            return False
        return window > 0 or not isinstance(call, StreamingCall)

    # ---- The end ----

    def drain(self, notice: bytes = b"") -> None:
        """The first GOAWAY stops new calls, and the second comes once none can be on its way."""
        if self._draining:
            return
        self._draining, self._notice = True, notice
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
                self.http.send_goaway(debug_data=self._notice)
            self.flush_soon()

    def _hang_up(self) -> None:
        """Closing with bytes unread would reset the socket, and could lose the last responses."""
        self._end()
        if not self.socket.is_closing():
            self.socket.write_eof()
        self._after(
            _LINGER_SECONDS + KEEPALIVE_TIMEOUT_SECONDS * bool(self.socket.get_write_buffer_size()),
            self.socket.abort,
        )

    def _end(self) -> None:
        self._ended, self.writable = True, False
        calls = list(self._calls.values())
        self._calls.clear()
        for call in calls:
            call.closed()
