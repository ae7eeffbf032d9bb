"""Runs the engine's jobs from an event loop, with no long step on the loop itself.

There are three lanes, so that none starves another. A small query that needs no long search never
leaves the loop. A small one that does waits for one of a few threads. A bulk job has threads
and connections of its own. What those two must do on the loop, they do in turns, one to a pass, so
a small call waits for one such turn at most.
"""

import asyncio

from vicinal.engine import Job, Step
from vicinal.serving import passes
from vicinal.serving.public.admission import AdmissionLimit
from vicinal.serving.public.served import Priority, Served
from vicinal.serving.threads import BackgroundPool, give_way

# A job of more pairs than this is bulk.
SMALL_PAIRS = 16

_BULK_JOBS = 3


class _Lane:
    """A job keeps its place through all its rounds, which bounds the memory of what jobs fetch."""

    def __init__(self, name: str, jobs: int) -> None:
        self.places = asyncio.Semaphore(jobs)
        self._threads = BackgroundPool(jobs, name)

    async def step(self, job: Job) -> Step:
        step = job.step(quick=True)
        if step is not Step.HEAVY:
            return step
        try:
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

    async def finish(self, job: Job, served: Served, bulk: bool = False) -> None:
        if bulk:
            await self._finish_in(self._bulk, job, served)
            return
        while (step := job.step(quick=True)) is Step.FETCH:
            await served.fetch(job, Priority.SMALL)
        if step is not Step.DONE:
            self._searching.acquire()
            try:
                await self._finish_in(self._searches, job, served)
            finally:
                self._searching.release()

    async def _finish_in(self, lane: _Lane, job: Job, served: Served) -> None:
        async with lane.places:
            while await lane.step(job) is Step.FETCH:
                await self.turn()
                await served.fetch(job, Priority.BULK)
        await self.turn()
