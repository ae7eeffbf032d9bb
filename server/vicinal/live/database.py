"""What the log needs of a database: statements, and one writer at a time."""

import os
import re
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any, Protocol

from vicinal.errors import BadLog
from vicinal_client.errors import DiskFull

Location = str | os.PathLike[str]
Rows = list[tuple[Any, ...]]


class Database(Protocol):
    """One connection, for one thread at a time. It connects when used, and again after a failure.

    Failures are `Unavailable` if trying again may help, `DiskFull`, or else `BadLog`.
    """

    # The location, with no secret in it.
    name: str

    def execute(self, statement: str, values: Sequence[Any] = ()) -> Rows:
        """Each ? stands for a value. One statement sees one state of the database."""

    def writing(self) -> AbstractContextManager[None]:
        """A transaction that excludes all other writers, and is on disk when it ends."""

    def exists(self) -> bool:
        """Whether it holds a log."""

    def close(self) -> None: ...


def is_postgres(location: Location) -> bool:
    return os.fspath(location).startswith(("postgres://", "postgresql://"))


def disk_full(name: str) -> DiskFull:
    return DiskFull(
        f"the disk of the log {name} is full, so the change was not made: "
        "free some space, or fold and trim the log"
    )


def database_at(location: Location, create: bool) -> Database:
    """The PostgreSQL database at a URL, or a SQLite file, which is made if `create` is set."""
    text = os.fspath(location)
    if is_postgres(text):
        try:
            from vicinal.live.postgres import Postgres
        except ImportError:
            raise BadLog(
                "a log in PostgreSQL needs psycopg: pip install 'vicinal[postgres]'"
            ) from None
        return Postgres(text.strip())  # A secret from a file may end in a newline.
    if not text or re.search(r"://|\b(host|dbname|password) *=", text):
        raise BadLog("a log is the path of a file, or a URL that starts with postgresql://")
    from vicinal.live.sqlite import Sqlite

    return Sqlite(text, create)
