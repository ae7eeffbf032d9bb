"""Runs the engine's jobs on an event loop, with no long step on the loop itself.

There are three lanes, so that none starves another. A small query that its tables settle never
leaves the loop. A small one that must search waits for one of a few threads. A bulk job waits for
a turn, has threads and connections of its own, and gives way to new calls.
"""

import asyncio
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor

from vicinal.engine import Engine, Job, Step

# A job of more pairs than this is bulk.
SMALL_PAIRS = 16

_BULK_TURNS = 3

# Before a round, a bulk job waits for a gap this long between calls, but only so many times.
_LULL_SECONDS, _LULL_TRIES = 0.003, 15

# Carries one round of a job to the shards and back. The flag says that it may be large.
Fetcher = Callable[[Job, bool], Awaitable[None]]


class Served:
    """An index in service. A call keeps the one that it began with, whatever is reloaded."""

    def __init__(self, engine: Engine, fetch: Fetcher | None = None) -> None:
        self.engine = engine
        self.fetch = fetch
        self.info = engine.catalog.info()
        self.calls = 0

    def __enter__(self) -> "Served":
        self.calls += 1
        return self

    def __exit__(self, *_: object) -> None:
        self.calls -= 1


class _Lane:
    """A job keeps its turn through all its rounds, which bounds the memory of what jobs fetch.

    gRPC hands over at most one call for each pass of the loop, and bulk rounds make passes long.
    Unless they waited for a lull in `arrivals`, all calls would queue in gRPC, small and large.
    """

    def __init__(self, name: str, turns: int) -> None:
        self.arrivals = 0  # Of the calls to which this lane gives way.
        self._turns = asyncio.Semaphore(turns)
        self._threads = ThreadPoolExecutor(turns, name)

    async def finish(self, job: Job, fetch: Fetcher | None) -> None:
        seen = self.arrivals
        async with self._turns:
            while True:
                seen = await self._lull(seen)
                if await self._step(job) is Step.DONE:
                    return
                assert fetch is not None
                await fetch(job, True)

    async def _lull(self, seen: int) -> int:
        for _ in range(_LULL_TRIES):
            if seen == self.arrivals:
                break
            seen = self.arrivals
            await asyncio.sleep(_LULL_SECONDS)
        return self.arrivals

    async def _step(self, job: Job) -> Step:
        step = job.step(quick=True)
        if step is not Step.HEAVY:
            return step
        try:
            return await asyncio.wrap_future(self._threads.submit(job.step))
        except asyncio.CancelledError:
            job.cancel()
            raise


class Driver:
    def __init__(self, searches: int) -> None:
        self._searches = _Lane("search", searches)
        self._bulk = _Lane("bulk", _BULK_TURNS)

    def note_arrival(self) -> None:
        self._bulk.arrivals += 1

    async def finish(self, job: Job, fetch: Fetcher | None, bulk: bool = False) -> None:
        if bulk:
            return await self._bulk.finish(job, fetch)
        while (step := job.step(quick=True)) is Step.FETCH:
            assert fetch is not None
            await fetch(job, False)
        if step is Step.HEAVY:
            await self._searches.finish(job, fetch)
