"""The indexes of which a shard holds its range.

Routers lead. A shard loads an index that one wants, and drops an index that none has wanted for a
while. So routers can switch one by one, and a shard that missed a reload catches up.
"""

import asyncio
from dataclasses import replace
from time import monotonic

from vicinal.engine import WIRE_VERSION
from vicinal.index import Shard
from vicinal.serving import logs, metrics
from vicinal.serving.errors import public_error
from vicinal.serving.source import Source
from vicinal.serving.stubs import shard_pb2 as pb
from vicinal_client.errors import Unavailable

_KEEP_SECONDS = 30.0
_RETRY_SECONDS = 5.0


class LoadedIndexes:
    def __init__(self, number: int) -> None:
        self.shards: dict[str, Shard] = {}
        self._number = number
        self._home = Source("")
        self._wanted_at: dict[str, float] = {}
        self._loads: dict[tuple[str, int], asyncio.Task[str]] = {}

    async def adopt(self, source: Source) -> str:
        """Load an index at an operator's word. Its folder is where later ones are looked for."""
        index_id = await self._load(source)
        self._home = replace(source, index_id="", pins={})
        return index_id

    def shard(self, index_id: str) -> Shard:
        if (shard := self.shards.get(index_id)) is None:
            raise Unavailable(f"it does not hold index {index_id[:32]!r}")
        return shard

    def report(self, survey: pb.Survey) -> pb.Report:
        report = pb.Report(number=self._number, wire_version=WIRE_VERSION)
        for want in survey.wants:
            asked = want.index_id, want.attempt
            if shard := self.shards.get(want.index_id):
                self._wanted_at[want.index_id] = monotonic()
                holding = pb.Holding(start=shard.start, end=shard.end)
            elif asked not in self._loads:
                self._loads[asked] = asyncio.create_task(self._seek(*asked, want.folder))
                continue
            elif self._loads[asked].done():
                holding = pb.Holding(fault=self._loads[asked].result())
            else:
                continue
            holding.index_id, holding.attempt = asked
            report.holdings.append(holding)
        self._drop_unwanted()
        return report

    async def _seek(self, index_id: str, attempt: int, folder: str) -> str:
        """Load a wanted index, or give the reason why not, which stands for a while."""
        faults = []
        for place in dict.fromkeys(filter(None, (folder, self._home.folder))):
            try:
                await self._load(replace(self._home, folder=place, index_id=index_id))
                break
            except Exception as fault:
                faults.append(str(public_error(fault)))
        else:
            logs.warning("wanted index not loaded", index=index_id, error=faults[0])
        asyncio.get_running_loop().call_later(_RETRY_SECONDS, self._loads.pop, (index_id, attempt))
        return faults[0] if faults else "it was dropped"

    async def _load(self, source: Source) -> str:
        def load() -> tuple[str, Shard]:
            manifest = source.manifest()
            return manifest.id, source.shard(manifest, self._number)

        index_id, shard = await asyncio.to_thread(load)
        self.shards.pop(index_id, None)  # The last in order is the newest.
        self.shards[index_id] = shard
        self._wanted_at[index_id] = monotonic()
        metrics.set_indexes(self.shards)
        logs.info("index loaded", index=index_id, folder=source.folder)
        return index_id

    def _drop_unwanted(self) -> None:
        """The newest stays in any case, for the routers that have yet to switch."""
        *older, _ = self.shards
        for index_id in older:
            if self._wanted_at[index_id] < monotonic() - _KEEP_SECONDS:
                del self.shards[index_id], self._wanted_at[index_id]
                metrics.set_indexes(self.shards)
                logs.info("index dropped", index=index_id)
