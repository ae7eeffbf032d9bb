"""A router's links, and the indexes that it wants of them."""

import asyncio
from collections.abc import Callable, Sequence
from itertools import count

from prometheus_client import Gauge

from vicinal.engine import Engine
from vicinal.serving import tokens, transport
from vicinal.serving.router.link import TICK_SECONDS, Link
from vicinal.serving.router.placement import Placement
from vicinal.serving.settings import Settings
from vicinal.serving.stubs import shard_pb2 as pb
from vicinal.serving.transport import tls
from vicinal.serving.transport.interface import ClientReceiver, ClientStream, Destination

_EXCHANGE = f"/{pb.DESCRIPTOR.services_by_name['ShardService'].full_name}/Exchange"

_TICKS_PER_HEARTBEAT = 20

_UP = Gauge("vicinal_replica_up", "1 if it answers and holds the index.", ["address", "shard"])


class LinkPool:
    """Each server has two links, so that a large reply never stands before a small one."""

    def __init__(self, settings: Settings, coverage_changed: Callable[[], None]) -> None:
        self.timeout = settings.shard_timeout
        self.tls = tls.for_shards(settings)
        self.tokens = tokens.Guard([settings.shard_token], settings.cluster_token_file)
        self._server_name = settings.shard_server_name
        self._transport = transport.load(settings.transport)
        self._coverage_changed = coverage_changed
        self._links: dict[tuple[str, bool], Link] = {}
        self._placements: list[Placement] = []
        self._clock = asyncio.create_task(self._tick())

    def place(self, engine: Engine, folder: str, addresses: Sequence[str]) -> Placement:
        """Start to want an index of some servers, until it is released."""
        keys = [(address, bulk) for address in dict.fromkeys(addresses) for bulk in (False, True)]
        for key in keys:
            if key not in self._links:
                self._links[key] = Link(*key, self)
        placement = Placement(engine, folder, [self._links[key] for key in keys])
        self._placements.append(placement)
        return placement

    def release(self, placement: Placement) -> None:
        self._placements.remove(placement)
        for key, link in list(self._links.items()):
            if not self.wants(link.address):
                self._links.pop(key).close()

    def close(self) -> None:
        self._clock.cancel()
        for link in self._links.values():
            link.close()

    def connect(self, address: str, receiver: ClientReceiver) -> ClientStream:
        """With the token and the certificate as they are now."""
        authorization = tokens.authorization(address, self.tokens.value[0])
        credentials = None if self.tls is None else self.tls.value
        destination = Destination(address, _EXCHANGE, authorization, credentials, self._server_name)
        return self._transport.connect(destination, receiver)

    def wants(self, address: str) -> list[pb.Want]:
        return [p.want for p in self._placements if any(k.address == address for k in p.links)]

    def changed(self) -> None:
        for placement in self._placements:
            placement.refresh()
        self._coverage_changed()

    async def _tick(self) -> None:
        for tick in count():
            await asyncio.sleep(TICK_SECONDS)
            loading = {link for placement in self._placements for link in placement.loading}
            for link in self._links.values():
                link.tick()
                if tick % _TICKS_PER_HEARTBEAT == 0 or link in loading:
                    link.heartbeat()


def measure(placement: Placement) -> None:
    _UP.clear()
    for link in placement.links:
        if not link.bulk:
            holds = any(link in links for links in placement.holders)
            shard = "" if link.number is None else link.number
            _UP.labels(link.address, shard).set(holds and not link.stalled)
