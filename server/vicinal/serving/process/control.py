"""Calls between a parent and its child, either way, as lines of JSON on a socket pair.

Nobody else can reach the pair, and it closes when either process dies, even by SIGKILL.
"""

import asyncio
import json
import socket
from collections.abc import Awaitable, Callable, Mapping
from contextlib import suppress
from itertools import count
from typing import Any

from vicinal.serving.errors import ServerError, public_error

# A child finds its end of the pair, its name and its settings here, as JSON.
VARIABLE = "VICINAL_SUPERVISED"

Handlers = Mapping[str, Callable[..., Awaitable[Any]]]

_LINE_BYTES = 64 << 20


class Gone(ServerError):
    """The other process has ended."""


class Peer:
    def __init__(self, end: socket.socket, handlers: Handlers) -> None:
        self._handlers = handlers
        self._ids = count()
        self._asked: dict[int, asyncio.Future[Any]] = {}
        self._tasks: set[asyncio.Task[None]] = set()
        self._streams = asyncio.create_task(
            asyncio.open_unix_connection(sock=end, limit=_LINE_BYTES)
        )
        self.closed = asyncio.create_task(self._read())

    async def ask(self, name: str, *arguments: Any) -> Any:
        number = next(self._ids)
        self._asked[number] = outcome = asyncio.get_running_loop().create_future()
        try:
            await self._send(id=number, ask=name, arguments=arguments)
            either: list[asyncio.Future[Any]] = [outcome, self.closed]
            await asyncio.wait(either, return_when=asyncio.FIRST_COMPLETED)
        finally:
            del self._asked[number]
        if not outcome.done():
            raise Gone("a process of this server ended before it answered: see the log")
        if "error" in (message := outcome.result()):
            raise ServerError(message["error"])
        return message["result"]

    async def _send(self, **message: Any) -> None:
        _, writer = await asyncio.shield(self._streams)
        if not writer.is_closing():
            writer.write(json.dumps(message).encode() + b"\n")

    async def _read(self) -> None:
        reader, writer = await self._streams
        with suppress(ConnectionError):
            while (line := await reader.readline()).endswith(b"\n"):
                message = json.loads(line)
                if "ask" in message:
                    task = asyncio.create_task(self._answer(message))
                    self._tasks.add(task)
                    task.add_done_callback(self._tasks.discard)
                elif outcome := self._asked.get(message["id"]):
                    outcome.set_result(message)
        writer.close()

    async def _answer(self, message: dict[str, Any]) -> None:
        try:
            result = await self._handlers[message["ask"]](*message["arguments"])
        except Exception as fault:
            await self._send(id=message["id"], error=str(public_error(fault)))
        else:
            await self._send(id=message["id"], result=result)
