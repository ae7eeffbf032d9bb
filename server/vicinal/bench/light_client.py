"""Unary gRPC calls on one blocking socket, for a few microseconds each.

grpcio's Python client spends more on a call than a fast server does, and so hides the server's
cost. This one has no threads, deadlines or retries, and takes and gives serialized messages.
"""

import socket
import ssl
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from time import perf_counter

from vicinal.serving import addresses
from vicinal.serving.transport.direct import framing, http2
from vicinal_client.errors import REASON_KEY, Unavailable, VicinalError, from_wire

Headers = Sequence[framing.Header]

_WINDOW_BYTES = 1 << 30
_READ_BYTES = 1 << 18
_SILENT_SECONDS = 60
[_OK] = framing.OK_TRAILERS


@dataclass(frozen=True)
class Endpoint:
    """A server's HOST:PORT, and the keywords with which `Client` reaches it."""

    address: str
    token: str | None = field(default=None, repr=False)
    tls: bool = False
    ca: str | None = None
    cert: str | None = None
    key: str | None = None
    server_name: str | None = None

    @property
    def secure(self) -> bool:
        return bool(self.tls or self.ca or self.cert or self.server_name)

    def connect(self) -> socket.socket:
        host, port = addresses.split(self.address)
        wire = socket.create_connection((host, port), _SILENT_SECONDS)
        wire.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if not self.secure:
            return wire
        context = ssl.create_default_context(cafile=self.ca)
        context.set_alpn_protocols(["h2"])
        if self.cert:
            context.load_cert_chain(self.cert, self.key)
        return context.wrap_socket(wire, server_hostname=self.server_name or host)


@dataclass(frozen=True)
class Calls:
    """Some calls that succeeded, in the order of their requests."""

    replies: list[bytes]
    seconds: list[float]
    per_second: float


def framed(message: bytes) -> bytes:
    return framing.PREFIX.pack(False, len(message)) + message


@lru_cache(maxsize=16)  # An overloaded server refuses many calls in the same words.
def _failure(trailers: Headers) -> VicinalError:
    status, reason = framing.status_in(trailers), dict(trailers).get(REASON_KEY.encode(), b"")
    return from_wire(status.message, reason.decode(errors="replace"), status.code)


class LightClient:
    def __init__(self, endpoint: Endpoint) -> None:
        self._endpoint = endpoint
        self._wire = endpoint.connect()
        self._http = http2.Connection(http2.Role.CLIENT)
        self._http.initiate_connection({http2.Setting.INITIAL_WINDOW_SIZE: _WINDOW_BYTES})
        self._http.set_local_window_size(_WINDOW_BYTES)
        self._bodies: dict[int, list[bytes]] = {}

    def __enter__(self) -> "LightClient":
        return self

    def __exit__(self, *_: object) -> None:
        self._wire.close()

    def fileno(self) -> int:
        return self._wire.fileno()

    def headers(self, method: str) -> Headers:
        """Those of every call of `method`, which is /SERVICE/NAME."""
        endpoint = self._endpoint
        fields = {
            ":method": "POST",
            ":scheme": "https" if endpoint.secure else "http",
            ":path": method,
            ":authority": endpoint.server_name or endpoint.address,
            "content-type": "application/grpc",
            "te": "trailers",
        }
        if endpoint.token:
            fields["authorization"] = f"Bearer {endpoint.token}"
        return [(name.encode(), value.encode()) for name, value in fields.items()]

    def start(self, headers: Headers, frame: bytes) -> int:
        """Queue a call of a `framed` request until the next `flush`, and return its stream."""
        try:
            stream = self._http.send_request(headers)
        except http2.NGH2Error:
            raise self._lost() from None
        self._http.send_data(stream, frame, end_stream=True)
        self._bodies[stream] = []
        return stream

    def flush(self) -> None:
        if data := self._http.data_to_send():
            self._wire.sendall(data)

    def read(self) -> list[tuple[int, bytes | VicinalError]]:
        """Wait for some bytes. Return the stream and the outcome of each call that they end."""
        if not (data := self._wire.recv(_READ_BYTES)):
            raise self._lost()
        return self.decode(data)

    def decode(self, data: bytes) -> list[tuple[int, bytes | VicinalError]]:
        self._http.receive_data(data)
        ended: list[tuple[int, bytes | VicinalError]] = []
        bodies = self._bodies
        for event in self._http.events():
            if type(event) is http2.DataReceived:
                bodies[event.stream_id].append(event.data)
            elif type(event) is http2.TrailersReceived or (
                type(event) is http2.ResponseReceived and event.end_stream
            ):
                reply = b"".join(bodies.pop(event.stream_id))[framing.PREFIX.size :]
                trailers = event.headers
                ended.append((event.stream_id, reply if _OK in trailers else _failure(trailers)))
            elif type(event) is http2.StreamClosed and event.stream_id in bodies:
                del bodies[event.stream_id]
                reset = Unavailable(f"the server reset a call, with code {event.error_code}")
                ended.append((event.stream_id, reset))
        return ended

    def call_all(self, method: str, requests: Sequence[bytes], in_flight: int = 1) -> Calls:
        """Make a call for each request, `in_flight` at a time. The first failure is raised."""
        headers, frames = self.headers(method), [framed(request) for request in requests]
        replies, seconds = [b""] * len(frames), [0.0] * len(frames)
        waiting: dict[int, tuple[int, float]] = {}
        sent, began = 0, perf_counter()
        while sent < len(frames) or waiting:
            now = perf_counter()
            for number in range(sent, min(sent + in_flight - len(waiting), len(frames))):
                waiting[self.start(headers, frames[number])] = number, now
                sent += 1
            self.flush()
            ended = self.read()
            now = perf_counter()
            for stream, outcome in ended:
                if isinstance(outcome, VicinalError):
                    raise outcome
                number, started = waiting.pop(stream)
                replies[number], seconds[number] = outcome, now - started
        return Calls(replies, seconds, len(frames) / (perf_counter() - began))

    def _lost(self) -> Unavailable:
        return Unavailable(
            f"{self._endpoint.address!r} closed the connection: it stopped, or its "
            "--max-connection-age is shorter than this run"
        )
