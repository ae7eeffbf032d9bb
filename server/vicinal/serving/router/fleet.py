"""A router's links, and the indexes that it wants of them."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from itertools import count

from prometheus_client import Gauge

from vicinal.index import Manifest
from vicinal.serving.router.link import TICK_SECONDS, Link
from vicinal.serving.router.placement import Placement
from vicinal.serving.settings import Settings
from vicinal.serving.stubs import shard_pb2 as pb

_TICKS_PER_SURVEY = 20

_UP = Gauge("vicinal_replica_up", "1 if it answers and holds the index.", ["address", "shard"])


class Fleet:
    """Each server has two links, so that a large reply never stands before a small one."""

    def __init__(self, settings: Settings, changed: Callable[[], Awaitable[None]]) -> None:
        self._settings = settings
        self._links: dict[tuple[str, bool], Link] = {}
        self._placements: list[Placement] = []
        self._stale = False
        self._clock = asyncio.create_task(self._tick(changed))

    def place(self, manifest: Manifest, folder: str, addresses: Sequence[str]) -> Placement:
        """Start to want an index of some servers, until it is released."""
        keys = [(address, bulk) for address in dict.fromkeys(addresses) for bulk in (False, True)]
        for key in keys:
            if key not in self._links:
                self._links[key] = Link(*key, self._settings, self._wants, self._refresh)
        placement = Placement(manifest, folder, [self._links[key] for key in keys])
        self._placements.append(placement)
        return placement

    def release(self, placement: Placement) -> None:
        self._placements.remove(placement)
        for key, link in list(self._links.items()):
            if not self._wants(link.address):
                self._links.pop(key).close()

    def close(self) -> None:
        self._clock.cancel()
        for link in self._links.values():
            link.close()

    def _wants(self, address: str) -> list[pb.Want]:
        return [p.want for p in self._placements if any(k.address == address for k in p.links)]

    def _refresh(self) -> None:
        self._stale = True
        for placement in self._placements:
            placement.refresh()

    async def _tick(self, changed: Callable[[], Awaitable[None]]) -> None:
        for tick in count():
            await asyncio.sleep(TICK_SECONDS)
            loading = {link for placement in self._placements for link in placement.loading}
            for link in self._links.values():
                link.tick()
                if tick % _TICKS_PER_SURVEY == 0 or link in loading:
                    link.survey()
            if self._stale:
                self._stale = False
                await changed()


def measure(placement: Placement) -> None:
    _UP.clear()
    for link in placement.links:
        if not link.bulk:
            holds = any(link in links for links in placement.holders)
            shard = "" if link.number is None else link.number
            _UP.labels(link.address, shard).set(holds and not link.stalled)
