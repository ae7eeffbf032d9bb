"""The two roles that run servers as children: workers on one port, and a whole local cluster."""

import asyncio
from collections.abc import Awaitable, Iterable
from contextlib import ExitStack, suppress
from dataclasses import replace

from vicinal.index import Manifest
from vicinal.serving import addresses, metrics
from vicinal.serving.errors import ServerError
from vicinal.serving.process import ports
from vicinal.serving.process.child import Child
from vicinal.serving.role import Readiness, Reloader
from vicinal.serving.settings import Settings
from vicinal.serving.source import Source

_LOOPBACK = "127.0.0.1"


async def _all(work: Iterable[Awaitable[None]]) -> None:
    """Raises the first failure, and then leaves none of the rest running."""
    tasks = [asyncio.ensure_future(one) for one in work]
    try:
        await asyncio.gather(*tasks)
    finally:
        for task in tasks:
            task.cancel()


class Generation:
    """What a parent keeps for one index: its open files, and any shard servers with their ports."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.shards: list[Child] = []
        self.kept = ExitStack()

    async def retire(self) -> None:
        await _all(shard.stop() for shard in self.shards)
        self.kept.close()


class Workers:
    """Copies of one server. They share the port, and the pages of the mapped files."""

    def __init__(self, command: str, settings: Settings, reloader: Reloader) -> None:
        self._command, self._settings, self._reloader = command, settings, reloader
        names = [f"{command}-{i}" for i in range(settings.workers)]
        self._workers = [Child(name, command, settings, reloader) for name in names]
        self._generations: list[Generation] = []  # The first is being served.
        self._serving = False

    async def start(self, source: Source) -> str:
        self._generations.append(first := Generation(source))
        await self._prepare(first)
        await _all(worker.start(first.source) for worker in self._workers)
        self._serving = True
        return first.source.index_id

    async def reload(self, source: Source) -> str:
        """Workers change in turn, so that a bad index stops at the first."""
        self._generations.append(new := Generation(source))
        old, changed = self._generations[0], []
        try:
            await self._prepare(new)
            for worker in self._workers:
                changed.append(worker)
                await worker.reload(new.source)
        except Exception:
            for worker in changed:
                with suppress(ServerError):
                    await worker.reload(replace(old.source, verify=False, reloaded=True))
                worker.source = old.source
            await self._retire(new)
            raise
        await self._retire(old)
        return new.source.index_id

    async def stop(self) -> None:
        """Shards go last, as the calls that are draining need them."""
        self._serving = False
        await _all(worker.stop() for worker in self._workers)
        await _all(generation.retire() for generation in self._generations)

    async def readiness(self) -> Readiness:
        """That of the worst worker, leaving out any that is starting and so takes no calls."""
        states = await asyncio.gather(*(w.query("readiness", 0) for w in self._workers))
        return Readiness(min(filter(None, states), default=0) if self._serving else 0)

    async def metrics(self) -> metrics.Families:
        children = self._workers + [s for first in self._generations[:1] for s in first.shards]
        pages = await asyncio.gather(*(child.query("metrics", []) for child in children))
        families = metrics.labelled(metrics.snapshot(), "parent")
        for child, page in zip(children, pages, strict=True):
            families += metrics.labelled(page, child.name)
        return families

    async def _prepare(self, generation: Generation) -> None:
        generation.source = generation.source.pinned(self._files, generation.kept)

    def _files(self, manifest: Manifest) -> list[str]:
        shards, number = [shard.name for shard in manifest.shards], self._settings.number
        if self._command == "shard":
            return shards[number : number + 1]
        return [manifest.catalog.name, *(shards if self._command == "serve" else ())]

    async def _retire(self, generation: Generation) -> None:
        self._generations.remove(generation)
        self._generations.append(generation)  # No longer first, and still known to `stop`.
        await generation.retire()
        self._generations.remove(generation)


class Cluster(Workers):
    """`vicinal up`. Each index gets shard servers of its own, so it may have any number of them."""

    def __init__(self, settings: Settings, reloader: Reloader) -> None:
        super().__init__("router", settings, reloader)

    def _files(self, manifest: Manifest) -> list[str]:
        return [file.name for file in (manifest.catalog, *manifest.shards)]

    async def _prepare(self, generation: Generation) -> None:
        await super()._prepare(generation)
        source, given, places = generation.source, self._settings, []
        for number in range(len(source.manifest().shards)):
            for replica in range(given.replicas):
                port = ports.reserve(_LOOPBACK, 0, generation.kept)
                settings = Settings(
                    source.folder,
                    _LOOPBACK,
                    port,
                    number=number,
                    transport=given.transport,
                    cluster_token=given.cluster_token,
                    cluster_token_file=given.cluster_token_file,
                    drain_seconds=given.drain_seconds,
                    log_level=given.log_level,
                )
                name = f"shard-{number}.{replica}"
                generation.shards.append(Child(name, "shard", settings, self._reloader))
                places.append(addresses.join(_LOOPBACK, port))
        await _all(shard.start(source) for shard in generation.shards)
        generation.source = replace(source, shards=places)
