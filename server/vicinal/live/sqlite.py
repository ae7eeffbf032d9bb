"""A log's database as a SQLite file.

It uses the rollback journal, unless its owner has chosen WAL, which needs shared memory that a
network disk does not give. So the one file is also the whole log between two changes, and can be
copied or replaced.

While changes come quickly, a commit blanks the journal and leaves it for the next one. That is as
durable as deleting it, and spares the file system making and freeing a file for each.
"""

import math
import os
import sqlite3
import stat
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from vicinal.errors import BadLog
from vicinal.live.backend import Rows, disk_full
from vicinal_client.errors import Unavailable, VicinalError

_LOCK_TIMEOUT = 10.0
# SQLite's own wait backs off to 100 ms, so steady writers would keep a follower out for long.
_FIRST_PAUSE, _LONGEST_PAUSE = 0.0001, 0.001

# A write keeps its journal if it comes this soon after the last.
_BUSY_SECONDS = 1.0

# The `user_version` of a log whose owner has chosen WAL. Any other is set back from it.
_WAL_CHOSEN = 1

_SETTINGS = (
    # NORMAL saves one sync in five, but a power cut may then leave a torn journal that passes.
    "synchronous = EXTRA",
    "fullfsync = ON",
    "journal_size_limit = 1048576",
)


class Sqlite:
    def __init__(self, path: str, create: bool) -> None:
        self.name = repr(path)
        self._path = Path(path).absolute()
        self._create = create
        self._connection: sqlite3.Connection | None = None
        self._opened: tuple[int, int] | None = None
        self._may_keep_journal = self._keeps_journal = self._wal = False
        self._writing = False
        self._wrote_at = -math.inf

    def execute(self, statement: str, values: Sequence[Any] = ()) -> Rows:
        deadline, pause = time.monotonic() + _LOCK_TIMEOUT, _FIRST_PAUSE
        while True:
            try:
                connection = self._connected()
                rows = connection.execute(statement, values).fetchall()
                if not connection.in_transaction:
                    self._forget(connection)
                return rows
            except sqlite3.Error as error:
                if "is locked" not in str(error) or time.monotonic() > deadline:
                    self.close()
                    raise self._translated(error) from None
            time.sleep(pause)
            pause = min(2 * pause, _LONGEST_PAUSE)

    @contextmanager
    def writing(self) -> Iterator[None]:
        keep = self._may_keep_journal and time.monotonic() - self._wrote_at < _BUSY_SECONDS
        if keep != self._keeps_journal:
            self.execute(f"PRAGMA journal_mode = {'PERSIST' if keep else 'DELETE'}")
            self._keeps_journal = keep
        self.execute("BEGIN IMMEDIATE")  # A read that turns into a write could not wait its turn.
        self._writing = True
        try:
            yield
            self.execute("COMMIT")
        except BaseException:
            self.close()  # This rolls back.
            raise
        finally:
            self._writing = False
        self._wrote_at = time.monotonic()

    def choose_wal(self, chosen: bool) -> None:
        """For every process of the log. To leave WAL, this must be the only one."""
        if not chosen:
            self.execute("PRAGMA journal_mode = DELETE")
        self.execute(f"PRAGMA user_version = {_WAL_CHOSEN * chosen}")
        self.close()
        self.exists()

    def exists(self) -> bool:
        if not (self._create or self._file()):
            return False
        return bool(self.execute("SELECT 1 FROM sqlite_master WHERE name = 'vicinal_log'"))

    def close(self) -> None:
        if self._connection is None:
            return
        # The journal beside another file is not this connection's to delete.
        if self._keeps_journal and self._opened == self._file():
            with suppress(sqlite3.Error):
                self._connection.execute("PRAGMA journal_mode = DELETE")
        self._connection.close()
        self._connection, self._keeps_journal = None, False

    def _connected(self) -> sqlite3.Connection:
        """A new one if another file has been moved there. SQLite would go on with the old file."""
        if self._connection is not None and (self._writing or self._opened == self._file()):
            return self._connection
        if self._writing:
            raise Unavailable(f"the log {self.name} cannot be used now: the transaction has failed")
        self.close()
        opened = self._file()
        uri = f"{self._path.as_uri()}?mode={'rwc' if self._create else 'rw'}"
        connection = sqlite3.connect(
            uri, uri=True, timeout=0, isolation_level=None, check_same_thread=False
        )
        try:
            self._wal = connection.execute("PRAGMA user_version").fetchone() == (_WAL_CHOSEN,)
            for setting in (f"journal_mode = {'WAL' if self._wal else 'DELETE'}", *_SETTINGS):
                connection.execute(f"PRAGMA {setting}")
        except sqlite3.Error:
            connection.close()
            raise
        self._connection, self._create = connection, False
        self._opened = opened or self._file()
        self._may_keep_journal = not self._wal and _journal_has_same_owners(self._path)
        return connection

    def _forget(self, connection: sqlite3.Connection) -> None:
        """Drop the cached pages, as a backup may be copied over the file.

        SQLite would trust them if both files have had as many writes.
        """
        connection.execute("PRAGMA shrink_memory")
        if not self._wal and connection.execute("PRAGMA journal_mode").fetchone() == ("wal",):
            self.close()  # The next connection sees whether that was chosen.

    def _file(self) -> tuple[int, int] | None:
        """Which file is at the path, if any."""
        try:
            found = os.stat(self._path)
        except OSError:
            return None
        return found.st_dev, found.st_ino

    def _translated(self, error: sqlite3.Error) -> VicinalError:
        """By its text, as errors have no codes before Python 3.11."""
        text = str(error)
        if "is full" in text:
            return disk_full(self.name)
        if "unable to open" in text:
            return Unavailable(
                f"the log {self.name} cannot be opened: check its path, its folder's "
                "permissions and the free space"
            )
        if "I/O error" in text:
            return Unavailable(f"the disk of the log {self.name} is failing, or over a quota")
        if "is locked" in text:
            return Unavailable(f"the log {self.name} cannot be used now: {text}")
        if "readonly" in text:
            return BadLog(f"the log {self.name} or its folder is read-only: allow writing to both")
        return BadLog(f"{self.name} is not a log of changes, or is damaged: {text}")


def _journal_has_same_owners(path: Path) -> bool:
    """Whether ours would have the log's user and group. If not, leaving it may lock others out."""
    try:
        file, folder = path.stat(), path.resolve().parent.stat()
    except OSError:
        return False
    group = folder.st_gid if folder.st_mode & stat.S_ISGID else os.getegid()
    return os.geteuid() == 0 or (file.st_uid, file.st_gid) == (os.geteuid(), group)
