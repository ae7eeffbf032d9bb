"""Which revision of the graph a call is answered from. This is the case of a server with no log."""

from dataclasses import asdict
from typing import Any

from google.protobuf.message import Message

from vicinal.serving.public.served import Served
from vicinal_client.errors import InvalidQuery, PermissionDenied
from vicinal_client.stubs import vicinal_pb2 as pb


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

    def suffices(self, request: Any) -> bool:
        """Whether `served` may answer a query now. If not, `served_for` waits or says why."""
        return not request.HasField("options") or (
            request.options.at_least <= self.served.info.revision
        )

    async def served_for(self, request: Any, deadline: float) -> Served:
        if not self.suffices(request):
            raise InvalidQuery(
                f"this server is at revision {self.served.info.revision}, and no later one will "
                "come: start it with --changes"
            )
        return self.served

    async def info(self, request: Any, deadline: float) -> pb.InfoResponse:
        return pb.InfoResponse(**asdict((await self.served_for(request, deadline)).info))

    def check_writable(self) -> None:
        raise PermissionDenied("this server takes no changes: start it with --changes")

    async def change(self, kind: type[Message], message: bytes, deadline: float) -> Message:
        """Make the change that a request of this kind holds, once `check_writable` has passed."""
        raise NotImplementedError

    def close(self) -> None:
        """Stop all work of its own."""
