"""One index in service, kept up with the log.

The event loop only starts each poll and takes its result. Reading, applying and writing are done
on threads, so a database that hangs or a change that takes long delays no query.
"""

import asyncio
import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from time import monotonic

from vicinal.engine import Engine, Job, Step
from vicinal.engine.live import LiveEngine
from vicinal.live.log import Entry, Log
from vicinal.serving import logs
from vicinal.serving.errors import public_error
from vicinal.serving.live.writer import Writer
from vicinal.serving.served import Priority, Served
from vicinal_client.errors import Cancelled


class ServedLog:
    """`served` is its latest revision. It calls `on_change` when that or `failure` has changed."""

    def __init__(
        self, indexed: Served, log: Log, max_pending: int | None, on_change: Callable[[], None]
    ) -> None:
        self.log = log
        live = LiveEngine(indexed.engine, log, self._publish_soon, self._finish, max_pending)
        self.writer, self._follower = Writer(live), live.follower
        self.served = self._indexed = indexed.at(indexed.engine, log.start.stamp)
        # Every change that was made before this time, on the monotonic clock, is in `served`.
        self.fresh_at = -math.inf
        # Why the last poll failed.
        self.failure: str | None = None
        self._poll_began = math.inf
        self._stamps = [log.start.stamp]
        self._on_change = on_change
        self._jobs: set[Job] = set()
        self._loop = asyncio.get_running_loop()
        self._reading = ThreadPoolExecutor(1, "log reader")
        self._hurry = asyncio.Event()
        self._next_poll: asyncio.Future[bool] = self._loop.create_future()
        self._polling = asyncio.create_task(self._keep_polling())

    def holds(self, revision: int, stamp: int) -> bool:
        """Whether `served` has a revision. One that is folded into the index has any stamp."""
        place = revision - self.log.start.revision
        if place >= len(self._stamps):
            return False
        return not stamp or place < 0 or self._stamps[place] == stamp

    @property
    def busy_seconds(self) -> float:
        """How long the poll that is under way has taken so far, or 0 between polls."""
        return max(monotonic() - self._poll_began, 0)

    def polled(self, hurry: bool = True) -> asyncio.Future[bool]:
        """Done after a poll that begins after now, with whether it reached the log's end."""
        if hurry and self.failure is None:
            self._hurry.set()
        return asyncio.shield(self._next_poll)

    def close(self) -> None:
        self._polling.cancel()
        for job in list(self._jobs):
            job.cancel()
        self.fresh_at, self.failure = -math.inf, "it is stopping"
        self.writer.close()
        self._reading.submit(self._follower.close)
        self._reading.shutdown(wait=False)

    async def _keep_polling(self) -> None:
        poll = self._next_poll
        try:
            while True:
                poll, self._next_poll = self._next_poll, self._loop.create_future()
                self._hurry.clear()
                poll.set_result(await self._poll())
                timer = self._loop.call_later(self._follower.pause, self._hurry.set)
                await self._hurry.wait()
                timer.cancel()
        finally:
            for waiting in (poll, self._next_poll):
                with suppress(asyncio.InvalidStateError):
                    waiting.set_result(False)

    async def _poll(self) -> bool:
        before, self._poll_began = self.failure, monotonic()
        try:
            await asyncio.wrap_future(self._reading.submit(self._follower.catch_up))
            self.failure = None
        except Exception as error:
            self.failure = str(public_error(error))
        self.fresh_at, self._poll_began = self._follower.fresh_at, math.inf
        if self.failure != before:
            if self.failure is None:
                logs.info("following the log again", revision=self.served.info.revision)
            else:
                logs.warning("cannot follow the log", error=self.failure)
            self._on_change()
        return self.failure is None

    def _finish(self, job: Job) -> None:
        """On a thread. Only its rounds go through the loop."""
        self._jobs.add(job)
        try:
            while job.step() is Step.FETCH:
                asyncio.run_coroutine_threadsafe(self._fetch(job), self._loop).result()
        finally:
            self._jobs.discard(job)

    async def _fetch(self, job: Job) -> None:
        if self._polling.done():
            raise Cancelled("the index is no longer served")
        with self._indexed as indexed:
            await indexed.fetch(job, Priority.BULK)

    def _publish_soon(self, engine: Engine, entries: list[Entry], restart: bool) -> None:
        stamps = [entry.position.stamp for entry in entries]
        self._loop.call_soon_threadsafe(self._publish, engine, stamps, restart)

    def _publish(self, engine: Engine, stamps: list[int], restart: bool) -> None:
        if restart:
            lost = self.served.info.revision
            logs.warning("the log was restored", revision=engine.revision, previous=lost)
            del self._stamps[1:]
        self._stamps += stamps
        self.served = self._indexed.at(engine, self._stamps[-1])
        self._on_change()
