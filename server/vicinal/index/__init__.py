"""An index on disk: its manifest, its catalog of ids, and its shards. See docs/format.md."""

from vicinal.index.catalog import Catalog
from vicinal.index.manifest import Manifest, read_manifest
from vicinal.index.shard import Shard

__all__ = ["Catalog", "Manifest", "Shard", "read_manifest"]
