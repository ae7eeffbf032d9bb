"""Turns a question about ids into a job about nodes."""

import copy
import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import numpy as np

from vicinal._core import Array, direct, ffi, lib, pointer
from vicinal.engine.job import Job, Workspaces, owned
from vicinal.engine.options import DEFAULT_BUDGET, NO_NODES, Options, limit_units, whole_number
from vicinal.engine.overlay import ChangedCatalog, packed
from vicinal.index import Catalog, Shard
from vicinal.index.joined import JoinedIds
from vicinal.live.change import Change
from vicinal_client.edges import edge_ends
from vicinal_client.errors import InvalidQuery, shown

Ids = Sequence[Any] | Array

# A pair's status, method, rounds, lower and upper units, and path.
Row = tuple[int, int, int, int, int, list[Any] | None]

# What today's shards understand. Those that report no version understand 1.
WIRE_VERSION = 3

# From this many pairs, the bytes that heads save are worth two more rounds.
_HEADS_FIRST_PAIRS = 512

_NO_CHANGES = ffi.new("vc_overlay_summary *")[0]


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
    """Queries over one revision of an index, which never changes: `apply` makes the next.

    With `shards`, jobs read them in place; without, they fetch.
    """

    def __init__(self, catalog: Catalog, shards: Sequence[Shard] | None = None) -> None:
        self.catalog = catalog
        self.shards = shards
        self._wire = SimpleNamespace(version=WIRE_VERSION)  # All revisions share it.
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
        self.handle = self._handle()

    @property
    def overlay(self) -> Any:
        """The vc_overlay_summary of the changes since the index was built."""
        return self.catalog.summary if isinstance(self.catalog, ChangedCatalog) else _NO_CHANGES

    @property
    def wire_version(self) -> int:
        """That of the oldest shard server. Each new job reads it."""
        return int(self._wire.version)

    @wire_version.setter
    def wire_version(self, version: int) -> None:
        self._wire.version = version

    @property
    def revision(self) -> int:
        return self.catalog.revision

    @property
    def overlay_bytes(self) -> int:
        return int(self.overlay.bytes)

    @property
    def pending(self) -> int:
        """The edges and nodes that changes have named since the index was built."""
        return self.catalog.pending if isinstance(self.catalog, ChangedCatalog) else 0

    @property
    def searching(self) -> bool:
        """Whether the hub rows are behind the changes. Every query searches until they are not."""
        return bool(self.overlay.searching)

    def apply(
        self, changes: Change | Sequence[Change], revision: int, arcs_only: bool = False
    ) -> "ChangeJob":
        """A job that applies changes in order. When it is done, its `engine` is at `revision`.

        Its work on the hub rows is bounded, and the next job goes on with what is left. With
        `arcs_only` it does none, which is enough to count the changes or to fold them.
        """
        listed = [changes] if isinstance(changes, Change) else changes
        return ChangeJob(self, listed, revision, arcs_only)

    def answer(self, source: Any, target: Any, path: bool = False) -> Row | None:
        """One pair under no limits, in one call to the core. The path's ids have their own type.

        None if it takes a job to say: the shards are remote, an id is unknown or of an unusual
        type, or there is an error. The GIL is let go only for a search.
        """
        workspaces = self._workspaces
        row: Row | None = direct.pair(
            workspaces.address,
            self.catalog.integer_ids,
            workspaces,
            source,
            target,
            path,
            True,
            DEFAULT_BUDGET,
            None,
            None,
        )
        return row

    def answer_within(
        self, source: Any, target: Any, options: Options, timeout: float | None, brief: bool = False
    ) -> Row | None:
        """`answer`, with options. None also if they avoid anything, or if `brief` is not enough."""
        if options.avoid is not NO_NODES or options.avoid_edges is not NO_NODES:
            return None
        row: Row | None = direct.pair(
            self._workspaces.address,
            self.catalog.integer_ids,
            self._workspaces,
            source,
            target,
            bool(options.path),
            bool(options.search),
            min(options.arcs, lib.VC_SHORT_SEARCH) if brief else options.arcs,
            limit_units(options.max_distance, self.catalog.manifest.decimals),
            timeout,
        )
        return None if brief and row and row[0] == lib.VC_BUDGET_SPENT else row

    def pair(
        self,
        source: Any,
        target: Any,
        options: Options,
        timeout: float | None,
        start: Callable[[Any, Any], Any] = lib.vc_job_new,
        **kind: int,
    ) -> Job:
        """From one source to one target. `start` is the constructor of a kind of job."""
        nodes = self.catalog.two_nodes(source, target)
        query = {"count": 1, "sources": nodes, "targets": nodes + 1, **kind}
        return self._job(([source], [target]), nodes, options, timeout, query, start)

    def pairs(
        self,
        sources: Ids,
        targets: Ids,
        options: Options,
        timeout: float | None,
        heads_first: bool | None = None,
        brief: bool = False,
    ) -> Job:
        """From each source to the target in the same place.

        With `heads_first`, remote distances take three rounds, not one, and far fewer bytes. That
        is the default for a large job. A `brief` one leaves unsettled what needs a long search.
        """
        sources, targets = as_ids("sources", sources), as_ids("targets", targets)
        if len(sources) != len(targets):
            raise InvalidQuery(
                f"{len(sources)} sources and {len(targets)} targets do not make pairs: "
                "give as many of each, or use distances_from or matrix"
            )
        nodes = self.catalog.nodes(sources), self.catalog.nodes(targets)
        if heads_first is None:
            heads_first = len(sources) >= _HEADS_FIRST_PAIRS
        return self._many(
            (sources, targets), nodes, options, timeout, heads_first=heads_first, brief=brief
        )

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
        """List up to `limit` of a pair's shortest paths or, if that is 0, count them."""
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
        start: Callable[[Any, Any], Any] = lib.vc_job_new,
    ) -> Job:
        query = ffi.new("vc_query *", {"path": bool(options.path), **fields})
        query.wire_version = self.wire_version
        query.search = bool(options.search)
        query.max_distance = limit_units(options.max_distance, self.catalog.manifest.decimals)
        query.budget = options.arcs
        query.timeout = math.inf if timeout is None else timeout

        avoided = None
        if options.avoid is not NO_NODES and len(avoid := as_ids("avoid", options.avoid)):
            avoided = np.unique(self.catalog.nodes(avoid))
            query.avoid, query.avoid_count = pointer(avoided), int((avoided != lib.VC_NONE).sum())
        arcs = None
        if options.avoid_edges is not NO_NODES:
            arcs = self._arcs(*edge_ends("avoid_edges", options.avoid_edges))
            query.avoid_arcs, query.avoid_arc_count = list(map(pointer, arcs)), len(arcs[0])
        return Job(self.catalog, self._workspaces, query, ids, (self, nodes, avoided, arcs), start)

    def _arcs(self, sources: Ids, targets: Ids) -> tuple[Array, Array]:
        """The edges between known nodes, as the sorted arcs of each direction."""
        ends = np.array([self.catalog.nodes(sources), self.catalog.nodes(targets)], np.uint64)
        ends = ends[:, (ends != lib.VC_NONE).all(axis=0)]
        arcs = ends << np.uint64(32) | ends[::-1]
        if self.catalog.manifest.directed:
            return np.unique(arcs[0]), np.unique(arcs[1])
        either_way = np.unique(arcs)
        return either_way, either_way

    def _at(self, catalog: ChangedCatalog) -> "Engine":
        engine = copy.copy(self)
        engine.catalog = catalog
        engine._index = index = ffi.new("vc_index *", self._index[0])
        catalog.fill_changes(index)
        engine._workspaces = Workspaces(index, self._workspaces)
        engine.handle = engine._handle()
        return engine

    def _handle(self) -> tuple[int, bool, int]:
        """What the methods in C read of this engine."""
        return self._workspaces.address, self.catalog.integer_ids, self.revision


class ChangeJob(Job):
    """Applies changes. It touches nothing that queries read, so it may be dropped at any time."""

    def __init__(
        self, earlier: Engine, changes: Sequence[Change], revision: int, arcs_only: bool
    ) -> None:
        self._earlier, self._next_revision = earlier, revision
        items, _memory = packed(changes)
        items.arcs_only = arcs_only
        self._named = sum(change.items or not change.replace for change in changes)
        query = ffi.new("vc_query *", {"timeout": math.inf, "wire_version": earlier.wire_version})
        query.max_distance = query.budget = lib.VC_UNREACHED

        def start(index: Any, query: Any) -> Any:
            return lib.vc_change_new(index, query, items)

        super().__init__(earlier.catalog, earlier._workspaces, query, ((), ()), None, start)

    @cached_property
    def engine(self) -> Engine:
        """The next revision, once the job is done."""
        overlay = owned(lib.vc_change_result(self._job), lib.vc_overlay_free)
        catalog = ChangedCatalog(self.catalog, overlay, self._next_revision, self._named)
        return self._earlier._at(catalog)
