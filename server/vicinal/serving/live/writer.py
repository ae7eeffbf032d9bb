"""Writes a server's changes to the log. Those that come during one commit share the next."""

import asyncio
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor

from vicinal.engine.live import LiveEngine
from vicinal.errors import BadLog
from vicinal.live.log import Position, Write
from vicinal.serving.errors import ServerError
from vicinal.serving.revisions import ReadChange

# A commit takes no further change once it has so many, or their requests so many bytes. So other
# servers' writers soon get their turn.
_MOST_IN_A_COMMIT, _MOST_BYTES = 64, 1 << 20


class Writer:
    def __init__(self, live: LiveEngine) -> None:
        self._live = live
        self._thread = ThreadPoolExecutor(1, "log writer")
        self._queue: deque[tuple[ReadChange, int, Future[Position]]] = deque()

    async def write(self, read: ReadChange, size: int) -> Position:
        """The request is parsed on the writer's thread. A change that is cancelled before its
        commit begins is not made."""
        outcome: Future[Position] = Future()
        self._queue.append((read, size, outcome))
        self._thread.submit(self._commit)
        return await asyncio.wrap_future(outcome)

    def close(self) -> None:
        """The log is closed once the changes in the queue are made."""
        self._thread.submit(self._live.log.close)
        self._thread.shutdown(wait=False)

    def _commit(self) -> None:
        writes, outcomes = self._take()
        if not writes:
            return
        results = self._live.append_all(writes)
        for outcome, result in zip(outcomes, results, strict=True):
            if isinstance(result, BadLog):
                outcome.set_exception(ServerError(str(result)))
            elif isinstance(result, Exception):
                outcome.set_exception(result)
            else:
                outcome.set_result(result)

    def _take(self) -> tuple[list[Write], list[Future[Position]]]:
        """The next changes that are valid. The others fail here."""
        writes: list[Write] = []
        outcomes, size = [], 0
        while self._queue and len(writes) < _MOST_IN_A_COMMIT and size < _MOST_BYTES:
            read, request_bytes, outcome = self._queue.popleft()
            if not outcome.set_running_or_notify_cancel():
                continue
            try:
                write = read(self._live.latest.catalog.manifest)
                writes.append(self._live.sized(write))
            except Exception as error:
                outcome.set_exception(error)
            else:
                outcomes.append(outcome)
                size += request_bytes
        return writes, outcomes
