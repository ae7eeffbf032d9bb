"""An index in service, and the way from its jobs to its shards."""

import asyncio
from collections import defaultdict
from collections.abc import Callable
from enum import Enum, auto
from typing import Protocol
from weakref import WeakSet

from vicinal.engine import Engine, Job, Row


class Priority(Enum):
    """How a round travels."""

    SHARED = auto()  # Small, and for several callers: it fails rather than wait for a silent shard.
    SMALL = auto()
    BULK = auto()  # It may be large, and takes the connections that small ones do not.


class Round(Protocol):
    def cancel(self) -> None: ...


# Carries one round of a job to the shards and back, and then calls back with None or an error.
StartRound = Callable[[Job, Priority, Callable[[Exception | None], None]], Round]


class Served:
    """One revision of an index. A call keeps the one that it began with, whatever changes."""

    def __init__(self, engine: Engine, start_round: StartRound | None = None) -> None:
        self.engine = engine
        self.info = engine.catalog.info()
        self.users = 0  # Calls and jobs that need its shards to go on holding it.
        self.start_round = start_round
        self.stamp = 0  # The revision's, if there is a log.
        self.responses = defaultdict[object, dict[Row, bytes]](dict)  # See `public.pairs`.
        self._revisions = WeakSet([self])

    def at(self, engine: Engine, stamp: int) -> "Served":
        """Another revision of the same index."""
        served = Served(engine, self.start_round)
        served.stamp, served._revisions = stamp, self._revisions
        self._revisions.add(served)
        return served

    @property
    def in_use(self) -> bool:
        """Whether any revision of the index has a user."""
        return any(served.users for served in self._revisions)

    def __enter__(self) -> "Served":
        self.users += 1
        return self

    def __exit__(self, *_: object) -> None:
        self.users -= 1

    async def fetch(self, job: Job, priority: Priority) -> None:
        assert self.start_round is not None
        outcome: asyncio.Future[Exception | None] = asyncio.get_running_loop().create_future()

        def report(error: Exception | None) -> None:
            if not outcome.done():
                outcome.set_result(error)

        started = self.start_round(job, priority, report)
        try:
            if error := await outcome:
                raise error
        finally:
            started.cancel()
