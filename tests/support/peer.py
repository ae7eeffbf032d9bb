"""A gRPC client on the `h2` package, which shares no code with either transport.

It shows what crosses the wire, and will break the rules when a test asks it to.
"""

import socket
import time
from base64 import b64decode
from dataclasses import dataclass, field
from urllib.parse import unquote

import grpc
from h2 import events
from h2.config import H2Configuration
from h2.connection import H2Connection
from h2.errors import ErrorCodes
from h2.settings import SettingCodes
from hyperframe.frame import Frame, GoAwayFrame, SettingsFrame

SERVICE = "/vicinal.v1.VicinalService/"
PREFACE = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"
PATIENCE = 60
FIRST_WINDOW = 65_535

_FRAME_HEADER_BYTES = 9
_PREFIX_BYTES = 5
_CODES = {str(code.value[0]): code.name for code in grpc.StatusCode}


def framed(message, compressed=False, length=None):
    """A message, or its bytes, behind gRPC's prefix. `length` makes the prefix lie."""
    data = message if isinstance(message, bytes) else message.SerializeToString()
    return bytes([compressed]) + (len(data) if length is None else length).to_bytes(4, "big") + data


def request_headers(method, **changes):
    """`method` is a path, or an RPC of the public API. A change to None leaves a header out."""
    headers = {
        ":method": changes.pop("verb", "POST"),
        ":scheme": "http",
        ":path": method if "/" in method else SERVICE + method,
        ":authority": "localhost",
        "te": "trailers",
        "content-type": "application/grpc",
        **{name.replace("_", "-"): value for name, value in changes.items()},
    }
    return [(name, value) for name, value in headers.items() if value is not None]


@dataclass
class Call:
    id: int
    blocks: list = field(default_factory=list)  # Of headers: two, or one for an early error.
    body: bytearray = field(default_factory=bytearray, repr=False)
    reset: ErrorCodes | None = None
    ended: float | None = None  # When, on the monotonic clock.

    @property
    def trailers(self):
        return self.blocks[-1] if self.blocks else {}

    @property
    def code(self):
        """The name of its status or, failing that, of its reset."""
        if "grpc-status" in self.trailers:
            return _CODES[self.trailers["grpc-status"]]
        return None if self.reset is None else f"RST_STREAM {self.reset.name}"

    @property
    def message(self):
        return unquote(self.trailers.get("grpc-message", ""), errors="strict")

    def binary(self, name):
        return b64decode(self.trailers[name] + "==")

    def replies(self, kind):
        """The whole messages so far."""
        found, start = [], _PREFIX_BYTES
        while start <= len(self.body):
            end = start + int.from_bytes(self.body[start - 4 : start], "big")
            if end <= len(self.body):
                found.append(kind.FromString(bytes(self.body[start:end])))
            start = end + _PREFIX_BYTES
        return found

    def reply(self, kind):
        assert self.code == "OK", self
        [reply] = self.replies(kind)
        return reply


