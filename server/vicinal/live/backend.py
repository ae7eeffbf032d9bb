"""What the log needs of a database: statements, and one writer at a time."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any, Protocol

from vicinal_client.errors import DiskFull

Rows = list[tuple[Any, ...]]


class Database(Protocol):
    """One connection, for one thread at a time. It connects when used, and again after a failure.

    Failures are `Unavailable` if trying again may help, `DiskFull`, or else `BadLog`.
    """

    # The location, with no secret in it.
    name: str

    def execute(self, statement: str, values: Sequence[Any] = ()) -> Rows:
        """Each ? stands for a value, and each vicinal_WORD for a table of the log.

        One statement sees one state of the database.
        """

    def writing(self) -> AbstractContextManager[None]:
        """A transaction that excludes all other writers, and is on disk when it ends."""

    def exists(self) -> bool:
        """Whether it holds a log."""

    def close(self) -> None: ...


def disk_full(name: str) -> DiskFull:
    return DiskFull(
        f"the disk of the log {name} is full, so the change was not made: "
        "free some space, or fold and trim the log"
    )
