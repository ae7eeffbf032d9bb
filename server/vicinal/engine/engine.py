"""Turns a question about ids into a job about nodes."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from vicinal._core import Array, ffi, lib, pointer
from vicinal.engine.job import Job, Workspaces
from vicinal.engine.options import DEFAULT_BUDGET, NO_NODES, Options, limit_units, whole_number
from vicinal.index import Catalog, Shard
from vicinal.index.joined import JoinedIds
from vicinal_client.errors import InvalidQuery, shown

Ids = Sequence[Any] | Array


def as_ids(name: str, ids: Iterable[Any]) -> Ids:
    """Ids that can be counted and indexed."""
    if isinstance(ids, list | np.ndarray | JoinedIds):
        return ids
    if isinstance(ids, str | bytes) or not isinstance(ids, Iterable):
        raise InvalidQuery(f"{name} must be a sequence of node ids, not {shown(ids)}")
    if not hasattr(ids, "__array__"):
        return list(ids)
    array = np.asarray(ids)
    if array.dtype != object or array.ndim != 1:
        return array
    # Not the array, in which Arrow's UUIDs are bytes.
    return list(ids.to_pylist() if hasattr(ids, "to_pylist") else ids)


class Engine:
    """Queries over one index. With `shards`, jobs read them in place; without, they fetch."""

    def __init__(self, catalog: Catalog, shards: Sequence[Shard] | None = None) -> None:
        self.catalog = catalog
        self.shards = shards
        manifest = catalog.manifest
        shift = (manifest.nodes // lib.VC_OWNER_BLOCKS).bit_length()
        self._ends = np.array([shard.end for shard in manifest.shards], np.uint32)
        blocks = np.arange(0, manifest.nodes, 1 << shift)
        self._owners = np.searchsorted(self._ends, blocks, side="right").astype(np.uint32)
        self._mapped = ffi.new("vc_shard[]", [s.struct[0] for s in shards]) if shards else ffi.NULL

        self._index = index = ffi.new("vc_index *")
        catalog.fill(index)
        index.shard_count, index.shard_ends = len(self._ends), pointer(self._ends)
        index.owner_shift, index.block_owner = shift, pointer(self._owners)
        index.shards = self._mapped
        self._workspaces = Workspaces(index)

    def pair(
        self, source: Any, target: Any, options: Options, timeout: float | None, **kind: int
    ) -> Job:
        """From one source to one target."""
        nodes = self.catalog.two_nodes(source, target)
        query = {"count": 1, "sources": nodes, "targets": nodes + 1, **kind}
        return self._job(([source], [target]), nodes, options, timeout, query)

    def pairs(self, sources: Ids, targets: Ids, options: Options, timeout: float | None) -> Job:
        """From each source to the target in the same place."""
        sources, targets = as_ids("sources", sources), as_ids("targets", targets)
        if len(sources) != len(targets):
            raise InvalidQuery(
                f"{len(sources)} sources and {len(targets)} targets do not make pairs: "
                "give as many of each, or use distances_from or matrix"
            )
        nodes = self.catalog.nodes(sources), self.catalog.nodes(targets)
        return self._many((sources, targets), nodes, options, timeout)

    def fan(self, source: Any, targets: Ids, options: Options, timeout: float | None) -> Job:
        """From one source to each target. Its record goes to the targets' shards."""
        return self.matrix([source], targets, options, timeout)

    def matrix(self, sources: Ids, targets: Ids, options: Options, timeout: float | None) -> Job:
        """From each source to each target, row by row."""
        sources, targets = as_ids("sources", sources), as_ids("targets", targets)
        rows, columns = self.catalog.nodes(sources), self.catalog.nodes(targets)
        nodes = np.repeat(rows, len(columns)), np.tile(columns, len(rows))
        ids = sources, targets
        return self._many(ids, nodes, options, timeout, matrix=True, fan=len(rows) == 1)

    def routes(
        self, source: Any, target: Any, limit: int, options: Options, timeout: float | None
    ) -> Job:
        """Count a pair's shortest paths, and list up to `limit` of them."""
        limit = whole_number("limit", limit, 0)
        return self.pair(
            source, target, options, timeout, routes=True, route_limit=limit, path=False
        )

    def _many(
        self,
        ids: tuple[Ids, Ids],
        nodes: tuple[Array, Array],
        options: Options,
        timeout: float | None,
        **kind: int,
    ) -> Job:
        ends = {"count": len(nodes[0]), "sources": pointer(nodes[0]), "targets": pointer(nodes[1])}
        return self._job(ids, nodes, options, timeout, ends | kind)

    def _job(
        self,
        ids: tuple[Ids, Ids],
        nodes: object,
        options: Options,
        timeout: float | None,
        fields: dict[str, Any],
    ) -> Job:
        query = ffi.new("vc_query *", {"path": bool(options.path), **fields})
        query.search = bool(options.search)
        query.max_distance = limit_units(options.max_distance, self.catalog.manifest.decimals)
        budget = options.budget
        query.budget = DEFAULT_BUDGET if budget is None else whole_number("budget", budget, 0)
        query.timeout = math.inf if timeout is None else timeout

        avoided = None
        if options.avoid is not NO_NODES and len(avoid := as_ids("avoid", options.avoid)):
            avoided = np.unique(self.catalog.nodes(avoid))
            query.avoid, query.avoid_count = pointer(avoided), int((avoided != lib.VC_NONE).sum())
        return Job(self.catalog, self._workspaces, query, ids, (self, nodes, avoided))
