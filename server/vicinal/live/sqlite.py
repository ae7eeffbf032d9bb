"""A log's database as a SQLite file.

It uses the rollback journal and never WAL, which needs shared memory that a network disk does not
give. So the one file is also the whole log between two changes, and can be copied or replaced.
"""

import os
import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from vicinal.errors import BadLog
from vicinal.live.backend import Rows, disk_full
from vicinal_client.errors import Unavailable, VicinalError

_LOCK_TIMEOUT = 10.0
# SQLite's own wait backs off to 100 ms, so steady writers would keep a follower out for long.
_LOCK_PAUSE = 0.001


class Sqlite:
    def __init__(self, path: str, create: bool) -> None:
        self.name = repr(path)
        self._path = Path(path).absolute()
        self._create = create
        self._connection: sqlite3.Connection | None = None
        self._seen: tuple[int, ...] = ()
        self._writing = False

    def execute(self, statement: str, values: Sequence[Any] = ()) -> Rows:
        deadline = time.monotonic() + _LOCK_TIMEOUT
        while True:
            try:
                return self._connected().execute(statement, values).fetchall()
            except sqlite3.Error as error:
                if "is locked" not in str(error) or time.monotonic() > deadline:
                    self.close()
                    raise self._translated(error) from None
            time.sleep(_LOCK_PAUSE)

    @contextmanager
    def writing(self) -> Iterator[None]:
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

    def exists(self) -> bool:
        if not (self._create or self._version()):
            return False
        return bool(self.execute("SELECT 1 FROM sqlite_master WHERE name = 'vicinal_log'"))

    def close(self) -> None:
        if self._connection is not None:
            self._connection.close()
            self._connection = None

    def _connected(self) -> sqlite3.Connection:
        """A new one whenever the file has changed.

        A backup may have been moved or copied there. SQLite would go on with the old file, or
        trust the pages that it has cached if both have had as many writes.
        """
        if self._connection is not None and (self._writing or self._seen == self._version()):
            return self._connection
        self.close()
        self._seen = self._version()
        uri = f"{self._path.as_uri()}?mode={'rwc' if self._create else 'rw'}"
        connection = sqlite3.connect(
            uri, uri=True, timeout=0, isolation_level=None, check_same_thread=False
        )
        try:
            connection.execute("PRAGMA journal_mode = DELETE")
            connection.execute("PRAGMA synchronous = EXTRA")
            connection.execute("PRAGMA fullfsync = ON")
        except sqlite3.Error:
            connection.close()
            raise
        self._connection, self._create = connection, False
        return connection

    def _version(self) -> tuple[int, ...]:
        """Empty if there is no file."""
        try:
            found = os.stat(self._path)
        except OSError:
            return ()
        return found.st_ino, found.st_ctime_ns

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
