"""A log's database in PostgreSQL.

Nothing here outlives a transaction: no LISTEN, prepared statement or session setting. So it works
through a pooler, and a follower has no notification to miss.
"""

import os
import re
import socket
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict

from vicinal.errors import BadLog
from vicinal.live.database import Rows, disk_full
from vicinal_client.errors import Unavailable, VicinalError

_URL = re.compile(r"(\w+://)(?:[^@/?]*@)?([^@?]*)(?:\?[^@]*)?")
_DEFAULTS = {"connect_timeout": "5", "application_name": "vicinal"}

# Seconds without a reply after which a connection counts as dead. A writer may wait for a lock.
_READ_TIMEOUT = 5.0
_WRITE_TIMEOUT = 15.0

_LOCK = int.from_bytes(b"vicinal", "big")

# Writers take turns, so revisions commit in their order. One that stalls is thrown out, and a
# server that is set to acknowledge before its disk has the data is overruled.
_BEGIN = f"""
    BEGIN ISOLATION LEVEL READ COMMITTED;
    SET LOCAL lock_timeout = '10s';
    SET LOCAL idle_in_transaction_session_timeout = '5s';
    SELECT set_config('synchronous_commit', 'on', true)
        WHERE current_setting('synchronous_commit') = 'off';
    SELECT pg_advisory_xact_lock({_LOCK})
"""


class Postgres:
    def __init__(self, url: str) -> None:
        # libpq would take part of a badly escaped password for the host, and quote it in errors.
        parts = _URL.fullmatch(url)
        try:
            settings = conninfo_to_dict(url)
        except (psycopg.Error, UnicodeError):
            parts = None
        if parts is None:
            raise BadLog(
                "the log's URL is not of the form postgresql://USER:PASSWORD@HOST:PORT/DATABASE. "
                "Percent-encode any @, /, ? or % within a part."
            )
        self.name = repr(parts[1] + parts[2])
        self._settings: dict[str, Any] = {**_DEFAULTS, **settings, "client_encoding": "utf8"}
        self._connection: _Connection | None = None
        self._timeout = _READ_TIMEOUT

    def execute(self, statement: str, values: Sequence[Any] = ()) -> Rows:
        try:
            if self._connection is None:
                self._connection = _Connection(self._settings)
            return self._connection.execute(statement.replace("?", "%s"), values, self._timeout)
        except psycopg.Error as error:
            self.close()
            raise self._translated(error) from None

    @contextmanager
    def writing(self) -> Iterator[None]:
        self._timeout = _WRITE_TIMEOUT
        try:
            self.execute(_BEGIN)
            yield
            self.execute("COMMIT")
        except BaseException:
            self.close()  # This rolls back.
            raise
        finally:
            self._timeout = _READ_TIMEOUT

    def exists(self) -> bool:
        statement = "SELECT 1 FROM pg_class WHERE relname = ? AND pg_table_is_visible(oid)"
        return bool(self.execute(statement, ["vicinal_log"]))

    def close(self) -> None:
        if self._connection is not None:
            self._connection.close()
            self._connection = None

    def _translated(self, error: psycopg.Error) -> VicinalError:
        text = " ".join((error.diag.message_primary or str(error)).split())
        if isinstance(error, psycopg.errors.DiskFull):
            return disk_full(self.name)
        if isinstance(error, psycopg.OperationalError | psycopg.InternalError):
            return Unavailable(f"the log {self.name} cannot be used now: {text}")
        return BadLog(f"the log {self.name} cannot be used: {text}")


class _Connection:
    """A connection whose statements time out. TCP cannot tell that a proxy has gone silent."""

    def __init__(self, settings: dict[str, Any]) -> None:
        self._connection = psycopg.connect(autocommit=True, prepare_threshold=None, **settings)
        self._socket = socket.socket(fileno=os.dup(self._connection.fileno()))
        self._deadline: float | None = None
        self._closed = threading.Event()
        threading.Thread(target=self._watch, name="log watchdog", daemon=True).start()

    def execute(self, statement: str, values: Sequence[Any], timeout: float) -> Rows:
        self._deadline = time.monotonic() + timeout
        try:
            cursor = self._connection.execute(statement, values or None)
            return cursor.fetchall() if cursor.description else []
        finally:
            self._deadline = None

    def close(self) -> None:
        self._connection.close()
        self._closed.set()

    def _watch(self) -> None:
        with self._socket:
            while not self._closed.wait(_READ_TIMEOUT / 5):
                if (deadline := self._deadline) is not None and time.monotonic() > deadline:
                    with suppress(OSError):
                        self._socket.shutdown(socket.SHUT_RDWR)
