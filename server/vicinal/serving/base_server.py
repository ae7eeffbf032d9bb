"""What every gRPC server has: a listener, health checks, reloading, fresh credentials, draining."""

import asyncio
import gc
from collections.abc import Coroutine
from typing import Any

from vicinal.serving import heap, metrics, threads, tokens, transport
from vicinal.serving.health import Health
from vicinal.serving.requests import parse
from vicinal.serving.role import Readiness, Reloader
from vicinal.serving.settings import Settings
from vicinal.serving.stubs import admin_pb2
from vicinal.serving.transport import tls
from vicinal.serving.transport.interface import Access, Call, Handlers, Listener
from vicinal.serving.watched import Watched
from vicinal_client.errors import PermissionDenied

_RELOAD = f"/{admin_pb2.DESCRIPTOR.services_by_name['AdminService'].full_name}/Reload"
_RELOAD_BYTES = 64 << 10

_REFRESH_SECONDS = 1.0

# Between collections. By default the calls of one pass would set off several, and outlive them.
_YOUNG_OBJECTS = 10_000


class BaseServer:
    """The part of a `Role` that all three servers share."""

    def __init__(self, settings: Settings, reloader: Reloader, service: str) -> None:
        heap.reuse_freed_memory()
        self.settings = settings
        self.draining = False
        self.cluster_tokens = tokens.Guard([settings.cluster_token], settings.cluster_token_file)
        self._tls = tls.for_server(settings)
        self.watched: list[Watched[Any] | None] = [self.cluster_tokens, self._tls]
        self._reloader = reloader
        self._health = Health(service)
        self.listeners: list[Listener] = []
        self._listening = False
        self._tasks: set[asyncio.Task[None]] = set()

    def coverage(self) -> Readiness:
        return Readiness.FULL

    async def listen(self, handlers: Handlers) -> None:
        self._health.register(handlers)
        handlers.unary[_RELOAD] = self._reload_call
        handlers.access[_RELOAD] = Access(_RELOAD_BYTES, self.require_cluster_token)
        listen = transport.load(self.settings.transport).listen
        self.listeners.append(await listen(self.settings, handlers, self._tls))
        self._listening = True
        threads.favor_event_loop()
        gc.set_threshold(_YOUNG_OBJECTS)
        self.publish_health()
        self.spawn(self._refresh_credentials())

    async def readiness(self) -> Readiness:
        return self._readiness()

    def publish_health(self) -> None:
        self._health.set(self._readiness() is Readiness.FULL)

    async def metrics(self) -> metrics.Families:
        return metrics.snapshot()

    async def stop(self) -> None:
        self.draining = True
        self.publish_health()
        await asyncio.gather(*(one.stop(self.settings.drain_seconds) for one in self.listeners))

    def spawn(self, work: Coroutine[Any, Any, None]) -> None:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    def require_cluster_token(self, call: Call) -> None:
        if not self.cluster_tokens.admits(call.authorization):
            cure = "give both ends the same --cluster-token-file"
            raise PermissionDenied(f"this call needs the cluster token: {cure}")

    def _readiness(self) -> Readiness:
        return Readiness.NONE if self.draining or not self._listening else self.coverage()

    def _reload_call(self, call: Call, message: bytes) -> None:
        self.spawn(self._reload_for(call, parse(admin_pb2.ReloadRequest, message).folder))

    async def _reload_for(self, call: Call, folder: str) -> None:
        try:
            new, old = await self._reloader(folder)
        except Exception as error:
            return call.fail(error)
        response = admin_pb2.ReloadResponse(index_id=new, previous_index_id=old)
        return call.respond(response.SerializeToString())

    async def _refresh_credentials(self) -> None:
        """In a thread, as the files may be on a slow disk."""
        watched = [one for one in self.watched if one is not None and one.files]
        while watched:
            await asyncio.sleep(_REFRESH_SECONDS)
            for one in watched:
                await asyncio.to_thread(one.refresh)
