"""The log's two tables, and their rows. docs/changes.md describes them."""

import secrets
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import xxhash

from vicinal.live.change import Change

# A page holds changes until `items` has risen by this much. The first release with a log calls it
# damaged if one change rises further, so none does.
PAGE_ITEMS = 10_000

# A list is mostly what the graph has already, so this many of its entries count as one item.
_LISTED_AN_ITEM = 100

TABLES = (
    """CREATE TABLE vicinal_log (
        format INTEGER NOT NULL, id TEXT NOT NULL, graph TEXT NOT NULL,
        first_index TEXT NOT NULL, first_shards INTEGER NOT NULL)""",
    """CREATE TABLE vicinal_changes (
        revision BIGINT PRIMARY KEY, stamp BIGINT NOT NULL,
        items BIGINT NOT NULL, units TEXT NOT NULL,
        key TEXT UNIQUE, made BIGINT NOT NULL, checksum TEXT, change TEXT)""",
)
POSITION = "revision, stamp, items, units"


@dataclass(frozen=True, slots=True)
class Position:
    """A revision of one history. `items` and `units` sum all changes' sizes and weights."""

    revision: int
    stamp: int
    items: int = 0
    units: int = 0

    @classmethod
    def of(cls, row: tuple[Any, ...]) -> "Position":
        """From a row that begins with the columns of `POSITION`."""
        return cls(row[0], row[1], row[2], int(row[3]))

    def after(self, change: Change) -> "Position":
        """That of a new change which follows this one."""
        size = min(max(change.items + change.listed // _LISTED_AN_ITEM, 1), PAGE_ITEMS)
        units = self.units + change.units
        return Position(self.revision + 1, new_stamp(), self.items + size, units)


def new_row(
    position: Position, key: str | None = None, digest: str | None = None, stored: str | None = None
) -> list[Any]:
    numbers = position.revision, position.stamp, position.items, str(position.units)
    return [*numbers, key, int(time.time()), digest, stored]


def insertion(rows: list[list[Any]]) -> tuple[str, list[Any]]:
    statement = f"INSERT INTO vicinal_changes VALUES {', '.join(map(marks, rows))}"
    return statement, [value for row in rows for value in row]


def marks(values: Sequence[Any]) -> str:
    return f"({', '.join('?' * len(values))})"


def checksum(stored: str) -> str:
    return xxhash.xxh3_64_hexdigest(stored.encode())


def new_stamp() -> int:
    return 1 + secrets.randbelow(2**63 - 1)
