"""The log: every change to one graph, in one order.

Revisions have no gaps, as a writer numbers its change while it excludes all others. Each has a
random stamp, and a reader goes on only from a revision that still has the stamp that it knows.
So a log that was restored from a backup, and uses a number again, cannot pass for the old one.
"""

import secrets
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from vicinal.errors import BadLog
from vicinal.graph import MAX_DISTANCE, MAX_NODES
from vicinal.index import Manifest
from vicinal.live import tables
from vicinal.live.change import Change
from vicinal.live.database import Location, database_at
from vicinal.live.tables import PAGE_ITEMS, POSITION
from vicinal.live.tables import Position as Position
from vicinal_client.changes import checked_key
from vicinal_client.errors import (
    FoldNeeded,
    HistoryChanged,
    InvalidQuery,
    LimitExceeded,
    Unavailable,
    shown,
)

# A log begins in this format, and takes that of the newest kind of change that it has held.
_FIRST_FORMAT = 1

# It takes this one, the newest, with the first change that comes by way of a rounded index. From
# then on its graph may outgrow the units of an older index.
_ROUNDED_FORMAT = 4

# Changes may name this many edges and nodes before they must be folded, however small the graph.
MAX_PENDING = 100_000

# A trimmed change keeps its key this long, so that a late retry is still known.
KEY_SECONDS = 24 * 3600

_PAGE_REVISIONS = 1000

_LAST = f"SELECT {POSITION} FROM vicinal_changes ORDER BY revision DESC LIMIT 1"

_HAS_FORMAT = "SELECT 1 FROM vicinal_log WHERE format >= ?"

# Only a transaction that writes waits for the replicas, which then have all that came before it.
_TOUCH = "UPDATE vicinal_log SET format = format"

_PAGE = f"""
    SELECT {POSITION}, checksum, CASE WHEN revision > ? THEN change END,
        (SELECT max(revision) FROM vicinal_changes)
    FROM vicinal_changes WHERE revision BETWEEN ? AND ? AND items <= ? ORDER BY revision
"""


class Write(NamedTuple):
    """A change to make. `last` is the revision and stamp of its caller's last one, if any.

    `size` is how many items it would add to those pending, if not as many as the log counts.
    """

    change: Change
    key: str
    last: tuple[int, int] | None = None
    size: int | None = None


@dataclass(frozen=True, slots=True)
class Entry:
    position: Position
    change: Change


@dataclass(frozen=True, slots=True)
class Page:
    """The next changes, and the last revision that the log had when they were read."""

    entries: list[Entry]
    head: int


# Gives a write the position after the head, or raises.
_Admit = Callable[[Position, Write], Position]


