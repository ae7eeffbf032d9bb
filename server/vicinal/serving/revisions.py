"""Which revision of the graph a call is answered from. This is the case of a server with no log."""

from collections.abc import Callable

from vicinal.engine import Options
from vicinal.index.manifest import Description
from vicinal.live.log import Position, Write
from vicinal.serving.served import Served
from vicinal_client.answers import IndexInfo
from vicinal_client.errors import InvalidQuery, PermissionDenied

# Parses a request for a change to such a graph. It may be called on any thread.
ReadChange = Callable[[Description], Write]

_NO_CHANGES = "this server takes no changes: start it with --changes"


class Revisions:
    # The latest.
    served: Served

    async def switch(self, indexed: Served) -> None:
        """Give all later calls to an index. After an error, they go to the old one."""
        self.served = indexed

    async def started(self) -> None:
        """Return when the first index has caught up with any log, or has failed to."""

    @property
    def fresh(self) -> bool:
        """Whether `served` is recent enough to answer from."""
        return True

    def suffices(self, options: Options) -> bool:
        """Whether `served` may answer a query now. If not, `served_for` waits or says why."""
        return (options.at_least or 0) <= self.served.info.revision

    async def served_for(self, options: Options, deadline: float) -> Served:
        if not self.suffices(options):
            raise InvalidQuery(
                f"this server is at revision {self.served.info.revision}, and no later one will "
                "come: start it with --changes"
            )
        return self.served

    async def info(self, options: Options, deadline: float) -> IndexInfo:
        return (await self.served_for(options, deadline)).info

    def check_writable(self) -> None:
        raise PermissionDenied(_NO_CHANGES)

    async def change(self, read: ReadChange, size: int, deadline: float) -> Position:
        """Make the change that a request of `size` bytes holds."""
        raise PermissionDenied(_NO_CHANGES)

    def close(self) -> None:
        """Stop all work of its own."""
