"""The log: every change to one graph, in one order. docs/changes.md describes its tables.

Revisions have no gaps, as a writer numbers its change while it excludes all others. Each has a
random stamp, and a reader goes on only from a revision that still has the stamp that it knows.
So a log that was restored from a backup, and uses a number again, cannot pass for the old one.
"""

import secrets
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import xxhash

from vicinal.errors import BadLog
from vicinal.graph import MAX_DISTANCE
from vicinal.index import Manifest
from vicinal.live.change import Change
from vicinal.live.database import Location, database_at
from vicinal_client.changes import checked_key
from vicinal_client.errors import (
    FoldNeeded,
    HistoryChanged,
    InvalidQuery,
    Unavailable,
    VicinalError,
    shown,
)
from vicinal_client.limits import MAX_CHANGE_ITEMS

FORMAT = 1

# The most edges and nodes that changes may name before they must be folded.
MAX_PENDING = 100_000

# A trimmed change keeps its key this long, so that a late retry is still known.
KEY_SECONDS = 24 * 3600

_PAGE_REVISIONS = 1000

_TABLES = (
    """CREATE TABLE vicinal_log (
        format INTEGER NOT NULL, id TEXT NOT NULL, graph TEXT NOT NULL,
        first_index TEXT NOT NULL, first_shards INTEGER NOT NULL)""",
    """CREATE TABLE vicinal_changes (
        revision BIGINT PRIMARY KEY, stamp BIGINT NOT NULL,
        items BIGINT NOT NULL, units TEXT NOT NULL,
        key TEXT UNIQUE, made BIGINT NOT NULL, checksum TEXT, change TEXT)""",
)
_POSITION = "revision, stamp, items, units"
_LAST = f"SELECT {_POSITION} FROM vicinal_changes ORDER BY revision DESC LIMIT 1"
_PAGE = f"""
    SELECT {_POSITION}, checksum, CASE WHEN revision > ? THEN change END,
        (SELECT max(revision) FROM vicinal_changes)
    FROM vicinal_changes WHERE revision BETWEEN ? AND ? AND items <= ? ORDER BY revision
"""


@dataclass(frozen=True, slots=True)
class Position:
    """A revision of one history. `items` and `units` sum all changes' items and added weights."""

    revision: int
    stamp: int
    items: int = 0
    units: int = 0


@dataclass(frozen=True, slots=True)
class Entry:
    position: Position
    change: Change


@dataclass(frozen=True, slots=True)
class Page:
    """The next changes, and the last revision that the log had when they were read."""

    entries: list[Entry]
    head: int


