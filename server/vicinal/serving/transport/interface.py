"""What a transport gives to handlers, and asks of them.

Messages are bytes, and all runs on the event loop. The interface is callbacks, as a task for each
call would cost more than the query. A handler that raises fails its own call and no other.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from vicinal.serving.errors import public_error
from vicinal.serving.settings import Settings
from vicinal.serving.transport.tls import Credentials
from vicinal.serving.watched import Watched
from vicinal_client.errors import Overloaded

# A peer that has been silent for the first time is pinged, and has the second in which to answer.
KEEPALIVE_SECONDS, KEEPALIVE_TIMEOUT_SECONDS = 30, 10

# For a connection to finish TLS and begin HTTP/2.
HANDSHAKE_SECONDS = 10

# The largest message of a method that needs no token.
OPEN_MESSAGE_BYTES = 1 << 10

# gRPC drops a status that passes 8 KiB, and may spend 12 bytes on a character.
_MESSAGE_CHARACTERS = 600


@dataclass
class Status(Exception):
    """How a call fails. `code` is gRPC's name for it, such as NOT_FOUND."""

    code: str
    message: str
    trailers: Sequence[tuple[str, str | bytes]] = ()


def status_of(error: BaseException) -> Status:
    if isinstance(error, Status):
        return error
    public = public_error(error)
    return Status(public.code, str(public)[:_MESSAGE_CHARACTERS], public.trailers())


def too_large(length: int, limit: int) -> Status:
    """In grpcio's words, by which clients tell this from an overloaded server."""
    message = f"SERVER: Received message larger than max ({length} vs. {limit})"
    return Status("RESOURCE_EXHAUSTED", message)


def cut_short() -> Status:
    return Status("INTERNAL", "the request ended before its message was whole")


class Call(Protocol):
    """A call that has come in. Once it is `done`, whatever is sent on it is dropped."""

    authorization: bytes  # The header, or empty.
    deadline: float  # On the monotonic clock, or infinite.
    done: bool  # It has been ended, by the handler, the caller or the deadline.

    def respond(self, message: bytes) -> None:
        """Send a last message, and end the call as OK."""

    def fail(self, error: BaseException) -> None: ...

    def on_close(self, callback: Callable[[], object]) -> None:
        """Call back once the response has left, or the caller has gone."""


class Stream(Call, Protocol):
    """A call of many messages. It is not read while its caller is slow to read what was sent.

    The response's headers are sent as soon as its handler has taken it.
    """

    def send(self, message: bytes) -> None: ...

    def finish(self) -> None:
        """End the call as OK."""

    def pause_reading(self) -> None: ...

    def resume_reading(self) -> None: ...


class Receiver(Protocol):
    """A handler's end of one stream."""

    def message_received(self, message: bytes) -> None: ...

    def end_received(self) -> None:
        """The caller will send no more."""

    def server_stopping(self) -> None:
        """End the stream, once all that it has taken is answered."""


@dataclass(frozen=True)
class Access:
    """Who may call one method, and with how large a message.

    `admit` raises for a caller that may not. It is asked at the headers, before a message is read.
    `shed` counts a call that the transport refuses in a flood, and gives the error.
    """

    max_message_bytes: int | None
    admit: Callable[[Call], None] | None = None
    shed: Callable[[], Overloaded] | None = None


@dataclass(frozen=True)
class Handlers:
    """By path, which is /package.Service/Method.

    A method with no entry in `access` is open to strangers, and takes only tiny messages.
    """

    unary: dict[str, Callable[[Call, bytes], None]] = field(default_factory=dict)
    streaming: dict[str, Callable[[Stream], Receiver]] = field(default_factory=dict)
    access: dict[str, Access] = field(default_factory=dict)


class Listener(Protocol):
    async def stop(self, seconds: float) -> None:
        """Take no more calls, and give those in flight so long. The process is to end after."""


class ClientStream(Protocol):
    """A stream to a server, on a connection of its own. It queues messages until it connects."""

    def send(self, message: bytes) -> None: ...

    def close(self) -> None:
        """Nothing is reported after this."""


class ClientReceiver(Protocol):
    def message_received(self, message: bytes) -> None: ...

    def stream_lost(self, reason: str) -> None:
        """It could not connect, or it has ended. The reason is for people."""


@dataclass(frozen=True)
class Destination:
    address: str
    path: str
    authorization: bytes
    tls: Credentials | None
    server_name: str | None


class Transport(Protocol):
    async def listen(
        self, settings: Settings, handlers: Handlers, tls: Watched[Credentials] | None
    ) -> Listener: ...

    def connect(self, destination: Destination, receiver: ClientReceiver) -> ClientStream: ...
