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
from contextlib import asynccontextmanager
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, TypeVar

from grpc import RpcError, aio

from vicinal_client import _levels, _plans, _social_plans
from vicinal_client._connection import Connection, deadline_after, named_after, unreachable
from vicinal_client._streams import WINDOW, Ledger, Pair
from vicinal_client.answers import Answer
from vicinal_client.errors import VicinalError
from vicinal_client.options import Keywords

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
            demanded = self._own_changes.demand(request)
            try:
                outcome = await self._request(name, request, deadline, arguments, keywords)
                _levels.check(request, outcome)
            except VicinalError as error:
                outcome = error
            self._own_changes.observe(outcome, demanded)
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


async def _until_none(queue: asyncio.Queue[T | None]) -> AsyncIterator[T]:
    while (item := await queue.get()) is not None:
        yield item


class AsyncClient(Connection):
    """`Client`, with methods to await. It belongs to the event loop of its first call.

    Cancelling a task cancels its query on the server.
    """

    _grpc = aio

    distance = _method(_plans.distance)
    path = _method(_plans.path)
    query = _method(_plans.query)
    query_many = _method(_plans.query_many)
    distances = _method(_plans.distances)
    distances_from = _method(_plans.distances_from)
    matrix = _method(_plans.matrix)
    count_paths = _method(_plans.count_paths)
    all_paths = _method(_plans.all_paths)
    random_nodes = _method(_plans.random_nodes)
    match_nodes = _method(_plans.match_nodes)
    neighbors = _method(_social_plans.neighbors)
    count_neighbors = _method(_social_plans.count_neighbors)
    common_neighbors = _method(_social_plans.common_neighbors)
    common_neighbors_from = _method(_social_plans.common_neighbors_from)
    nearest = _method(_social_plans.nearest)
    suggest = _method(_social_plans.suggest)
    k_paths = _method(_social_plans.k_paths)
    info = _method(_plans.info)
    change = _method(_plans.change)

    async def stream(
        self,
        pairs: Iterable[Pair] | AsyncIterable[Pair],
        *,
        path: bool = False,
        search: bool = True,
        **options: Unpack[Keywords],
    ) -> AsyncGenerator[Answer | VicinalError, None]:
        """`Client.stream`, for `async for`. A task reads `pairs`, which may be asynchronous."""
        ledger = Ledger(path, search, options, self._own_changes)
        room = asyncio.Semaphore(WINDOW)

        async def read() -> None:
            with ledger.sending():
                async for pair in _each(pairs):
                    ledger.send(pair)
                    await room.acquire()

        retries = self._retries(deadline_after(options.get("timeout")), stream=True)
        reader = asyncio.create_task(read())
        try:
            while not ledger.complete:
                outbox: asyncio.Queue[Any] = asyncio.Queue()
                try:
                    async with self._stub() as stub:
                        with ledger.rpc(outbox, retries):
                            call = stub.QueryStream(
                                _until_none(outbox),
                                timeout=retries.time_left(),
                                metadata=self._metadata,
                            )
                            try:
                                async for response in call:
                                    for outcome in ledger.outcomes(response):
                                        room.release()
                                        yield outcome
                            finally:
                                call.cancel()
                    break
                except RpcError as failure:
                    await asyncio.sleep(retries.pause_after(self._error(failure)))
        finally:
            reader.cancel()
        ledger.finish()

    async def close(self) -> None:
        """Ends the connection, and cancels the tasks that wait for a call."""
        for channel in self._channels.close():
            await channel.close()

    async def _request(self, name: str, request: Any, deadline: float | None, *given: Any) -> Any:
        """The response to one request. `given` is the caller's arguments and keywords."""
        retries = self._retries(deadline)
        while True:
            try:
                async with self._stub() as stub:
                    rpc, timeout = getattr(stub, name), retries.time_left()
                    return await rpc(request, timeout=timeout, metadata=self._metadata)
            except RpcError as failure:
                await asyncio.sleep(retries.pause_after(self._error(failure, *given)))

    @asynccontextmanager
    async def _stub(self) -> AsyncIterator[Any]:
        channel, reached = self._channels.acquire(self._connect), True
        try:
            yield channel.stub
        except RpcError as failure:
            reached = not unreachable(failure)
            raise
        finally:
            for spent in self._channels.release(channel, reached):
                await spent.close()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()
