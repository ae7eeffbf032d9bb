"""An engine that keeps up with a log, and takes changes into it while there is room."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from vicinal.engine.engine import Engine
from vicinal.engine.job import Job
from vicinal.engine.overlay import with_new_types
from vicinal.index.manifest import Description
from vicinal.live.change import Change
from vicinal.live.follower import Follower
from vicinal.live.log import MAX_PENDING, Entry, Log, Position, Write
from vicinal_client.errors import FoldNeeded

_EDGES_A_PENDING_ITEM = 10

# An overlay may take this, some more for each item that may be pending, and twice the hub rows.
_LEAST_BYTES, _BYTES_AN_ITEM = 1 << 30, 256


@dataclass(frozen=True, slots=True)
class Room:
    """Past either of these, changes wait for a fold."""

    items: int
    bytes: int

    @classmethod
    def of(cls, graph: Description, max_pending: int | None = None) -> "Room":
        items = max_pending or max(MAX_PENDING, graph.edges // _EDGES_A_PENDING_ITEM)
        rows = len(graph.sides) * graph.nodes * graph.shape().row_bytes
        return cls(items, _LEAST_BYTES + _BYTES_AN_ITEM * items + 2 * rows)


class LiveEngine:
    """`finish` runs a job to its end, and `publish` is told of each new `latest`: with the entries
    that it gained, and whether the log was restored. Both are called on the follower's thread."""

    def __init__(
        self,
        indexed: Engine,
        log: Log,
        publish: Callable[[Engine, list[Entry], bool], None],
        finish: Callable[[Job], object] = Job.step,
        max_pending: int | None = None,
    ) -> None:
        self.log, self.room = log, Room.of(indexed.catalog.manifest, max_pending)
        self.follower = Follower(log, self._apply, self._go_on)
        self._indexed, self._publish, self._finish = indexed, publish, finish
        self._applied = indexed, log.start  # One value, as writers read it on other threads.
        self._previous = indexed

    @property
    def latest(self) -> Engine:
        return self._applied[0]

    def sized(self, write: Write) -> Write:
        """With the items that it would add. A list that may not fit is compared with the graph."""
        change, engine = write.change, self.latest
        if engine.pending + change.items + change.listed <= self.room.items or not change.replace:
            return write._replace(size=change.items or int(not change.replace))
        change = change.rounded(engine.catalog.manifest.dropped_decimals)
        job = engine.apply(change, engine.revision, arcs_only=True)
        self._finish(job)
        return write._replace(size=job.engine.pending - engine.pending)

    def append_all(self, writes: Sequence[Write]) -> list[Position | Exception]:
        """Store `sized` changes. One that was taken always applies."""
        engine, position = self._applied
        uncounted = engine.pending - (position.items - self.log.start.items)
        check_room = partial(self._check_memory, engine)
        check_types = partial(self._check_types, engine, position, [])
        return self.log.append_all(writes, self.room.items, check_room, uncounted, check_types)

    def _check_types(
        self, engine: Engine, position: Position, taken: list[Change], change: Change
    ) -> None:
        """Other writers are shut out, so the log has every type that `engine` does not yet know,
        except for those of this commit, which are `taken`."""
        if engine.catalog.type_numbers.keys() >= set(change.brought_types):
            return
        earlier = list(taken)
        while entries := self.log.read(position).entries:
            earlier += [entry.change for entry in entries]
            position = entries[-1].position
        with_new_types(engine.catalog, [*earlier, change])  # Raises if there are too many.
        taken.append(change)

    def _check_memory(self, engine: Engine) -> None:
        if engine.overlay_bytes >= self.room.bytes:
            raise FoldNeeded(
                f"pending changes take {engine.overlay_bytes >> 20:,} MiB, and the limit is "
                f"{self.room.bytes >> 20:,}: run `vicinal fold`, and reload"
            )

    def _apply(self, entries: list[Entry], restart: bool) -> None:
        engine, position = (self._indexed, self.log.start) if restart else self._applied
        if entries or engine.searching:
            position = entries[-1].position if entries else position
            job = engine.apply([entry.change for entry in entries], position.revision)
            self._finish(job)
            engine = job.engine
        # A revision is let go one turn late, so that this thread frees it, and not a query's.
        self._previous, self._applied = self.latest, (engine, position)
        self._publish(engine, entries, restart)

    def _go_on(self) -> None:
        """With no new change, work off any backlog of the hub rows."""
        self._previous = self.latest
        if self.latest.searching:
            self._apply([], False)
