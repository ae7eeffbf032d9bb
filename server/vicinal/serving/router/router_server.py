"""`vicinal router`: it holds an index's catalog, and fetches all else from the shards."""

import asyncio
from functools import partial

from vicinal.engine import Engine
from vicinal.serving import logs, metrics
from vicinal.serving.api_server import ApiServer
from vicinal.serving.errors import ServerError
from vicinal.serving.role import Readiness, Reloader
from vicinal.serving.router.link import TICK_SECONDS
from vicinal.serving.router.placement import Placement, blame
from vicinal.serving.router.pool import LinkPool, measure
from vicinal.serving.router.rounds import Round
from vicinal.serving.served import Served
from vicinal.serving.settings import Settings
from vicinal.serving.source import Source

_FIRST_COMPLAINT_SECONDS, _COMPLAINT_SECONDS = 1.0, 10.0


class RouterServer(ApiServer):
    _placement: Placement | None = None

    def __init__(self, settings: Settings, reloader: Reloader) -> None:
        super().__init__(settings, reloader)
        self._pool = LinkPool(settings, self.publish_health)
        self.watched += [self._pool.tls, self._pool.tokens]

    def coverage(self) -> Readiness:
        if self._placement is None:
            return Readiness.NONE
        return min(self._placement.coverage(), super().coverage())

    async def metrics(self) -> metrics.Families:
        if self._placement:
            measure(self._placement)
        return await super().metrics()

    async def start(self, source: Source) -> str:
        """It listens at once and serves what it can, as shards may start in any order."""
        served, placement = await self._place(source)
        await self.switch(served)
        self._placement = placement
        if self.settings.supervised:  # Its siblings serve meanwhile, and would lose calls to it.
            await self._settled(placement)
            await self.revisions.started()
        await self.open()
        self.spawn(self._complain())
        return served.info.id

    async def reload(self, source: Source) -> str:
        """Switch only once the shards hold the new index, and let go of the old one only after."""
        served, placement = await self._place(source)
        try:
            await self._settled(placement)
            for link, fault in placement.refusals.items():
                raise ServerError(f"shard {link.number} refused it: {blame(link, fault)}")
            if placement.coverage() is not Readiness.FULL:
                raise ServerError(_gap(placement))
            old = self.revisions.served
            await self.switch(served)
        except BaseException:
            self._pool.release(placement)
            raise
        assert self._placement is not None
        old_placement, self._placement = self._placement, placement
        self.publish_health()
        while old.in_use:
            await asyncio.sleep(TICK_SECONDS)
        self._pool.release(old_placement)
        return served.info.id

    async def stop(self) -> None:
        await super().stop()
        self._pool.close()

    async def _complain(self) -> None:
        await asyncio.sleep(_FIRST_COMPLAINT_SECONDS)
        while not self.draining:
            if self._placement and self._placement.coverage() is not Readiness.FULL:
                logs.warning("not ready", error=_gap(self._placement))
            await asyncio.sleep(_COMPLAINT_SECONDS)

    async def _place(self, source: Source) -> tuple[Served, Placement]:
        engine = await asyncio.to_thread(lambda: Engine(source.catalog()))
        # Only a reload sends shards to another folder. At the start, another index is a mistake.
        folder = source.folder if source.reloaded else ""
        placement = self._pool.place(engine, folder, source.shards)
        return Served(engine, partial(Round, placement)), placement

    @staticmethod
    async def _settled(placement: Placement) -> None:
        """Wait until each server holds the index, has refused it, or is down."""
        while placement.loading or any(link.fresh for link in placement.links):
            await asyncio.sleep(TICK_SECONDS)


def _gap(placement: Placement) -> str:
    return placement.outage(placement.holders.index([]))
