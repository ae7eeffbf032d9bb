"""A connection to PostgreSQL that cannot hang, and that gives nothing from a standby."""

import os
import socket
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import psycopg
from psycopg.conninfo import make_conninfo

from vicinal.live.backend import Rows
from vicinal.live.postgres_url import Settings, each_host

_WATCH_SECONDS = 0.5


class Standby(psycopg.OperationalError):
    def __init__(self) -> None:
        super().__init__(
            "the server is a standby, which may lack changes. Name the primary, or list every "
            "host that may become it: postgresql://HOST,HOST/DATABASE"
        )


class Connection:
    """`timeout` is the seconds that a reply may take. TCP cannot tell that a proxy is silent."""

    def __init__(self, settings: Settings, timeout: float) -> None:
        self.timeout = timeout
        self._connection = psycopg.connect(
            make_conninfo(**settings), autocommit=True, prepare_threshold=None
        )
        self._socket = socket.socket(fileno=os.dup(self._connection.fileno()))
        self._deadline: float | None = None
        self._timed_out = False
        self._closed = threading.Event()
        threading.Thread(target=self._watch, name="log watchdog", daemon=True).start()

    def execute(self, statement: str, values: Sequence[Any] = ()) -> Rows:
        """For a statement within a transaction that `on_primary` has begun."""
        with self._watched():
            return _rows(self._connection.execute(statement, values))

    def on_primary(self, statements: str, values: Sequence[Any] = ()) -> Rows:
        """The rows of the last statement, unless a standby has run them.

        A pooler may turn to another server after any transaction. So the check goes in the same
        message as the statements, which makes them one transaction.
        """
        with self._watched(), psycopg.ClientCursor(self._connection) as cursor:
            cursor.execute(f"SELECT pg_is_in_recovery(); {statements}", values)
            if cursor.fetchone() != (False,):
                raise Standby
            while cursor.nextset():
                pass
            return _rows(cursor)

    def commit(self) -> None:
        """PostgreSQL only warns when it gives up waiting for a synchronous standby."""
        warnings: list[str] = []

        def note(notice: psycopg.errors.Diagnostic) -> None:
            if notice.severity_nonlocalized == "WARNING":
                warnings.append(notice.message_primary or "")

        self._connection.add_notice_handler(note)
        try:
            self.execute("COMMIT")
        except psycopg.OperationalError as error:
            if not self._timed_out:
                raise
            warnings.append(str(error))
        finally:
            self._connection.remove_notice_handler(note)
        if warnings:
            raise psycopg.OperationalError(
                f"a commit was not confirmed ({warnings[0]}). Check any synchronous standby, and "
                "send the change again with its key"
            )

    def close(self) -> None:
        self._connection.close()
        self._closed.set()

    @contextmanager
    def _watched(self) -> Iterator[None]:
        self._deadline = time.monotonic() + self.timeout
        try:
            yield
        except psycopg.OperationalError:
            if self._timed_out:
                raise psycopg.OperationalError(f"no reply in {self.timeout:g} s") from None
            raise
        finally:
            self._deadline = None

    def _watch(self) -> None:
        with self._socket:
            while not self._closed.wait(_WATCH_SECONDS):
                if (deadline := self._deadline) is not None and time.monotonic() > deadline:
                    self._timed_out = True
                    with suppress(OSError):
                        self._socket.shutdown(socket.SHUT_RDWR)


def connect_to_primary(settings: Settings, timeout: float) -> Connection:
    """Each host is asked what it is. libpq would trust its greeting, which a pooler caches."""
    wanted = "read-write" if settings.get("target_session_attrs") == "read-write" else "any"
    failures: list[psycopg.OperationalError] = []
    for host in each_host(settings):
        try:
            return _checked(host | {"target_session_attrs": wanted}, timeout)
        except Standby as error:
            failures.append(error)
            # A name in DNS, a service file or PGHOST may stand for more servers.
            with suppress(psycopg.OperationalError):
                return _checked(host | {"target_session_attrs": "read-write"}, timeout)
        except psycopg.OperationalError as error:
            failures.append(error)
    if len(failures) == 1:
        raise failures[0]
    causes = (
        f"Host {number}: {'it is a standby' if isinstance(error, Standby) else error}."
        for number, error in enumerate(failures, 1)
    )
    raise psycopg.OperationalError(f"no host answers as the primary. {' '.join(causes)}")


def _checked(settings: Settings, timeout: float) -> Connection:
    connection = Connection(settings, timeout)
    try:
        connection.on_primary("")
    except BaseException:
        connection.close()
        raise
    return connection


def _rows(cursor: psycopg.Cursor[Any]) -> Rows:
    return cursor.fetchall() if cursor.description else []
