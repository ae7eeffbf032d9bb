"""An engine over mapped shards that keeps up with a log."""

from dataclasses import replace

from vicinal.engine.engine import Engine
from vicinal.errors import BadLog
from vicinal.live.change import Change
from vicinal.live.database import Location
from vicinal.live.follower import Follower
from vicinal.live.log import Entry, Log
from vicinal_client.answers import IndexInfo

# A query that finds the engine further behind than this reads the log itself, or fails with it.
MAX_LAG_SECONDS = 30


class Following:
    """A thread applies what others append, until `close`."""

    def __init__(self, indexed: Engine, location: Location) -> None:
        self._indexed = self._latest = indexed
        self.follower = Follower(Log(location, indexed.catalog.manifest), self._apply)
        try:
            self.follower.catch_up()
        except BaseException:
            self.close()
            raise
        self.follower.start()

    def engine(self, at_least: int = 0, timeout: float | None = None) -> Engine:
        """The latest revision, once that is `at_least`."""
        follower = self.follower
        if follower.lag > MAX_LAG_SECONDS or isinstance(follower.failure, BadLog):
            follower.catch_up()
        if at_least > self._latest.revision:
            follower.wait(at_least, timeout)
        return self._latest

    def info(self) -> IndexInfo:
        follower = self.follower
        return replace(self._latest.catalog.info(), pending=follower.pending, lag=follower.lag)

    def append(self, change: Change, key: str | None) -> int:
        """Store a change, apply it, and return its revision."""
        check_room = self.engine().check_room
        revision = self.follower.log.append(change, key, check_room=check_room).revision
        self.follower.catch_up()
        return revision

    def close(self) -> None:
        self.follower.close()

    def _apply(self, entries: list[Entry], restart: bool) -> None:
        engine = self._indexed if restart else self._latest
        if entries:
            job = engine.apply([entry.change for entry in entries], entries[-1].position.revision)
            job.step()
            engine = job.engine
        self._latest = engine
