"""Runs the engine's jobs from an event loop, with no long step on the loop itself.

There are three lanes, so that none starves another. A small query that needs no long search never
leaves the loop. A small one that does waits for one of a few threads. A bulk job has threads
and connections of its own. What those two must do on the loop, they do in turns, one to a pass, so
a small call waits for one such turn at most.
"""

import asyncio
from collections import deque
from collections.abc import Callable, Iterable
from typing import TypeVar

from vicinal.engine import Job, Step
from vicinal.queries.context import within
from vicinal.serving import passes
from vicinal.serving.public.admission import AdmissionLimit
from vicinal.serving.served import Priority, Served
from vicinal.serving.threads import BackgroundPool, give_way
from vicinal_client.limits import MAX_RESPONSE_BYTES

T = TypeVar("T")

# A call with a longer request than this is bulk.
SMALL_BYTES = 64 << 10

_BULK_JOBS = 3

# Of one call: one is read while the next travels.
_JOBS_AT_ONCE = 2


class _Lane:
    """A job keeps its place through all its rounds, which bounds the memory of what jobs fetch."""

    def __init__(self, name: str, jobs: int) -> None:
        self._is_bulk = name == "bulk"
        self.places = asyncio.Semaphore(jobs)
        self._threads = BackgroundPool(jobs, name)

    async def step(self, job: Job) -> Step:
        step = job.step(quick=True)
        if step is not Step.HEAVY:
            return step
        try:
            if self._is_bulk:  # A small call's search waits for no other.
                await self._threads.spare_core()
            return await self._threads.run(job.step)
        except asyncio.CancelledError:
            job.cancel()
            raise


class Scheduler:
    def __init__(self, searches: int, calls: int) -> None:
        # Searches that wait would otherwise come to hold every place, and shut out settled pairs.
        self._searching = AdmissionLimit("searches", max(searches, calls // 2))
        self._searches = _Lane("search", searches)
        self._bulk = _Lane("bulk", _BULK_JOBS)
        self._turns = asyncio.Lock()

    async def turn(self) -> None:
        """Wait for a pass of the loop that no other long work has. Turns go in order."""
        async with self._turns:
            await asyncio.sleep(0)
        passes.run_deferred()
        give_way()

    async def in_turn(self, read: Callable[[], T], size: int) -> T:
        """Reads a request of `size` bytes: if it is long, in a pass that does nothing else."""
        if size <= SMALL_BYTES:
            return read()
        await self.turn()
        request = read()
        await self.turn()
        return request

    async def finish(self, job: Job, served: Served) -> None:
        if not job.is_small:
            return await self._finish_in(self._bulk, job, served)
        while (step := job.step(quick=True)) is Step.FETCH:
            await served.fetch(job, Priority.SMALL)
        if step is Step.DONE:
            return None
        if job.bulk:  # So that it holds up no small search.
            return await self._finish_in(self._bulk, job, served)
        self._searching.acquire()
        try:
            return await self._finish_in(self._searches, job, served)
        finally:
            self._searching.release()

    async def finish_all(
        self,
        jobs: Iterable[Job],
        served: Served,
        admit: Callable[[Job], None],
        take: Callable[[Job], None],
    ) -> None:
        """`admit` is called as each job is made, and `take` as it is done, in order."""
        running = deque[tuple[Job, asyncio.Task[None]]]()

        async def take_first() -> None:
            job, task = running.popleft()
            await task
            take(job)

        try:
            for job in jobs:
                admit(job)
                running.append((job, asyncio.create_task(self.finish(job, served))))
                while len(running) >= (1 if job.interim else _JOBS_AT_ONCE):
                    await take_first()
                if not job.is_small:
                    await self.turn()
            while running:
                await take_first()
        finally:
            for _, task in running:
                if not task.cancel() and not task.cancelled():
                    task.exception()  # The call has failed already, for a reason of its own.

    async def join(self, pieces: Iterable[bytes]) -> bytes:
        """A response, each of whose pieces but the first two is made in a turn of its own."""
        parts: list[bytes] = []
        size = 0
        for piece in pieces:
            if parts:
                await self.turn()
            parts.append(piece)
            size += len(piece)
            within(size, MAX_RESPONSE_BYTES, "bytes in one response", "ask for fewer")
        return b"".join(parts)

    async def _finish_in(self, lane: _Lane, job: Job, served: Served) -> None:
        async with lane.places:
            while await lane.step(job) is Step.FETCH:
                await self.turn()
                await served.fetch(job, Priority.BULK)
        await self.turn()
