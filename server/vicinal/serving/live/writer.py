"""Writes a server's changes to the log. Those that come during one commit share the next."""

import asyncio
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from vicinal.engine import Engine
from vicinal.errors import BadLog
from vicinal.live.change import Change
from vicinal.live.log import Log, Position
from vicinal.serving.errors import ServerError
from vicinal_client.changes import checked_key
from vicinal_client.errors import VicinalError
from vicinal_client.limits import MAX_CHANGE_ITEMS

# Few enough that other servers' writers soon get their turn.
_MOST_IN_A_COMMIT = 64


class Writer:
    """`latest` gives the engine whose overlay must have room."""

    def __init__(self, log: Log, max_pending: int, latest: Callable[[], Engine]) -> None:
        self._log, self._max_pending, self._latest = log, max_pending, latest
        self._thread = ThreadPoolExecutor(1, "log writer")
        self._queue: deque[tuple[Any, Future[Position]]] = deque()

    async def write(self, request: Any) -> Position:
        """A change that is cancelled before its commit begins is not made."""
        outcome: Future[Position] = Future()
        self._queue.append((request, outcome))
        self._thread.submit(self._commit)
        return await asyncio.wrap_future(outcome)

    def close(self) -> None:
        """The log is closed once the changes in the queue are made."""
        self._thread.submit(self._log.close)
        self._thread.shutdown(wait=False)

    def _commit(self) -> None:
        engine = self._latest()
        changes, outcomes = self._take(engine)
        if not changes:
            return
        results: list[Position | Exception]
        try:
            results = list(self._log.append_all(changes, self._max_pending, engine.check_room))
        except BadLog as error:
            results = [ServerError(str(error))] * len(changes)
        except Exception as error:
            results = [error] * len(changes)
        for outcome, result in zip(outcomes, results, strict=True):
            if isinstance(result, Exception):
                outcome.set_exception(result)
            else:
                outcome.set_result(result)

    def _take(self, engine: Engine) -> tuple[list[tuple[Change, str]], list[Future[Position]]]:
        """The next changes that are valid, with their keys. The others fail here."""
        changes: list[tuple[Change, str]] = []
        outcomes, items = [], 0
        while self._queue and len(changes) < _MOST_IN_A_COMMIT and items < MAX_CHANGE_ITEMS:
            request, outcome = self._queue.popleft()
            if not outcome.set_running_or_notify_cancel():
                continue
            try:
                change = Change.checked(
                    engine.catalog.manifest,
                    [(edge.source, edge.target, edge.weight) for edge in request.add],
                    [(edge.source, edge.target) for edge in request.remove],
                    request.remove_nodes[:],
                )
                changes.append((change, checked_key(request.key or None)))
            except (VicinalError, MemoryError) as error:
                outcome.set_exception(error)
            else:
                outcomes.append(outcome)
                items += change.items
        return changes, outcomes
