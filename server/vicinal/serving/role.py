"""What a process does, be it one server or the parent of several."""

from collections.abc import Awaitable, Callable
from enum import IntEnum
from typing import Protocol

from vicinal.serving.metrics import Families
from vicinal.serving.source import Source

# Reloads the whole of a command from a folder, and gives the new index's id and the old one's.
Reloader = Callable[[str], Awaitable[tuple[str, str]]]


class Readiness(IntEnum):
    NONE = 0
    PARTIAL = 1  # Some node range is down, and the rest are served.
    FULL = 2


class Role(Protocol):
    async def start(self, source: Source) -> str:
        """Return the index's id, once calls are taken. A router may still lack some shards."""

    async def reload(self, source: Source) -> str:
        """Return the new index's id, once it is served. On an error, the old one still is."""

    async def stop(self) -> None:
        """Finish the calls in flight. It may come at any point of `start` or `reload`."""

    async def readiness(self) -> Readiness: ...

    async def metrics(self) -> Families: ...
