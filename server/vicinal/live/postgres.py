"""A log's database in PostgreSQL.

Nothing here outlives a transaction: no LISTEN, prepared statement or session setting, not even the
search path. So it works through a pooler, and a follower has no notification to miss.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import psycopg
import xxhash

from vicinal.errors import BadLog
from vicinal.live import postgres_url
from vicinal.live.backend import Rows, disk_full
from vicinal.live.postgres_connection import Connection, connect_to_primary
from vicinal_client.errors import Unavailable, VicinalError

# Seconds without a reply after which a connection counts as dead. A writer may wait for a lock.
_READ_TIMEOUT = 5.0
_WRITE_TIMEOUT = 15.0

_TABLE = re.compile(r"\bvicinal_[a-z]+\b")

# The schema is the first of the search path that has a log, or else the first that exists.
_SURVEY = """
    SELECT set_config('search_path', coalesce(%s, current_setting('search_path')), true);
    SELECT current_setting('server_encoding'), current_setting('search_path'), coalesce(
        (SELECT nspname FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
            WHERE relname = 'vicinal_log' AND pg_table_is_visible(pg_class.oid)),
        current_schema())
"""

# Writers of older releases take this lock alone, whatever their graph.
_DATABASE_LOCK = int.from_bytes(b"vicinal", "big")

# The writers of a graph take turns, so revisions commit in their order. One that stalls is thrown
# out, and a server that is set to acknowledge before its disk has the data is overruled.
_BEGIN = f"""
    SET LOCAL lock_timeout = '10s';
    SET LOCAL idle_in_transaction_session_timeout = '5s';
    SET LOCAL client_min_messages = warning;
    SELECT set_config('synchronous_commit', 'on', true)
        WHERE current_setting('synchronous_commit') = 'off';
    SELECT pg_advisory_xact_lock_shared({_DATABASE_LOCK});
    SELECT pg_advisory_xact_lock(%s)
"""


class Postgres:
    def __init__(self, url: str) -> None:
        self._url = postgres_url.parse(url)
        self.name = self._url.name
        self._connection: Connection | None = None
        self._schema = ""
        self._writing = False

    def execute(self, statement: str, values: Sequence[Any] = ()) -> Rows:
        with self._connected() as connection:
            if statement == "COMMIT":
                connection.commit()
                return []
            run = connection.execute if self._writing else connection.on_primary
            return run(self._in_schema(statement), values)

    @contextmanager
    def writing(self) -> Iterator[None]:
        try:
            with self._connected() as connection:
                connection.timeout = _WRITE_TIMEOUT
                connection.execute("BEGIN ISOLATION LEVEL READ COMMITTED")
                connection.on_primary(
                    _BEGIN, [xxhash.xxh3_64_intdigest(self._schema.encode()) >> 1]
                )
            self._writing = True
            yield
            self.execute("COMMIT")
            connection.timeout = _READ_TIMEOUT
        except BaseException:
            self.close()  # This rolls back.
            raise
        finally:
            self._writing = False

    def exists(self) -> bool:
        with self._connected():
            statement = "SELECT 1 FROM pg_tables WHERE schemaname = ? AND tablename = ?"
            return bool(self.execute(statement, [self._schema, "vicinal_log"]))

    def close(self) -> None:
        if self._connection is not None:
            self._connection.close()
            self._connection = None

    @contextmanager
    def _connected(self) -> Iterator[Connection]:
        """Any failure ends the connection, and comes out as one of Vicinal's errors."""
        try:
            if self._connection is None:
                if self._writing:
                    raise psycopg.OperationalError("the transaction has failed")
                self._connection = connect_to_primary(self._url.settings, _READ_TIMEOUT)
                self._schema = self._survey(self._connection)
            yield self._connection
        except BaseException as error:
            self.close()
            if isinstance(error, psycopg.Error):
                raise self._translated(error) from None
            raise

    def _survey(self, connection: Connection) -> str:
        """The log's schema, if the database is fit for a log."""
        [(encoding, search_path, schema)] = connection.on_primary(_SURVEY, [self._url.search_path])
        if encoding != "UTF8":
            raise BadLog(
                f"the database of the log {self.name} has the encoding {encoding}, and ids need "
                "UTF8. Make one by CREATE DATABASE NAME ENCODING 'UTF8' TEMPLATE template0, and "
                "move any log there with pg_dump."
            )
        if schema is None:
            raise BadLog(
                f"the database of the log {self.name} has no schema {search_path!r} that this user "
                "may use: correct search_path, or run CREATE SCHEMA, or GRANT USAGE on it"
            )
        return str(schema)

    def _in_schema(self, statement: str) -> str:
        """As psycopg takes it, with the schema before each table."""
        schema = self._schema.replace('"', '""').replace("%", "%%")
        statement = statement.replace("%", "%%").replace("?", "%s")
        return _TABLE.sub(lambda table: f'"{schema}".{table[0]}', statement)

    def _translated(self, error: psycopg.Error) -> VicinalError:
        text = " ".join((error.diag.message_primary or str(error)).split())
        if isinstance(error, psycopg.errors.DiskFull):
            return disk_full(self.name)
        if re.search(r'invalid ("?\w+"? value|integer value|port number)', text):
            return BadLog(f"the log {self.name} has a wrong parameter in its URL: {text}")
        if isinstance(error, psycopg.OperationalError | psycopg.InternalError):
            return Unavailable(f"the log {self.name} cannot be used now: {text}")
        return BadLog(f"the log {self.name} cannot be used: {text}")
