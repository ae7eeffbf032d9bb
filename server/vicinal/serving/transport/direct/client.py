"""One stream to a server, on a connection of its own. Its owner notices a silent server."""

import asyncio
from collections.abc import Sequence
from typing import Any

from vicinal.serving import addresses
from vicinal.serving.transport.direct import framing, http2
from vicinal.serving.transport.direct.endpoint import CONNECTION_WINDOW, UNLIMITED, Endpoint
from vicinal.serving.transport.interface import ClientReceiver, Destination, Status

_SETTINGS = {http2.Setting.INITIAL_WINDOW_SIZE: CONNECTION_WINDOW, http2.Setting.ENABLE_PUSH: 0}


def connect(destination: Destination, receiver: ClientReceiver) -> "ClientStream":
    return ClientStream(destination, receiver)


class ClientStream(Endpoint):
    def __init__(self, destination: Destination, receiver: ClientReceiver) -> None:
        super().__init__(http2.Connection(http2.Role.CLIENT))
        self._receiver: ClientReceiver | None = receiver  # None once it is closed.
        self._reader = framing.MessageReader(UNLIMITED)
        self.http.initiate_connection(_SETTINGS)
        self._id = self.http.send_request(_headers(destination))
        self._connecting = asyncio.create_task(self._connect(destination))

    def send(self, message: bytes) -> None:
        """It is written at once, as its sender has already gathered what one pass had."""
        try:
            self.send_message(self._id, message)
        except http2.NGH2Error:
            return  # The receiver is about to be told why.
        self.flush()

    def close(self) -> None:
        self._receiver = None
        self._connecting.cancel()
        if hasattr(self, "socket"):
            self.drop(http2.ErrorCode.NO_ERROR)

    def abort(self, reason: str) -> None:
        receiver = self._receiver
        self.close()
        if receiver is not None:
            receiver.stream_lost(reason)

    def connection_lost(self, exc: Exception | None) -> None:
        self.abort(f"UNAVAILABLE: {exc or 'it closed the connection'}")

    def handle(self, events: Sequence[Any]) -> None:
        for event in events:
            kind = type(event)
            if kind is http2.DataReceived:
                self._take(event.data)
                if event.end_stream:
                    self._end(framing.status_in(()))
            elif kind is http2.ResponseReceived:
                self._begin(event.headers, event.end_stream)
            elif kind is http2.TrailersReceived:
                self._end(framing.status_in(event.headers))
            elif kind is http2.StreamClosed or kind is http2.ConnectionClosed:
                self.abort(f"UNAVAILABLE: the stream ended with HTTP/2 error {event.error_code}")
            elif kind is http2.GoAwayReceived and event.error_code:
                self.abort(f"UNAVAILABLE: it sent GOAWAY with HTTP/2 error {event.error_code}")

    def _begin(self, headers: Sequence[framing.Header], ended: bool) -> None:
        """A proxy's page of error must not be read as messages."""
        fields = dict(headers)
        code, kind = fields[b":status"].decode(), fields.get(b"content-type", b"")
        if ended and b"grpc-status" in fields:
            self._end(framing.status_in(headers))
        elif ended or code != "200" or not kind.startswith(framing.CONTENT_TYPE):
            self.abort(f"UNAVAILABLE: its response is not gRPC, and has the HTTP status {code}")

    def _take(self, data: bytes) -> None:
        if self._receiver is not None and (message := self._reader.sole_message(data)) is not None:
            return self._receiver.message_received(message)
        if not self._reader.feed(data):
            return None
        try:
            while self._receiver is not None and (message := self._reader.read()) is not None:
                self._receiver.message_received(message)
        except Status as status:
            self._end(status)

    def _end(self, status: Status) -> None:
        ended = status.code == "OK"
        self.abort("it ended the stream" if ended else f"{status.code}: {status.message}")

    async def _connect(self, destination: Destination) -> None:
        host, port = addresses.split(destination.address)
        tls: dict[str, Any] = {}
        if destination.tls is not None:
            name = destination.server_name or host
            tls = {"ssl": destination.tls.context, "server_hostname": name}
        try:
            await asyncio.get_running_loop().create_connection(lambda: self, host, port, **tls)
        except (OSError, ValueError) as error:
            self.abort(f"UNAVAILABLE: cannot connect: {error or type(error).__name__}")


def _headers(destination: Destination) -> list[framing.Header]:
    headers = [
        (b":method", b"POST"),
        (b":scheme", b"http" if destination.tls is None else b"https"),
        (b":path", destination.path.encode()),
        (b":authority", (destination.server_name or destination.address).encode()),
        (b"content-type", framing.CONTENT_TYPE),
        (b"te", b"trailers"),
    ]
    if destination.authorization:
        headers.append((b"authorization", destination.authorization))
    return headers
