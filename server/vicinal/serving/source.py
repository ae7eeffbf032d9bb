"""Where a server finds an index.

A rebuild puts new files under the old names. So a parent keeps the files being served open, and
a child that it restarts reaches them through /proc. Without /proc, it has only the names.
"""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace

from vicinal.errors import BadIndex
from vicinal.index import Catalog, Manifest, Shard, read_manifest
from vicinal.index.manifest import MANIFEST
from vicinal.index.sections import advise_queries


@dataclass(frozen=True)
class Source:
    folder: str
    verify: bool = True
    shards: Sequence[str] = ()  # For a router, the servers that hold the index.
    reloaded: bool = False  # An operator chose it after the start.
    index_id: str = ""  # What the folder must hold, if that is known.
    pins: Mapping[str, str] = field(default_factory=dict)  # A file's name -> where it is kept open.

    def manifest(self) -> Manifest:
        return self._expected(read_manifest(self.folder, self._open))

    def catalog(self) -> Catalog:
        catalog = Catalog(self.folder, self._open)
        self._expected(catalog.manifest)
        if self.verify:
            catalog.verify()
        advise_queries([catalog.file], catalog.manifest.bytes)
        return catalog

    def shard(self, manifest: Manifest, number: int) -> Shard:
        shard = Shard(self.folder, manifest, number, self._open)
        if self.verify:
            shard.verify()
        advise_queries([shard.file], manifest.bytes)
        return shard

    def pinned(self, needed: Callable[[Manifest], Iterable[str]], kept: ExitStack) -> "Source":
        """This index as it is now. The `needed` files stay within reach until `kept` is closed."""
        manifest, pins = self.manifest(), {}
        for name in (MANIFEST, *needed(manifest)):
            with suppress(OSError):  # Whoever needs the file will say what is wrong with it.
                descriptor = os.open(os.path.join(self.folder, name), os.O_RDONLY)
                kept.callback(os.close, descriptor)
                pins[name] = f"/proc/{os.getpid()}/fd/{descriptor}"
        return replace(self, index_id=manifest.id, pins=pins)

    def _open(self, path: str, flags: int) -> int:
        with suppress(KeyError, OSError):
            return os.open(self.pins[os.path.basename(path)], flags)
        return os.open(path, flags)

    def _expected(self, manifest: Manifest) -> Manifest:
        if self.index_id not in ("", manifest.id):
            raise BadIndex(f"{self.folder!r} holds index {manifest.id}, not {self.index_id!r}")
        return manifest
