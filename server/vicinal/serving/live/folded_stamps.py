"""The stamps of revisions that are folded into the index, which only the log still has."""

import asyncio

from vicinal.live.log import Log
from vicinal_client.errors import VicinalError

_MOST_REMEMBERED = 1 << 16


class FoldedStamps:
    """Each is read once, off the event loop. None changes while the log has the index's own."""

    def __init__(self, log: Log) -> None:
        self._log = log
        self._stamps: dict[int, int | None] = {}  # None where the row has been trimmed.
        self._reading: dict[int, asyncio.Task[None]] = {}

    def agrees(self, revision: int, stamp: int) -> bool:
        """Whether it is known that the log has no other stamp for a folded revision."""
        if not stamp or revision >= self._log.start.revision:
            return True
        return self._stamps.get(revision, 0) in (stamp, None)

    async def is_lost(self, revision: int, stamp: int) -> bool:
        """False if the log cannot tell now, as queries go on while it is out of reach."""
        if self.agrees(revision, stamp):
            return False
        if revision not in self._stamps:
            if revision not in self._reading:
                self._reading[revision] = asyncio.create_task(self._read(revision))
            await asyncio.shield(self._reading[revision])
        return self._stamps.get(revision) not in (stamp, None)

    async def _read(self, revision: int) -> None:
        try:
            stamp = await asyncio.to_thread(self._log.folded_stamp, revision)
        except VicinalError:  # The follower meets it too, and reports it.
            return
        finally:
            del self._reading[revision]
        if len(self._stamps) == _MOST_REMEMBERED:
            del self._stamps[next(iter(self._stamps))]
        self._stamps[revision] = stamp
