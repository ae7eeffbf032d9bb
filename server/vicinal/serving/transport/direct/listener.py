"""Accepts connections on every address of the host, and drains them at the end."""

import asyncio
import socket
from contextlib import suppress
from typing import Any

from vicinal.serving import addresses, logs
from vicinal.serving.errors import ServerError
from vicinal.serving.settings import Settings
from vicinal.serving.transport.direct.connection import TICK_SECONDS, Connection
from vicinal.serving.transport.interface import HANDSHAKE_SECONDS, Handlers
from vicinal.serving.transport.tls import Credentials
from vicinal.serving.watched import Watched

_POLL_SECONDS = 0.01
_ACCEPT_RETRY_SECONDS = 0.5


async def listen(
    settings: Settings, handlers: Handlers, tls: Watched[Credentials] | None
) -> "Listener":
    try:
        places = addresses.local(settings.host)
        sockets = [addresses.bind(place, settings.port, settings.supervised) for place in places]
        for bound in sockets:
            bound.listen(socket.SOMAXCONN)
    except OSError:
        address = addresses.join(settings.host, settings.port)
        raise ServerError(f"cannot listen on {address}: choose another --port") from None
    return Listener(sockets, settings, handlers, tls)


class Listener:
    def __init__(
        self,
        sockets: list[socket.socket],
        settings: Settings,
        handlers: Handlers,
        tls: Watched[Credentials] | None,
    ) -> None:
        self._sockets, self._settings, self._handlers, self._tls = sockets, settings, handlers, tls
        self._loop = asyncio.get_running_loop()
        self._connections: set[Connection] = set()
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
        try:
            accepted, _ = listening.accept()
        except (BlockingIOError, ConnectionError):
            return
        except OSError as error:
            logs.warning("cannot accept", error=str(error), cure="raise the limit on open files")
            self._loop.remove_reader(listening)
            self._loop.call_later(_ACCEPT_RETRY_SECONDS, self._watch, listening)
            return
        task = asyncio.create_task(self._shake_hands(accepted))
        self._handshakes.add(task)
        task.add_done_callback(self._handshakes.discard)

    async def _shake_hands(self, accepted: socket.socket) -> None:
        """Each connection takes the certificate as it is now."""
        tls: dict[str, Any] = {}
        if self._tls is not None:
            tls = {"ssl": self._tls.value.context, "ssl_handshake_timeout": HANDSHAKE_SECONDS}
        with suppress(OSError):
            accepted.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            await self._loop.connect_accepted_socket(self._connection, accepted, **tls)

    def _connection(self) -> Connection:
        return Connection(self._settings, self._handlers, self._connections)

    async def _tick(self) -> None:
        while True:
            await asyncio.sleep(TICK_SECONDS)
            for connection in list(self._connections):
                connection.tick()
