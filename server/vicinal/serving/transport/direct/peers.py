"""All the connections of a process, and the bound on the memory that they hold together."""

from collections.abc import Iterable
from typing import Protocol

from vicinal.serving.transport.direct.backlog import Backlog
from vicinal.serving.transport.direct.closings import Limit

# Of the bound: for requests that no handler has yet, and for all that strangers hold.
_REQUEST_SHARE, _STRANGER_SHARE = 1 / 4, 1 / 16


class Peer(Protocol):
    """A connection, of whichever protocol."""

    is_stranger: bool

    def held_bytes(self) -> int: ...

    def tick(self) -> None: ...

    def cut_off(self, limit: Limit) -> None:
        """Close at once, and leave the peers."""

    def stop(self) -> None:
        """End once its calls are answered."""


class Peers:
    def __init__(self, most_bytes: int, most_calls: int) -> None:
        self.connections: set[Peer] = set()
        self.request_room = int(most_bytes * _REQUEST_SHARE)  # What is left of that share.
        self._most_bytes = most_bytes
        self.backlog = Backlog(most_calls)

    def tick(self) -> None:
        self.backlog.tick()
        for connection in list(self.connections):
            connection.tick()
        strangers = (one for one in self.connections if one.is_stranger)
        _shed(strangers, self._most_bytes * _STRANGER_SHARE)
        _shed(self.connections, self._most_bytes)


def _shed(connections: Iterable[Peer], most_bytes: float) -> None:
    """Closes those that hold the most, until the rest are within the bound."""
    held = {connection: connection.held_bytes() for connection in connections}
    excess = sum(held.values()) - most_bytes
    if excess > 0:
        for connection in sorted(held, key=held.__getitem__, reverse=True):
            connection.cut_off(Limit.MEMORY)
            if (excess := excess - held[connection]) <= 0:
                break
