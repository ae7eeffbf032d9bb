"""What every gRPC server has: health checks, reloading, errors on the wire, and draining."""

import asyncio
from abc import ABC, abstractmethod
from typing import Any, NoReturn

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc

from vicinal.serving import addresses, logs, metrics, tokens, transport
from vicinal.serving.role import Readiness, Reloader
from vicinal.serving.settings import Settings
from vicinal.serving.stubs import admin_pb2, admin_pb2_grpc
from vicinal_client.errors import Overloaded, PermissionDenied, VicinalError

# gRPC drops a status that passes 8 KiB, and may spend 12 bytes on a character.
_MESSAGE_CHARACTERS = 600

# For the last responses to leave, before idle streams are cut.
_FLUSH_SECONDS = 0.25


def presentable(error: Exception) -> VicinalError:
    """The error for a caller. The text of an unexpected one goes only to the log."""
    if isinstance(error, VicinalError):
        return error
    if isinstance(error, MemoryError):
        return Overloaded("the server is out of memory")
    logs.error("internal error", error)
    return VicinalError("internal error: see the server's log")


async def abort(context: Any, error: VicinalError) -> NoReturn:
    code = grpc.StatusCode[error.code]
    await context.abort(code, str(error)[:_MESSAGE_CHARACTERS], error.trailers())
    raise AssertionError("abort raises")


class Server(ABC):
    """The part of a `Role` that all three servers share."""

    def __init__(self, settings: Settings, reloader: Reloader) -> None:
        self.settings = settings
        self.draining = False
        self._reloader = reloader
        self._cluster = tokens.Guard([settings.cluster_token])
        self._health = health.aio.HealthServicer()
        self._service = ""
        self._server: grpc.aio.Server | None = None

    @property
    @abstractmethod
    def busy(self) -> bool:
        """Whether any call is in flight."""

    @abstractmethod
    def register(self, server: grpc.aio.Server) -> None:
        """Add this server's own services."""

    def coverage(self) -> Readiness:
        return Readiness.FULL

    async def listen(self, service: str, options: transport.Options) -> None:
        address = addresses.join(self.settings.host, self.settings.port)
        self._service = service
        self._server = server = transport.listen(self.settings, address, options)
        self.register(server)  # First, as gRPC tries the services in order.
        health_pb2_grpc.add_HealthServicer_to_server(self._health, server)
        admin_pb2_grpc.add_AdminServiceServicer_to_server(self, server)  # type: ignore[no-untyped-call]
        await self.publish_health()
        await server.start()

    async def readiness(self) -> Readiness:
        return Readiness.NONE if self.draining or self._server is None else self.coverage()

    async def publish_health(self) -> None:
        statuses = health_pb2.HealthCheckResponse
        ready = await self.readiness() is Readiness.FULL
        for service in ("", self._service):
            await self._health.set(service, statuses.SERVING if ready else statuses.NOT_SERVING)

    async def metrics(self) -> metrics.Families:
        return metrics.snapshot()

    async def require_cluster_token(self, context: Any) -> None:
        if not self._cluster.admits(context):
            cure = "give both ends the same --cluster-token-file"
            await abort(context, PermissionDenied(f"this call needs the cluster token: {cure}"))

    async def Reload(self, request: admin_pb2.ReloadRequest, context: Any) -> Any:
        await self.require_cluster_token(context)
        try:
            new, old = await self._reloader(request.folder)
        except Exception as error:
            await abort(context, presentable(error))
        return admin_pb2.ReloadResponse(index_id=new, previous_index_id=old)

    async def stop(self) -> None:
        """gRPC's own grace would wait for idle streams too, so it is cut short once all is done."""
        self.draining = True
        if self._server is None:
            return
        await self.publish_health()
        graceful = asyncio.create_task(self._server.stop(self.settings.drain_seconds))
        while True:
            idle = not self.busy
            await asyncio.wait([graceful], timeout=_FLUSH_SECONDS)
            if graceful.done() or (idle and not self.busy):
                break
        await self._server.stop(None)
