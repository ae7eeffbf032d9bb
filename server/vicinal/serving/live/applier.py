"""Applying changes so that a costly edge holds up neither itself nor those that follow it.

Nearly every edge gets its portals in a millisecond, and a few take a thousand times longer. So
changes are first applied in a hurry, which leaves a costly edge for each query to try. A thread
then applies them again in full, and its engine replaces the hurried one. Both are exact.
"""

import threading
from collections.abc import Callable
from dataclasses import replace

from vicinal.engine import Engine, Job
from vicinal.live.log import Entry

# The lookups that an edge, and a change, may take in a hurry.
_EDGE_WORK, _CHANGE_WORK = 1 << 12, 1 << 14

# The costly edges that may wait for their portals. Queries take one round with these too.
_WIDE_EDGES = 16

# A hurry would leave too much to the queries with more items than this. They are applied in full,
# unless that takes longer than the patience.
_FEW_ITEMS = 64
_PATIENCE_SECONDS = 10.0

_PAUSE_AFTER_FAILURE = 0.25


class Applier:
    """`finish` runs a job to its end. `on_improved` is told when `latest` has been replaced by a
    quicker engine of the same revision. Either may be called on any thread."""

    def __init__(
        self, indexed: Engine, finish: Callable[[Job], None], on_improved: Callable[[], None]
    ) -> None:
        self.latest = self._full = indexed
        self._finish, self._on_improved = finish, on_improved
        self._backlog: list[Entry] = []  # What `_full` lacks.
        self._state = threading.Condition()
        self._job: Job | None = None
        self._closed = False

    def apply(self, entries: list[Entry]) -> Engine:
        """The engine after these entries. If it raises, none of them has been taken."""
        with self._state:
            earlier, backlog = self.latest, self._backlog[:]
        if not entries:
            return earlier
        hurried = self._hurry(earlier, entries)
        if not backlog and hurried.overlay.shortcuts == earlier.overlay.shortcuts:
            self.latest = self._full = hurried
            return hurried

        few = sum(entry.change.items for entry in backlog + entries) <= _FEW_ITEMS
        with self._state:
            if not self._backlog:
                threading.Thread(target=self._apply_backlog, name="portals", daemon=True).start()
            self._backlog += entries
            if hurried.searching if few else not earlier.searching:
                self._state.wait_for(lambda: self._closed or not self._backlog, _PATIENCE_SECONDS)
            if self._backlog:
                self.latest = hurried
            return self.latest

    def close(self) -> None:
        with self._state:
            self._closed = True
            if self._job is not None:
                self._job.cancel()
            self._state.notify_all()

    def _hurry(self, earlier: Engine, entries: list[Entry]) -> Engine:
        work = _CHANGE_WORK // len(entries)
        limits = replace(
            earlier.limits, edge_work=_EDGE_WORK, change_work=work, wide_edges=_WIDE_EDGES
        )
        job = earlier.apply([e.change for e in entries], entries[-1].position.revision, limits)
        self._finish(job)
        return job.engine

    def _apply_backlog(self) -> None:
        while True:
            try:
                with self._state:
                    if self._closed:
                        return
                    changes = [entry.change for entry in self._backlog]
                    revision = self._backlog[-1].position.revision
                    self._job = job = self._full.apply(changes, revision)
                self._finish(job)
                full = job.engine
            except Exception:  # Such as a shard that is down. Queries have the hurried engine.
                with self._state:
                    self._state.wait_for(lambda: self._closed, _PAUSE_AFTER_FAILURE)
                continue
            with self._state:
                self._full, self._backlog, self._job = full, self._backlog[len(changes) :], None
                if self._backlog:
                    continue
                self.latest = full
                self._state.notify_all()
            self._on_improved()
            return