class Log:
    """A log, as the index of `manifest` sees it: it holds all changes up to `start`.

    Threads may share one. With `create`, an index that was never folded begins a log if there is
    none, and with `anew` so does a folded one.
    """

    def __init__(
        self, location: Location, manifest: Manifest, *, create: bool = True, anew: bool = False
    ) -> None:
        create = anew or (create and not manifest.log)
        self._manifest, self._closed = manifest, False
        # Two connections, so that a writer who waits for its turn holds up no reader.
        self._reader, self._reading = database_at(location, create), threading.Lock()
        self._writer, self._writing = database_at(location, False), threading.Lock()
        self.name = self._reader.name
        try:
            self._find_or_create(create, anew)
            self.id = self._check_owner()
            self.start = self._find_start()
        except BaseException:
            self.close()
            raise

    def append(
        self,
        change: Change,
        key: str | None = None,
        limit: int = MAX_PENDING,
        check_room: Callable[[], None] = lambda: None,
        last: tuple[int, int] | None = None,
    ) -> Position:
        """Store a change durably, unless `key` shows that it was stored before.

        A new one is refused if the log has lost the revision and stamp `last`, if over `limit`
        items would then be pending on the index, or if `check_room` raises.
        """
        [outcome] = self.append_all([Write(change, checked_key(key), last)], limit, check_room)
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    def append_all(
        self,
        changes: Sequence[Write | tuple[Change, str]],
        limit: int,
        check_room: Callable[[], None],
        uncounted: int = 0,
        check_last: Callable[[Change], None] = lambda _: None,
    ) -> list[Position | Exception]:
        """`append` for several, in one commit. Each has its own outcome, and none fails another.

        If the commit fails though the log takes writes, one of them may be the cause, so each is
        tried alone. `uncounted` is how many more items are pending than the log's own count says.
        `check_last` may still refuse a change that has passed all else.
        """

        def admit(head: Position, write: Write) -> Position:
            check_room()
            position = self._next(head, write, head.items - self.start.items + uncounted, limit)
            check_last(write.change)
            return position

        outcomes: list[Position | Exception] = []
        commits = [[Write(*change) for change in changes]]
        with self._writing:
            while commits:
                writes = commits.pop(0)
                try:
                    outcomes += self._commit_or_retry(writes, admit)
                except Exception as error:
                    left = len(changes) - len(outcomes)
                    if left == 1 or not self._takes_writes():
                        return outcomes + [error] * left
                    if len(writes) == 1:
                        outcomes.append(error)
                    else:
                        commits = [[write] for write in writes]
        return outcomes

    def read(self, after: Position) -> Page:
        """Some of the changes that follow a position: at least one, if there is any.

        Their weights are in the index's units. Raises `HistoryChanged` if the log no longer has
        that position.
        """
        first = after.revision
        bounds = first, first, first + _PAGE_REVISIONS, after.items + PAGE_ITEMS
        rows = self._select(_PAGE, *bounds)
        if not rows or rows[0][:2] != (first, after.stamp):
            raise self._missing(first)
        entries = []
        for revision, row in enumerate(rows[1:], first + 1):
            checksum, stored = row[4:6]
            if stored is None:
                raise self._trimmed(revision)
            if row[0] != revision or checksum != tables.checksum(stored):
                raise BadLog(f"the log {self.name} is damaged at revision {revision}: restore it")
            try:
                change = Change.decode(stored).rounded(self._manifest.dropped_decimals)
            except BadLog as error:
                raise BadLog(f"revision {revision} of the log {self.name} {error}") from None
            entries.append(Entry(Position.of(row), change))
        if not entries and rows[0][-1] > first:
            raise BadLog(f"the log {self.name} is damaged after revision {first}: restore it")
        return Page(entries, rows[0][-1])

    def pages(self) -> Iterator[list[Entry]]:
        """All changes after `start`, some at a time, up to the last that it has now."""
        page = self.read(self.start)
        head = page.head
        while page.entries:
            last = page.entries[-1].position
            yield [entry for entry in page.entries if entry.position.revision <= head]
            if last.revision >= head:
                return
            page = self.read(last)

    def pending(self) -> list[Entry]:
        """All of `pages` at once."""
        return [entry for page in self.pages() for entry in page]

    def check_weights(self, position: Position) -> None:
        """Raise if the index cannot answer at a position, since its distances might overflow."""
        if self._is_too_heavy(position) and self._select(_HAS_FORMAT, _ROUNDED_FORMAT):
            raise BadLog(
                f"the weights in the log {self.name} have outgrown this index by revision "
                f"{position.revision}: use the index that was folded last, or fold with --round"
            )

    def folded_stamp(self, revision: int) -> int | None:
        """The stamp of a revision before `start`, unless its row has been trimmed."""
        statement = "SELECT revision, stamp FROM vicinal_changes WHERE revision IN (?, ?)"
        with self._reading:
            if self._closed:
                raise Unavailable(f"the log {self.name} is closed")
            rows = self._reader.execute(statement, [revision, self.start.revision])
        stamps: dict[int, int] = dict(rows)
        if stamps and stamps.get(self.start.revision) != self.start.stamp:
            raise self.other_history()
        return stamps.get(revision)

    def trim(self) -> int:
        """Drop the changes that the index holds, which older indexes need. Returns how many."""
        end, execute, trimmed = self.start.revision, self._writer.execute, 0
        [(first,)] = self._select("SELECT min(revision) FROM vicinal_changes")
        for low in range(first, end + 1, _PAGE_REVISIONS):
            span = [low, min(low + _PAGE_REVISIONS - 1, end)]
            within = "WHERE revision BETWEEN ? AND ? AND change IS NOT NULL"
            with self._writing, self._writer.writing():
                self._check_start()
                trimmed += execute(f"SELECT count(*) FROM vicinal_changes {within}", span)[0][0]
                execute(f"UPDATE vicinal_changes SET change = NULL {within}", span)
                # Only the oldest rows go, so that those which are left have no gap.
                execute(
                    """DELETE FROM vicinal_changes WHERE revision <= ? AND revision < (
                        SELECT min(revision) FROM vicinal_changes WHERE made > ? OR revision >= ?)
                    """,
                    [span[1], int(time.time()) - KEY_SECONDS, min(span[1] + 1, end)],
                )
        return trimmed

    def close(self) -> None:
        with self._reading:
            self._closed = True
            self._reader.close()
        with self._writing:
            self._writer.close()

    def __enter__(self) -> "Log":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _select(self, statement: str, *values: Any) -> list[tuple[Any, ...]]:
        with self._reading:
            return self._reader.execute(statement, values)

    def _find_or_create(self, create: bool, anew: bool) -> None:
        database, manifest = self._reader, self._manifest
        if not database.exists():
            if not create:
                raise self._absent()
            with database.writing():
                if not database.exists():  # Another process may have come first.
                    for table in tables.TABLES:
                        database.execute(table)
                    identity = manifest.log or secrets.token_hex(8)
                    origin = manifest.graph_id, manifest.id, len(manifest.shards)
                    facts = _FIRST_FORMAT, identity, *origin
                    database.execute("INSERT INTO vicinal_log VALUES (?, ?, ?, ?, ?)", facts)
                    first = Position(manifest.revision, manifest.stamp or tables.new_stamp())
                    database.execute(*tables.insertion([tables.new_row(first)]))
        elif anew:
            raise BadLog(f"{self.name} is a log already, and is left alone: name a new one")

    def _absent(self) -> BadLog:
        if not self._manifest.log:
            return BadLog(f"there is no log at {self.name}: check --changes")
        return BadLog(
            f"there is no log at {self.name}, but this index was folded from one: name that log. "
            "To go on without its later changes, run `vicinal log new DIR --changes LOG`."
        )

    def _check_owner(self) -> str:
        """The log's id, if it is that of this index."""
        manifest = self._manifest
        versions = self._select("SELECT format FROM vicinal_log")
        if len(versions) != 1:
            raise BadLog(f"the log {self.name} is damaged: restore it")
        if versions[0][0] not in range(_FIRST_FORMAT, _ROUNDED_FORMAT + 1):
            raise BadLog(
                f"the log {self.name} has format {versions[0][0]}, and this release reads up to "
                f"format {_ROUNDED_FORMAT}: upgrade Vicinal"
            )
        [row] = self._select("SELECT id, graph, first_index, first_shards FROM vicinal_log")
        identity, graph, first_index, first_shards = row
        # An index with no fingerprint of its arcs is told apart by its id where that is possible.
        comparable = not manifest.graph and first_shards == len(manifest.shards)
        if graph != manifest.graph_id or (comparable and first_index != manifest.id):
            raise BadLog(
                f"the log {self.name} belongs to another graph, that of index {first_index}. Use "
                "that index or one folded from it, or give this one a new log."
            )
        if manifest.log not in ("", identity):
            raise BadLog(f"this index was folded from another log than {self.name}: name that one")
        return str(identity)

    def _find_start(self) -> Position:
        revision, stamp = self._manifest.revision, self._manifest.stamp
        rows = self._select(f"SELECT {POSITION} FROM vicinal_changes WHERE revision = ?", revision)
        if not rows or stamp not in (0, rows[0][1]):
            error = self._missing(revision)
            raise self.other_history() if isinstance(error, HistoryChanged) else error
        following = "SELECT 1 FROM vicinal_changes WHERE revision = ? AND change IS NULL"
        if self._select(following, revision + 1):
            raise self._trimmed(revision + 1)
        return Position.of(rows[0])

    def other_history(self) -> BadLog:
        """The error for a log that does not have `start`."""
        return BadLog(
            f"the log {self.name} no longer has revision {self._manifest.revision}, which this "
            "index holds: it was restored from a backup, or replaced. Reload an older index."
        )

    def _missing(self, revision: int) -> BadLog | HistoryChanged:
        [(first,)] = self._select("SELECT min(revision) FROM vicinal_changes")
        if first is not None and first > revision:
            return self._trimmed(revision + 1)
        return HistoryChanged(f"the log {self.name} was restored, and has lost revision {revision}")

    def _trimmed(self, revision: int) -> BadLog:
        return BadLog(
            f"revision {revision} was trimmed from the log {self.name}, and this index is older: "
            "use the index that was folded last"
        )

    def _check_start(self) -> None:
        """Within a transaction, refuse to write to a history that the index is no part of."""
        rows = self._writer.execute(
            "SELECT revision, stamp, (SELECT id FROM vicinal_log) FROM vicinal_changes "
            "WHERE revision >= ? ORDER BY revision LIMIT 1",
            [self.start.revision],
        )
        revision, stamp, identity = rows[0] if rows else (None, None, None)
        if identity != self.id or (revision == self.start.revision and stamp != self.start.stamp):
            raise self.other_history()

    def _takes_writes(self) -> bool:
        try:
            with self._writer.writing():
                self._check_start()
                self._writer.execute(_TOUCH)
        except Exception:
            return False
        return True

    def _commit_or_retry(self, writes: list[Write], admit: _Admit) -> list[Position | Exception]:
        try:
            return self._commit(writes, admit)
        except Unavailable:  # An idle connection may have died long ago.
            return self._commit(writes, admit)

    def _commit(self, writes: list[Write], admit: _Admit) -> list[Position | Exception]:
        execute = self._writer.execute
        checksums = [tables.checksum(write.change.encode()) for write in writes]
        outcomes: list[Position | Exception] = []
        rows: list[list[Any]] = []
        newest = _ROUNDED_FORMAT if self._manifest.dropped_decimals else _FIRST_FORMAT
        with self._writer.writing():
            self._check_start()
            head = Position.of(execute(_LAST)[0])
            known, lost = self._made(writes), self._lost(writes, head)
            for write, checksum in zip(writes, checksums, strict=True):
                change, key, last, _ = write
                try:
                    if key not in known:
                        if last is not None and last in lost:
                            raise _history_changed(last[0])
                        head, newest = admit(head, write), max(newest, change.format)
                        known[key] = head, checksum
                        rows.append(tables.new_row(head, key, checksum, change.encode()))
                    outcomes.append(_same_change(key, checksum, *known[key]))
                except (FoldNeeded, HistoryChanged, InvalidQuery, LimitExceeded) as refusal:
                    outcomes.append(refusal)
            if rows:
                execute(*tables.insertion(rows))
            elif known:  # Their commit may have been cut short, and have reached no replica.
                execute(_TOUCH)
            if newest > _FIRST_FORMAT:
                execute("UPDATE vicinal_log SET format = ? WHERE format < ?", [newest, newest])
        return outcomes

    def _made(self, writes: list[Write]) -> dict[str, tuple[Position, str]]:
        """The position and the checksum of the change that each key has made, if any."""
        keys = [write.key for write in writes]
        where = f"WHERE key IN {tables.marks(keys)}"
        statement = f"SELECT {POSITION}, checksum, key FROM vicinal_changes {where}"
        return {
            row[-1]: (Position.of(row), row[-2]) for row in self._writer.execute(statement, keys)
        }

    def _lost(self, writes: list[Write], head: Position) -> set[tuple[int, int]]:
        """The callers' last changes that are not in this history. A trimmed row tells nothing."""
        lasts = {write.last for write in writes if write.last} - {(head.revision, head.stamp)}
        stamps: dict[int, int] = {}
        if earlier := [revision for revision, _ in lasts if revision <= head.revision]:
            statement = "SELECT revision, stamp FROM vicinal_changes WHERE revision IN "
            stamps.update(self._writer.execute(statement + tables.marks(earlier), earlier))
        return {
            (revision, stamp)
            for revision, stamp in lasts
            if revision > head.revision or stamps.get(revision, stamp) != stamp
        }

    def _next(self, head: Position, write: Write, pending: int, limit: int) -> Position:
        position = head.after(write.change)
        if pending + (position.items - head.items if write.size is None else write.size) > limit:
            raise FoldNeeded(
                f"{pending:,} edges and nodes are pending, and this change would pass the limit of "
                f"{limit:,}: run `vicinal fold` and reload, or raise --max-pending"
            )
        if self._is_too_heavy(position):
            raise FoldNeeded(
                "the pending weights would sum to 2^62 units: run `vicinal fold`, and reload"
            )
        return position

    def _is_too_heavy(self, position: Position) -> bool:
        """Whether the weights since `start` could give a path 2^62 of the index's units."""
        units: int = position.units - self.start.units
        if dropped := self._manifest.dropped_decimals:
            units = units // 10**dropped + MAX_NODES  # Rounding adds under a unit to each edge.
        return units > MAX_DISTANCE


def _history_changed(revision: int) -> HistoryChanged:
    return HistoryChanged(
        f"the log has lost revision {revision}, as it was restored from a backup, so this change "
        "was not made: make the lost changes again, and then this one"
    )


def _same_change(key: str, checksum: str, position: Position, stored_checksum: str) -> Position:
    if checksum != stored_checksum:
        raise InvalidQuery(
            f"the key {shown(key)} is that of another change, at revision {position.revision}: "
            "give each change a key of its own"
        )
    return position
