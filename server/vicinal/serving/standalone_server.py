"""`vicinal serve`: the public API from a process that maps the whole index."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from vicinal.engine import Engine
from vicinal.resources import cores
from vicinal.serving.api_server import ApiServer
from vicinal.serving.served import Served
from vicinal.serving.source import Source


def _load(source: Source) -> Served:
    catalog = source.catalog()
    numbers = range(len(catalog.manifest.shards))
    with ThreadPoolExecutor(max(cores() // 2, 1)) as pool:  # The rest go on serving.
        shards = list(pool.map(partial(source.shard, catalog.manifest), numbers))
    return Served(Engine(catalog, shards))


class StandaloneServer(ApiServer):
    async def start(self, source: Source) -> str:
        index_id = await self.reload(source)
        await self.revisions.started()
        await self.open()
        return index_id

    async def reload(self, source: Source) -> str:
        return await self.switch(await asyncio.to_thread(_load, source))
