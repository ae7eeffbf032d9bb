"""`vicinal shard`: answers routers' fetches from one node range."""

from vicinal.serving.base_server import BaseServer
from vicinal.serving.role import Reloader
from vicinal.serving.settings import Settings
from vicinal.serving.shard.exchange import Exchange
from vicinal.serving.shard.indexes import LoadedIndexes
from vicinal.serving.source import Source
from vicinal.serving.stubs import shard_pb2 as pb
from vicinal.serving.threads import BackgroundPool
from vicinal.serving.transport.interface import Access, Handlers, Stream

_SERVICE = pb.DESCRIPTOR.services_by_name["ShardService"].full_name


class ShardServer(BaseServer):
    def __init__(self, settings: Settings, reloader: Reloader) -> None:
        super().__init__(settings, reloader, _SERVICE)
        self._indexes = LoadedIndexes(settings.number)
        self._threads = BackgroundPool(2, "fetch")

    async def start(self, source: Source) -> str:
        """A request carries a record when it fans out, and a record can be of any size."""
        index_id = await self.reload(source)
        path = f"/{_SERVICE}/Exchange"
        access = Access(None, self.require_cluster_token)
        await self.listen(Handlers({}, {path: self._open_exchange}, {path: access}))
        return index_id

    async def reload(self, source: Source) -> str:
        return await self._indexes.adopt(source)

    def _open_exchange(self, stream: Stream) -> Exchange:
        return Exchange(stream, self._indexes, self._threads)