class Log:
    """A log, as the index of `manifest` sees it: it holds all changes up to `start`.

    Threads may share one. With `create`, an index that was never folded begins a log if there is
    none, and with `anew` so does a folded one.
    """

    def __init__(
        self, location: Location, manifest: Manifest, *, create: bool = True, anew: bool = False
    ) -> None:
        create = anew or (create and not manifest.log)
        self._manifest = manifest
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
    ) -> Position:
        """Store a change durably, unless `key` shows that it was stored before.

        A new one is refused if over `limit` items would then be pending on the index, or if
        `check_room` raises.
        """
        [outcome] = self.append_all([(change, checked_key(key))], limit, check_room)
        if isinstance(outcome, VicinalError):
            raise outcome
        return outcome

    def append_all(
        self, changes: Sequence[tuple[Change, str]], limit: int, check_room: Callable[[], None]
    ) -> list[Position | VicinalError]:
        """`append` for changes with their keys, in one commit. Each may be refused on its own."""
        with self._writing:
            try:
                return self._commit(changes, limit, check_room)
            except Unavailable:  # An idle connection may have died long ago.
                return self._commit(changes, limit, check_room)

    def read(self, after: Position) -> Page:
        """Some of the changes that follow a position: at least one, if there is any.

        Raises `HistoryChanged` if the log no longer has that position.
        """
        first = after.revision
        bounds = first, first, first + _PAGE_REVISIONS, after.items + MAX_CHANGE_ITEMS
        rows = self._select(_PAGE, *bounds)
        if not rows or rows[0][:2] != (first, after.stamp):
            raise self._missing(first)
        entries = []
        for revision, row in enumerate(rows[1:], first + 1):
            checksum, stored = row[4:6]
            if stored is None:
                raise self._trimmed(revision)
            if row[0] != revision or checksum != _checksum(stored):
                raise BadLog(f"the log {self.name} is damaged at revision {revision}: restore it")
            entries.append(Entry(_position(row), Change.decode(stored)))
        if not entries and rows[0][-1] > first:
            raise BadLog(f"the log {self.name} is damaged after revision {first}: restore it")
        return Page(entries, rows[0][-1])

    def pending(self) -> list[Entry]:
        """All changes after `start`, up to at least the last that the log has now."""
        page = self.read(self.start)
        entries = page.entries
        while entries and entries[-1].position.revision < page.head:
            if not (more := self.read(entries[-1].position).entries):
                break
            entries += more
        return entries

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
                    for table in _TABLES:
                        database.execute(table)
                    identity = manifest.log or secrets.token_hex(8)
                    facts = FORMAT, identity, manifest.graph_id, manifest.id, len(manifest.shards)
                    database.execute("INSERT INTO vicinal_log VALUES (?, ?, ?, ?, ?)", facts)
                    first = Position(manifest.revision, manifest.stamp or _new_stamp())
                    database.execute(*_insertion([_row(first, None, None)]))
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
        if versions[0][0] != FORMAT:
            raise BadLog(
                f"the log {self.name} has format {versions[0][0]}, and this release reads format "
                f"{FORMAT}: upgrade Vicinal"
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
        rows = self._select(f"SELECT {_POSITION} FROM vicinal_changes WHERE revision = ?", revision)
        if not rows or stamp not in (0, rows[0][1]):
            error = self._missing(revision)
            raise self.other_history() if isinstance(error, HistoryChanged) else error
        following = "SELECT 1 FROM vicinal_changes WHERE revision = ? AND change IS NULL"
        if self._select(following, revision + 1):
            raise self._trimmed(revision + 1)
        return _position(rows[0])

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

    def _commit(
        self, changes: Sequence[tuple[Change, str]], limit: int, check_room: Callable[[], None]
    ) -> list[Position | VicinalError]:
        execute = self._writer.execute
        outcomes: list[Position | VicinalError] = []
        rows: list[list[Any]] = []
        with self._writer.writing():
            self._check_start()
            last, known = _position(execute(_LAST)[0]), self._made([key for _, key in changes])
            for change, key in changes:
                stored = change.encode()
                try:
                    if key not in known:
                        check_room()
                        last = self._next(last, change, limit)
                        known[key] = last, _checksum(stored)
                        rows.append(_row(last, key, stored))
                    outcomes.append(_same_change(key, stored, *known[key]))
                except (FoldNeeded, InvalidQuery) as refusal:
                    outcomes.append(refusal)
            if rows:
                execute(*_insertion(rows))
            elif known:
                # A change may be in the primary alone, if its commit was cut short. Only a
                # transaction that writes waits for the replicas, which then have all before it.
                execute("UPDATE vicinal_log SET format = format")
        return outcomes

    def _made(self, keys: list[str]) -> dict[str, tuple[Position, str]]:
        """The position and the checksum of the change that each key has made, if any."""
        found = self._writer.execute(
            f"SELECT {_POSITION}, checksum, key FROM vicinal_changes WHERE key IN {_marks(keys)}",
            keys,
        )
        return {row[-1]: (_position(row), row[-2]) for row in found}

    def _next(self, last: Position, change: Change, limit: int) -> Position:
        items, units = last.items + max(change.items, 1), last.units + change.units
        if items - self.start.items > limit:
            raise FoldNeeded(
                f"{last.items - self.start.items:,} edges and nodes are pending, and this "
                f"change would pass the limit of {limit:,}: run `vicinal fold`, and reload"
            )
        if units - self.start.units > MAX_DISTANCE:
            raise FoldNeeded(
                "the pending weights would sum to 2^62 units: run `vicinal fold`, and reload"
            )
        return Position(last.revision + 1, _new_stamp(), items, units)


def _same_change(key: str, stored: str, position: Position, checksum: str) -> Position:
    if checksum != _checksum(stored):
        raise InvalidQuery(
            f"the key {shown(key)} is that of another change, at revision {position.revision}: "
            "give each change a key of its own"
        )
    return position


def _row(position: Position, key: str | None, stored: str | None) -> list[Any]:
    numbers = position.revision, position.stamp, position.items, str(position.units)
    return [*numbers, key, int(time.time()), stored and _checksum(stored), stored]


def _insertion(rows: list[list[Any]]) -> tuple[str, list[Any]]:
    statement = f"INSERT INTO vicinal_changes VALUES {', '.join(map(_marks, rows))}"
    return statement, [value for row in rows for value in row]


def _marks(values: Sequence[Any]) -> str:
    return f"({', '.join('?' * len(values))})"


def _position(row: tuple[Any, ...]) -> Position:
    return Position(row[0], row[1], row[2], int(row[3]))


def _checksum(stored: str) -> str:
    return xxhash.xxh3_64_hexdigest(stored.encode())


def _new_stamp() -> int:
    return 1 + secrets.randbelow(2**63 - 1)
