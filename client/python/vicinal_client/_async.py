"""The client for asyncio."""

from __future__ import annotations

import asyncio
from collections.abc import (
    AsyncGenerator,
    AsyncIterable,
    AsyncIterator,
    Callable,
    Coroutine,
    Iterable,
)
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, TypeVar

from grpc import RpcError, aio

from vicinal_client import _plans
from vicinal_client._connection import Connection, deadline_after, named_after, time_left
from vicinal_client._requests import Options
from vicinal_client._streams import WINDOW, Ledger, Pair
from vicinal_client.answers import Answer
from vicinal_client.errors import VicinalError

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack

P = ParamSpec("P")
T = TypeVar("T")


def _method(
    plan: Callable[P, _plans.Plan[T]],
) -> Callable[Concatenate[AsyncClient, P], Coroutine[Any, Any, T]]:
    async def run(self: AsyncClient, /, *arguments: Any, **keywords: Any) -> Any:
        deadline = deadline_after(keywords.pop("timeout", None))
        steps = plan(*arguments, **keywords)
        name, request = next(steps)
        while True:
            try:
                rpc, timeout = self._rpc(name, aio), self._left(deadline)
                outcome = await rpc(request, timeout=timeout, metadata=self._metadata)
            except RpcError as failure:
                outcome = self._error(failure, arguments, keywords)
            resume = steps.throw if isinstance(outcome, VicinalError) else steps.send
            try:
                name, request = resume(outcome)
            except StopIteration as done:
                return done.value

    return named_after(plan, run)


async def _each(items: Iterable[T] | AsyncIterable[T]) -> AsyncIterator[T]:
    if isinstance(items, AsyncIterable):
        async for item in items:
            yield item
    else:
        for item in items:
            yield item


class AsyncClient(Connection):
    """`Client`, with methods to await. It belongs to the event loop of its first call.

    Cancelling a task cancels its query on the server.
    """

    distance = _method(_plans.distance)
    path = _method(_plans.path)
    query = _method(_plans.query)
    query_many = _method(_plans.query_many)
    distances = _method(_plans.distances)
    distances_from = _method(_plans.distances_from)
    matrix = _method(_plans.matrix)
    count_paths = _method(_plans.count_paths)
    all_paths = _method(_plans.all_paths)
    info = _method(_plans.info)

    async def stream(
        self,
        pairs: Iterable[Pair] | AsyncIterable[Pair],
        *,
        path: bool = False,
        search: bool = True,
        **options: Unpack[Options],
    ) -> AsyncGenerator[Answer | VicinalError, None]:
        """`Client.stream`, for `async for`. A task reads `pairs`, which may be asynchronous."""
        ledger = Ledger(path, search, options)
        room = asyncio.Semaphore(WINDOW)

        async def requests() -> AsyncIterator[object]:
            with ledger.sending():
                async for pair in _each(pairs):
                    yield ledger.request(pair)
                    await room.acquire()

        timeout = time_left(deadline_after(options.get("timeout")))
        call = self._rpc("QueryStream", aio)(requests(), timeout=timeout, metadata=self._metadata)
        try:
            async for response in call:
                for outcome in ledger.outcomes(response):
                    room.release()
                    yield outcome
        except RpcError as failure:
            raise self._error(failure) from None
        finally:
            call.cancel()
        ledger.finish()

    async def close(self) -> None:
        """Ends the connection, and cancels the tasks that wait for a call."""
        self._closed = True
        if self._channel is not None:
            await self._channel.close()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()