class Peer:
    """One connection. What it has to say leaves in one write, at the next `flush` or `wait`.

    It does not keep to the server's `stream_limit`, and goes on after GOAWAY. `wire` is a socket
    that is already connected to the port, such as one with TLS.
    """

    def __init__(self, port, token=None, window=FIRST_WINDOW, wire=None):
        self.socket = wire or socket.create_connection(("127.0.0.1", port), PATIENCE)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.closed, self.greeted, self.stream_limit = False, False, None
        self.goaways, self.pings, self.pongs = [], 0, 0
        self.resets = {}  # By stream, even for those that had their status first.
        self.starved = set()  # Streams whose windows it never opens again.
        self.http = H2Connection(
            H2Configuration(
                header_encoding="latin-1",
                validate_outbound_headers=False,
                normalize_outbound_headers=False,
            )
        )
        self.http.initiate_connection()
        self.http.update_settings({SettingCodes.INITIAL_WINDOW_SIZE: window})
        self.http.increment_flow_control_window(1 << 30)
        self._authorization = token and f"Bearer {token}"
        self._calls, self._unread = {}, bytearray()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.socket.close()

    def open(self, method, *more_headers, **headers):
        call = Call(self.http.get_next_available_stream_id())
        self._calls[call.id] = call
        headers = {"authorization": self._authorization, **headers}
        self.http.send_headers(call.id, [*request_headers(method, **headers), *more_headers])
        return call

    def offer(self, call, data):
        """Queues as much of `data` as the windows allow, and returns the rest."""
        rest = memoryview(data)
        while rest and (size := min(self.window(call), self.http.max_outbound_frame_size)):
            self.http.send_data(call.id, bytes(rest[:size]))
            rest = rest[size:]
        return rest

    def window(self, call):
        return 0 if call.ended else max(self.http.local_flow_control_window(call.id), 0)

    def send(self, call, data, end=False):
        """Queues all of `data`, waiting for the windows, unless the server ends the call first."""
        while (data := self.offer(call, data)) and not call.ended:
            self.wait(lambda: call.ended or self.window(call), "a window")
        if end and not call.ended:
            self.http.end_stream(call.id)
        return call

    def start(self, method, request, **headers):
        """A whole request: a message, or the very bytes to send."""
        data = request if isinstance(request, bytes) else framed(request)
        return self.send(self.open(method, **headers), data, end=True)

    def finish(self, *calls):
        self.flush()
        for call in calls:
            if not call.ended:
                self.wait(lambda call=call: call.ended, f"end of stream {call.id}")
        return calls[0]

    def call(self, method, request, **headers):
        return self.finish(self.start(method, request, **headers))

    def cancel(self, call):
        if not call.ended:
            self.http.reset_stream(call.id, ErrorCodes.CANCEL)
            call.ended = time.monotonic()

    def settle(self):
        """Waits until the server has read all that was sent, by a call that it answers at once."""
        assert self.call("/grpc.health.v1.Health/Check", framed(b"")).code == "OK"

    def flush(self):
        try:
            self.socket.settimeout(PATIENCE)
            self.socket.sendall(self.http.data_to_send())
        except ConnectionError:
            pass  # Reading finds that out, after whatever the server said first.

    def wait(self, condition, what="the condition"):
        assert self.within(PATIENCE, condition), f"no {what}: {self.closed=}, {self.goaways=}"

    def within(self, seconds, condition):
        """Whether `condition` comes true in this time, and before the connection has closed."""
        deadline = time.monotonic() + seconds
        self.flush()
        while not condition() and not self.closed and (left := deadline - time.monotonic()) > 0:
            self._read(left)
            self.flush()
        return bool(condition())

    def _read(self, seconds):
        self.socket.settimeout(seconds)
        try:
            data = self.socket.recv(1 << 20)
        except TimeoutError:
            return
        except ConnectionError:
            data = b""
        self.closed = not data
        self._unread += data
        while len(self._unread) >= _FRAME_HEADER_BYTES:
            end = _FRAME_HEADER_BYTES + int.from_bytes(self._unread[:3], "big")
            if len(self._unread) < end:
                break
            for event in self.http.receive_data(self._censored(bytes(self._unread[:end]))):
                self._note(event)
            del self._unread[:end]

    def _censored(self, data):
        """A frame, less what would make `h2` refuse to send: GOAWAY and the limit on streams."""
        frame, _ = Frame.parse_frame_header(memoryview(data[:_FRAME_HEADER_BYTES]))
        if not isinstance(frame, GoAwayFrame | SettingsFrame):
            return data
        frame.parse_body(memoryview(data[_FRAME_HEADER_BYTES:]))
        if isinstance(frame, GoAwayFrame):
            self.goaways.append(frame)
            return b""
        self.greeted = True
        self.stream_limit = frame.settings.pop(frame.MAX_CONCURRENT_STREAMS, self.stream_limit)
        # hyperframe would write grpcio's own settings with only the low byte of their numbers.
        frame.settings = {code: value for code, value in frame.settings.items() if code < 256}
        return frame.serialize()

    def _note(self, event):
        call = self._calls.get(getattr(event, "stream_id", None))
        match event:
            case events.ResponseReceived() | events.TrailersReceived():
                call.blocks.append(dict(event.headers))
            case events.DataReceived():
                call.body += event.data
                if event.data and not event.stream_ended and call.id not in self.starved:
                    self.http.increment_flow_control_window(len(event.data), call.id)
            case events.StreamEnded():
                call.ended = time.monotonic()
            case events.StreamReset():
                self.resets[call.id] = event.error_code
                if not call.ended:
                    call.ended, call.reset = time.monotonic(), event.error_code
            case events.PingReceived():
                self.pings += 1
            case events.PingAckReceived():
                self.pongs += 1
