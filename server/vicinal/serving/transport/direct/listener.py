"""Accepts connections on every address of the host, and drains them at the end."""

import asyncio
import socket
from collections.abc import Callable
from functools import partial

from vicinal.serving import addresses, logs, open_files
from vicinal.serving.errors import ServerError
from vicinal.serving.settings import Settings
from vicinal.serving.transport.direct import closings
from vicinal.serving.transport.direct.connection import TICK_SECONDS, Connection
from vicinal.serving.transport.direct.peers import Peers
from vicinal.serving.transport.direct.tls_socket import TlsSocket
from vicinal.serving.transport.interface import HANDSHAKE_SECONDS, Handlers
from vicinal.serving.transport.tls import Credentials
from vicinal.serving.watched import Watched

_POLL_SECONDS = 0.01
_ACCEPT_RETRY_SECONDS = 0.1
_WARNING_SECONDS = 10  # Between warnings that it cannot accept.


async def listen(
    settings: Settings, handlers: Handlers, tls: Watched[Credentials] | None
) -> "Listener":
    sockets = bound_sockets(settings, settings.port, "--port")
    return Listener(sockets, settings, partial(Connection, settings, handlers), tls)


def bound_sockets(settings: Settings, port: int, flag: str) -> list[socket.socket]:
    try:
        places = addresses.local(settings.host)
        sockets = [addresses.bind(place, port, settings.supervised) for place in places]
        for bound in sockets:
            bound.listen(socket.SOMAXCONN)
    except OSError:
        address = addresses.join(settings.host, port)
        raise ServerError(f"cannot listen on {address}: choose another {flag}") from None
    return sockets


class Listener:
    """`connection` makes the protocol for one, which joins the peers that it is given."""

    def __init__(
        self,
        sockets: list[socket.socket],
        settings: Settings,
        connection: Callable[[Peers], asyncio.Protocol],
        tls: Watched[Credentials] | None,
    ) -> None:
        self._sockets, self._tls = sockets, tls
        self._loop = asyncio.get_running_loop()
        self._peers = Peers(settings.max_buffered, settings.max_calls)
        self._connection = partial(connection, self._peers)
        self._connections = self._peers.connections
        self._most_connections = open_files.most_connections(settings.max_connections)
        self._next_warning = 0.0
        self._handshakes: set[asyncio.Task[None]] = set()
        self._ticker = asyncio.create_task(self._tick())
        for listening in sockets:
            listening.setblocking(False)
            self._watch(listening)

    async def stop(self, seconds: float) -> None:
        for listening in self._sockets:
            self._loop.remove_reader(listening)
            listening.close()
        deadline = self._loop.time() + seconds
        while self._connections and self._loop.time() < deadline:
            for connection in list(self._connections):
                connection.stop()
            await asyncio.sleep(_POLL_SECONDS)
        self._ticker.cancel()

    def _watch(self, listening: socket.socket) -> None:
        if listening.fileno() >= 0:
            self._loop.add_reader(listening, self._accept, listening)

    def _accept(self, listening: socket.socket) -> None:
        if len(self._connections) + len(self._handshakes) >= self._most_connections:
            cause = f"it has its limit of {self._most_connections:,} connections"
            return self._pause(listening, cause, "raise --max-connections, or add workers")
        try:
            accepted, peer = listening.accept()
        except (BlockingIOError, ConnectionError):
            return None
        except OSError as error:
            return self._pause(listening, str(error), "raise the limit on open files")
        task = asyncio.create_task(self._connect(accepted, peer))
        self._handshakes.add(task)
        return task.add_done_callback(self._handshakes.discard)

    def _pause(self, listening: socket.socket, cause: str, cure: str) -> None:
        """New connections wait in the kernel's queue."""
        if self._loop.time() >= self._next_warning:
            self._next_warning = self._loop.time() + _WARNING_SECONDS
            logs.warning("cannot accept", error=cause, cure=cure)
        self._loop.remove_reader(listening)
        self._loop.call_later(_ACCEPT_RETRY_SECONDS, self._watch, listening)

    async def _connect(self, accepted: socket.socket, peer: tuple[str, int]) -> None:
        """Each connection takes the certificate as it is now."""
        protocol = self._connection()
        if self._tls is not None:
            protocol = TlsSocket(protocol, self._tls.value.context)
        try:
            accepted.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            await self._loop.connect_accepted_socket(lambda: protocol, accepted)
        except OSError:
            return
        if isinstance(protocol, TlsSocket):
            try:
                await asyncio.wait_for(protocol.handshake_ended.wait(), HANDSHAKE_SECONDS)
            except asyncio.TimeoutError:
                closings.report(closings.Limit.HANDSHAKE, peer)
                protocol.abort()

    async def _tick(self) -> None:
        while True:
            await asyncio.sleep(TICK_SECONDS)
            self._peers.tick()
