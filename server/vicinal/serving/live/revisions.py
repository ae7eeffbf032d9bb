"""The revisions of a server that follows a log, and the changes that it takes."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from time import monotonic

from prometheus_client import Gauge

from vicinal.engine import Options
from vicinal.live.log import Log, Position
from vicinal.serving.errors import ServerError
from vicinal.serving.live.folded_stamps import FoldedStamps
from vicinal.serving.live.folding import Folding
from vicinal.serving.live.following import ServedLog
from vicinal.serving.revisions import ReadChange, Revisions
from vicinal.serving.role import Reloader
from vicinal.serving.served import Served
from vicinal.serving.settings import Settings
from vicinal_client.answers import IndexInfo
from vicinal_client.errors import DeadlineExceeded, FoldNeeded, HistoryChanged, Unavailable

# A change is acknowledged once this server has applied it, or after this long. So writers slow
# down to the pace of applying, and are not stopped by a shard that is down.
_APPLY_SECONDS = 5.0

# Past `--max-lag`, a query waits only for a poll that is this quick. Such a poll is all that a
# server lacks just after a long change, or after its process was paused.
_QUICK_POLL_SECONDS = 0.1

_HEALTH_SECONDS = 0.25

_GAUGES: dict[Gauge, Callable[["LiveRevisions"], float]] = {
    Gauge("vicinal_revision", "The revision that is being served."): (
        lambda live: live.served.info.revision
    ),
    Gauge("vicinal_index_revision", "The revision up to which changes are folded."): (
        lambda live: live.served.info.index_revision
    ),
    Gauge("vicinal_log_lag_seconds", "Every change that is this old has been applied."): (
        lambda live: live.lag
    ),
    Gauge("vicinal_pending_items", "Edges and nodes that changes name since the fold."): (
        lambda live: live.served.info.pending
    ),
    Gauge("vicinal_overlay_bytes", "The memory that those changes take."): (
        lambda live: live.served.info.overlay_bytes
    ),
    Gauge("vicinal_overlay_searching", "1 while queries search, as the hub rows catch up."): (
        lambda live: live.served.engine.searching
    ),
}


class LiveRevisions(Revisions):
    def __init__(
        self, settings: Settings, reloader: Reloader, on_health: Callable[[], None]
    ) -> None:
        assert settings.changes is not None
        self._settings, self._location = settings, settings.changes
        self._on_health = on_health
        self._folding = Folding(settings, reloader) if settings.fold_after else None
        self._following: ServedLog
        self._folded: FoldedStamps
        self._watching: asyncio.Task[None] | None = None
        # The revision of the index before this one. No answer goes back behind it.
        self._floor = 0

    async def switch(self, indexed: Served) -> None:
        """The first index catches up in the background, as its shards may start later."""
        manifest, first = indexed.engine.catalog.manifest, self._watching is None
        log = await asyncio.to_thread(Log, self._location, manifest, create=first)
        new = ServedLog(indexed, log, self._settings.max_pending, self._changed)
        if first:
            self._watching = asyncio.create_task(self._watch_health())
            for gauge, read in _GAUGES.items():
                gauge.set_function(partial(read, self))
        else:
            try:
                # The first poll may be long, and the second takes what came meanwhile.
                if not (await new.polled() and await new.polled()):
                    raise ServerError(f"it cannot catch up with the log: {new.failure}")
            except BaseException:
                new.close()
                raise
            self._floor = self.served.info.revision
            self._following.close()
        self._following, self._folded = new, FoldedStamps(log)
        self._changed()

    async def started(self) -> None:
        await self._following.polled()

    @property
    def lag(self) -> float:
        return monotonic() - self._following.fresh_at

    @property
    def fresh(self) -> bool:
        return self.lag <= self._settings.max_lag

    def suffices(self, options: Options) -> bool:
        if not options.at_least and not options.stamp:
            return self._is_current()
        return self._has_reached(options) and self._folded.agrees(
            options.at_least or 0, options.stamp
        )

    async def served_for(self, options: Options, deadline: float) -> Served:
        if not self.suffices(options):
            try:
                await asyncio.wait_for(self._wait(options), deadline - monotonic())
            except asyncio.TimeoutError:
                raise DeadlineExceeded(
                    "the revision did not come in time: this server is at "
                    f"{self.served.info.revision}"
                ) from None
        return self.served

    async def info(self, options: Options, deadline: float) -> IndexInfo:
        """A server that has stopped answering queries still tells its lag."""
        served = await self.served_for(options, deadline) if self.fresh else self.served
        return replace(served.info, lag=self.lag)

    def check_writable(self) -> None:
        """It takes changes."""

    async def change(self, read: ReadChange, size: int, deadline: float) -> Position:
        following = self._following
        try:
            made = await following.writer.write(read, size)
        except FoldNeeded:
            if self._folding is not None and following is self._following:
                self._folding.begin(self.served)
            raise
        if not self._following.holds(made.revision, made.stamp):
            with suppress(asyncio.TimeoutError):
                seconds = min(_APPLY_SECONDS, (deadline - monotonic()) / 2)
                await asyncio.wait_for(self._following.polled(), seconds)
        return made

    def close(self) -> None:
        if self._folding is not None:
            self._folding.close()
        if self._watching is not None:
            self._watching.cancel()
            self._following.close()

    def _is_current(self) -> bool:
        return self.fresh and self.served.info.revision >= self._floor

    def _has_reached(self, options: Options) -> bool:
        return self._is_current() and self._holds(options)

    def _holds(self, options: Options) -> bool:
        return self._following.holds(options.at_least or 0, options.stamp)

    async def _wait(self, options: Options) -> None:
        revision, stamp = options.at_least or 0, options.stamp
        if not self._has_reached(options):
            await self._follow_to(options)
        if self._following.failure is None and await self._folded.is_lost(revision, stamp):
            raise _history_changed(revision)

    async def _follow_to(self, options: Options) -> None:
        """Only the first poll is hurried, or a wait for a far revision would keep the log busy."""
        hurry = True
        while True:
            following = self._following
            if await self._poll_within_lag(following, hurry) and following is self._following:
                self._floor, hurry = 0, False
                if self._holds(options):
                    return
                if options.stamp:  # It was in the log once, and the log has been read.
                    raise _history_changed(options.at_least or 0)
            elif self._has_reached(options):
                return

    async def _poll_within_lag(self, following: ServedLog, hurry: bool) -> bool:
        """Wait for a poll, unless the server is past `--max-lag`, or passes it meanwhile."""
        poll = following.polled(hurry)
        try:
            while True:
                self._check_lag()
                await asyncio.wait([poll], timeout=_QUICK_POLL_SECONDS)
                if poll.done():
                    return poll.result()
        finally:
            poll.cancel()

    def _check_lag(self) -> None:
        following = self._following
        is_held_up = following.failure is not None or following.busy_seconds > _QUICK_POLL_SECONDS
        if is_held_up and not self.fresh:
            cause = following.failure or "it is still reading or applying changes"
            raise Unavailable(
                f"this server is over {self._settings.max_lag:g} s behind its log, and has "
                f"stopped answering: {cause}"
            )

    def _changed(self) -> None:
        if self._watching is not None:
            self.served = self._following.served
            if self._folding is not None:
                self._folding.consider(self.served)

    async def _watch_health(self) -> None:
        """Lag grows with no event to tell of it."""
        was_fresh = False
        while True:
            if self.fresh != was_fresh:
                was_fresh = not was_fresh
                self._on_health()
            await asyncio.sleep(_HEALTH_SECONDS)


def _history_changed(revision: int) -> HistoryChanged:
    return HistoryChanged(
        f"the log has lost revision {revision}, as it was restored from a backup: "
        "make the changes since then again"
    )
