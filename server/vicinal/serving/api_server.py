"""A server of the public API: its service, and the fronts to that."""

from vicinal.serving import metrics
from vicinal.serving.base_server import BaseServer
from vicinal.serving.public.rpcs import SERVICE, Rpcs
from vicinal.serving.public.service import Service
from vicinal.serving.revisions import Revisions
from vicinal.serving.role import Readiness, Reloader
from vicinal.serving.served import Served
from vicinal.serving.settings import Settings
from vicinal.serving.transport import tls


class ApiServer(BaseServer):
    def __init__(self, settings: Settings, reloader: Reloader) -> None:
        super().__init__(settings, reloader, SERVICE.full_name)
        self.revisions = Revisions()
        if settings.changes is not None:  # Its metrics come with it.
            from vicinal.serving.live.revisions import LiveRevisions

            self.revisions = LiveRevisions(settings, reloader, self.publish_health)
        self._service = Service(settings, self.revisions)
        self.watched += [self._service.tokens, self._service.write_tokens]

    async def switch(self, served: Served) -> str:
        """Give all later calls to an index, once it has caught up with any log."""
        await self.revisions.switch(served)
        metrics.set_indexes([served.info.id])
        return served.info.id

    def coverage(self) -> Readiness:
        return Readiness.FULL if self.revisions.fresh else Readiness.NONE

    async def stop(self) -> None:
        await super().stop()
        self.revisions.close()

    async def open(self) -> None:
        if self.settings.http_port is not None:  # aiohttp takes a while to load.
            from vicinal.serving.http.front import Front
            from vicinal.serving.http.served import ServiceBackend

            front = Front(ServiceBackend(self._service), self.settings)
            self.watched.append(credentials := tls.for_server(self.settings, "http/1.1"))
            self.listeners.append(front.listen(credentials))
        await self.listen(Rpcs(self._service).handlers())
