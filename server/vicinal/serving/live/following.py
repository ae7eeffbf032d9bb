"""One index in service, kept up with the log.

The event loop only starts each poll and takes its result. Reading, applying and writing are done
on threads, so a database that hangs or a change that takes long delays no query.
"""

import asyncio
import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from vicinal.engine import Engine, Job, Step
from vicinal.live.follower import Follower
from vicinal.live.log import Entry, Log
from vicinal.serving import logs
from vicinal.serving.errors import public_error
from vicinal.serving.live.applier import Applier
from vicinal.serving.live.writer import Writer
from vicinal.serving.public.served import Priority, Served
from vicinal_client.errors import Cancelled


class Following:
    """`served` is its latest revision. It calls `on_change` when that or `failure` has changed."""

    def __init__(
        self, indexed: Served, log: Log, max_pending: int, on_change: Callable[[], None]
    ) -> None:
        self.log = log
        self.writer = Writer(log, max_pending, lambda: self.served.engine)
        self.served = self._indexed = indexed.at(indexed.engine, log.start.stamp, 0)
        # Every change that was made before this time, on the monotonic clock, is in `served`.
        self.fresh_at = -math.inf
        # Why the last poll failed.
        self.failure: str | None = None
        self._stamps = [log.start.stamp]
        self._on_change = on_change
        self._loop = asyncio.get_running_loop()
        self._follower = Follower(log, self._apply)
        self._applier = self._published_by = self._new_applier()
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

    async def polled(self, hurry: bool = True) -> bool:
        """Wait for a poll that begins after now. Returns whether it reached the log's end."""
        if hurry and self.failure is None:
            self._hurry.set()
        return await asyncio.shield(self._next_poll)

    def close(self) -> None:
        self._polling.cancel()
        self._applier.close()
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
        before = self.failure
        try:
            await asyncio.wrap_future(self._reading.submit(self._follower.catch_up))
            self.failure = None
        except Exception as error:
            self.failure = str(public_error(error))
        self.fresh_at = self._follower.fresh_at
        if self.failure != before:
            if self.failure is None:
                logs.info("following the log again", revision=self.served.info.revision)
            else:
                logs.warning("cannot follow the log", error=self.failure)
            self._on_change()
        return self.failure is None

    def _apply(self, entries: list[Entry], restart: bool) -> None:
        """On the reading thread."""
        if restart:
            self._applier.close()
            self._applier = self._new_applier()
        engine = self._applier.apply(entries)
        self._loop.call_soon_threadsafe(self._publish, self._applier, engine, entries, restart)

    def _new_applier(self) -> Applier:
        def on_improved() -> None:
            with suppress(RuntimeError):  # The loop is closed.
                self._loop.call_soon_threadsafe(self._improve)

        return Applier(self._indexed.engine, self._finish, on_improved)

    def _finish(self, job: Job) -> None:
        while job.step() is Step.FETCH:
            asyncio.run_coroutine_threadsafe(self._fetch(job), self._loop).result()

    async def _fetch(self, job: Job) -> None:
        if self._polling.done():
            raise Cancelled("the index is no longer served")
        with self._indexed as indexed:
            await indexed.fetch(job, Priority.BULK)

    def _publish(
        self, applier: Applier, engine: Engine, entries: list[Entry], restart: bool
    ) -> None:
        start = self.log.start
        if restart:
            lost = self.served.info.revision
            logs.warning("the log was restored", revision=engine.revision, previous=lost)
            del self._stamps[1:]
        self._stamps += (entry.position.stamp for entry in entries)
        last = entries[-1].position if entries else start
        self.served = self._indexed.at(engine, last.stamp, last.items - start.items)
        self._published_by = applier
        self._improve()

    def _improve(self) -> None:
        """Take up a quicker engine of the revision that is being served, if there is one."""
        served, engine = self.served, self._published_by.latest
        if engine is not served.engine and engine.revision == served.engine.revision:
            self.served = self._indexed.at(engine, served.stamp, served.info.pending)
        self._on_change()
