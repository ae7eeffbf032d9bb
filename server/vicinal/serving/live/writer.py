"""Writes a server's changes to the log. Those that come during one commit share the next."""

import asyncio
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

from google.protobuf.message import Message

from vicinal.engine import Engine
from vicinal.errors import BadLog
from vicinal.live.log import Log, Position, Write
from vicinal.serving.errors import ServerError
from vicinal.serving.live.requests import read_change

# A commit takes no further change once it has so many, or their requests so many bytes. So other
# servers' writers soon get their turn.
_MOST_IN_A_COMMIT, _MOST_BYTES = 64, 1 << 20


class Writer:
    """`latest` gives the engine whose overlay must have room."""

    def __init__(self, log: Log, max_pending: int, latest: Callable[[], Engine]) -> None:
        self._log, self._max_pending, self._latest = log, max_pending, latest
        self._thread = ThreadPoolExecutor(1, "log writer")
        self._queue: deque[tuple[type[Message], bytes, Future[Position]]] = deque()

    async def write(self, kind: type[Message], message: bytes) -> Position:
        """The request is parsed on the writer's thread. A change that is cancelled before its
        commit begins is not made."""
        outcome: Future[Position] = Future()
        self._queue.append((kind, message, outcome))
        self._thread.submit(self._commit)
        return await asyncio.wrap_future(outcome)

    def close(self) -> None:
        """The log is closed once the changes in the queue are made."""
        self._thread.submit(self._log.close)
        self._thread.shutdown(wait=False)

    def _commit(self) -> None:
        engine = self._latest()
        writes, outcomes = self._take(engine)
        if not writes:
            return
        results = self._log.append_all(writes, self._max_pending, engine.check_room)
        for outcome, result in zip(outcomes, results, strict=True):
            if isinstance(result, BadLog):
                outcome.set_exception(ServerError(str(result)))
            elif isinstance(result, Exception):
                outcome.set_exception(result)
            else:
                outcome.set_result(result)

    def _take(self, engine: Engine) -> tuple[list[Write], list[Future[Position]]]:
        """The next changes that are valid. The others fail here."""
        writes: list[Write] = []
        outcomes, size = [], 0
        while self._queue and len(writes) < _MOST_IN_A_COMMIT and size < _MOST_BYTES:
            kind, message, outcome = self._queue.popleft()
            if not outcome.set_running_or_notify_cancel():
                continue
            try:
                writes.append(read_change(kind, message, engine.catalog.manifest))
            except Exception as error:
                outcome.set_exception(error)
            else:
                outcomes.append(outcome)
                size += len(message)
        return writes, outcomes
