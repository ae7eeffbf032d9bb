"""An engine over mapped shards that keeps up with a log."""

import os
import threading
from collections.abc import Callable
from dataclasses import replace
from weakref import WeakMethod, WeakSet

from vicinal.engine.engine import Engine
from vicinal.engine.live import LiveEngine
from vicinal.errors import BadLog
from vicinal.live.change import Change
from vicinal.live.database import Location
from vicinal.live.log import Log, Write
from vicinal_client.answers import IndexInfo
from vicinal_client.changes import checked_key

# A query that finds the engine further behind than this reads the log itself, or fails with it.
MAX_LAG_SECONDS = 30
_WATCH_SECONDS = 0.5


class Following:
    """A thread applies what others append, until `close`.

    A query has no time to look at the clock. So `offer` is given each engine that may be used with
    no check, and None when queries must ask `engine` for one. It is a method, and does not keep its
    object alive.
    """

    def __init__(
        self, indexed: Engine, location: Location, offer: Callable[[Engine | None], None]
    ) -> None:
        self._offer, self._offering = WeakMethod(offer), threading.Lock()
        self._closed = threading.Event()
        log = Log(location, indexed.catalog.manifest)
        self._live = LiveEngine(indexed, log, lambda *_: self._renew_offer())
        self.follower = self._live.follower
        try:
            self.follower.catch_up()
        except BaseException:
            self.close()
            raise
        self.follower.start()
        threading.Thread(target=self._watch, name="log lag", daemon=True).start()
        _OPEN.add(self)

    def engine(self, at_least: int = 0, timeout: float | None = None) -> Engine:
        """The latest revision, once that is `at_least`."""
        if self._is_stale():
            self.follower.catch_up()
        if at_least > self._live.latest.revision:
            self.follower.wait(at_least, timeout)
        self._renew_offer()
        return self._live.latest

    def info(self) -> IndexInfo:
        return replace(self._live.latest.catalog.info(), lag=self.follower.lag)

    def append(self, change: Change, key: str | None) -> int:
        """Store a change, apply it, and return its revision."""
        write = Write(change, checked_key(key))
        self.engine()  # Raises if the log cannot be followed.
        [outcome] = self._live.append_all([self._live.sized(write)])
        if isinstance(outcome, Exception):
            raise outcome
        self.follower.catch_up()
        return outcome.revision

    def close(self) -> None:
        self._closed.set()
        self.follower.close()

    def _is_stale(self) -> bool:
        return self.follower.lag > MAX_LAG_SECONDS or isinstance(self.follower.failure, BadLog)

    def _renew_offer(self) -> None:
        if offer := self._offer():
            with self._offering:
                offer(self._live.latest if self in _OPEN and not self._is_stale() else None)

    def _watch(self) -> None:
        """Apart from the follower's thread, which a database may hang."""
        while not self._closed.wait(_WATCH_SECONDS):
            self._renew_offer()


# Those whose threads run in this process.
_OPEN: WeakSet[Following] = WeakSet()


def _after_fork() -> None:
    unwatched = list(_OPEN)
    _OPEN.clear()
    for following in unwatched:
        following._offering = threading.Lock()
        following._renew_offer()


os.register_at_fork(after_in_child=_after_fork)
