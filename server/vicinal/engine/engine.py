"""Turns a question about ids into a job about nodes."""

import math
from collections.abc import Callable, Sequence
from decimal import ROUND_FLOOR, Context, Decimal
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from vicinal._core import Array, address_of, direct, ffi, lib, owned, pointer
from vicinal.engine.job import Ids, Job, Row
from vicinal.engine.overlay import ChangedCatalog, packed, with_new_types
from vicinal.engine.tags import changed_tags
from vicinal.engine.views import View
from vicinal.index import Catalog, Shard
from vicinal.live.change import Change
from vicinal_client.answers import UNREACHED
from vicinal_client.checks import paired
from vicinal_client.options import Options

# What today's shards understand. Those that report no version understand 1.
WIRE_VERSION = 5

# Arcs that one search may scan.
DEFAULT_BUDGET: int = lib.VC_DEFAULT_BUDGET

# From this many pairs, the bytes that heads save are worth two more rounds.
_HEADS_FIRST_PAIRS = 512

_KEPT_VIEWS = 16

# About neighbors: its kind, source, target, hops, limit and direction.
Question = tuple[int, Any, Any, int, int, str]

_NO_CHANGES = ffi.new("vc_overlay_summary *")[0]
_EXACT = Context(prec=40, rounding=ROUND_FLOOR, traps=[])


class _Prepared(NamedTuple):
    """Options, as a vc_query of no pairs."""

    query: Any
    address: int
    memory: object = None


@lru_cache(maxsize=64)
def _prepared(
    path: bool, search: bool, budget: int, max_distance: str | None, decimals: int, typed: bool
) -> _Prepared:
    query = ffi.new("vc_query *", {"path": path, "search": search, "max_distance": UNREACHED})
    query.budget, query.typed_path = budget, typed and path
    if max_distance is not None:
        query.max_distance = int(
            min(Decimal(max_distance).scaleb(decimals, _EXACT), Decimal(UNREACHED))
        )
    return _Prepared(query, address_of(query))


class Engine(direct.Engine):
    """Queries over one revision of an index, which never changes: `apply` makes the next.

    With `shards`, jobs read them in place; without, they fetch.
    """

    def __init__(self, catalog: Catalog, shards: Sequence[Shard] | None = None) -> None:
        self.shards = shards
        manifest = catalog.manifest
        self.decimals, self._typed = manifest.decimals, manifest.typed
        self._degrees = np.zeros(manifest.nodes, np.uint32)  # It takes memory only as it is used.
        shift = (manifest.nodes // lib.VC_OWNER_BLOCKS).bit_length()
        self._ends = np.array([shard.end for shard in manifest.shards], np.uint32)
        blocks = np.arange(0, manifest.nodes, 1 << shift)
        self._owners = np.searchsorted(self._ends, blocks, side="right").astype(np.uint32)
        self._mapped = ffi.new("vc_shard[]", [s.struct[0] for s in shards]) if shards else ffi.NULL
        self._common = ffi.gc(ffi.new("vc_common *"), lib.vc_common_clear)
        self.wire_version = WIRE_VERSION

        core = ffi.new("vc_engine *", {"common": self._common, "integer_ids": catalog.integer_ids})
        index = core.index
        catalog.fill(index)
        index.shard_count, index.shard_ends = len(self._ends), pointer(self._ends)
        index.owner_shift, index.block_owner = shift, pointer(self._owners)
        index.shards = self._mapped
        self._adopt(catalog, core)

    def _adopt(self, catalog: Catalog, core: Any) -> None:
        self.catalog, self._core, core.revision = catalog, core, catalog.revision
        self.address, self.index = address_of(core), ffi.addressof(core, "index")
        self._views: dict[int, _Prepared] = {}

    @property
    def overlay(self) -> Any:
        """The vc_overlay_summary of the changes since the index was built."""
        return self.catalog.summary if isinstance(self.catalog, ChangedCatalog) else _NO_CHANGES

    @property
    def wire_version(self) -> int:
        """That of the oldest shard server. All revisions share it."""
        return int(self._common.wire_version)

    @wire_version.setter
    def wire_version(self, version: int) -> None:
        self._common.wire_version = version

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
        types = with_new_types(self.catalog, listed)
        items, _memory = packed(listed, types)
        items.arcs_only = arcs_only
        query = ffi.new("vc_query *", {"timeout": math.inf, "wire_version": self.wire_version})
        query.max_distance = query.budget = lib.VC_UNREACHED
        address = address_of(lib.vc_change_new(self.index, query, items))
        return ChangeJob(address, self, revision, listed, types)

    def answer(
        self, source: Any, target: Any, options: Options, timeout: float | None
    ) -> Row | None:
        """One pair, in one call to the core. The path's ids have their own type.

        None if it takes a job to say: the shards are remote, or an id is unknown or of an unusual
        type. The GIL is let go only for a search.
        """
        prepared = self._prepare(options)
        return direct.pair(self, source, target, prepared.address, timeout)

    def around(self, question: Question, options: Options, timeout: float | None) -> Any:
        """Likewise for a question about neighbors. None for whatever is not plain, or fails."""
        prepared = self._prepare(options)
        return direct.around(self, *question, prepared.address, timeout)

    def brief_pairs(
        self, sources: list[Any], targets: list[Any], options: Options, timeout: float | None
    ) -> Job:
        """A job that is short enough for an event loop: it leaves unsettled what needs a long
        search. Its ids are plain strings or integers."""
        prepared = self._prepare(options)
        address = direct.start_brief(self, sources, targets, prepared.address, timeout)
        return Job(address, self.catalog, (sources, targets), (self, prepared))

    def pair(
        self, source: Any, target: Any, options: Options, timeout: float | None, **kind: int
    ) -> Job:
        """From one source to one target."""
        nodes = self.catalog.two_nodes(source, target)
        query = {"count": 1, "sources": nodes, "targets": nodes + 1, **kind}
        return self._job(([source], [target]), nodes, options, timeout, query)

    def social(
        self,
        sources: Ids,
        targets: Ids,
        options: Options,
        timeout: float | None,
        question: dict[str, Any],
    ) -> Job:
        """A vc_social_query about one source, and one target or a page of them."""
        struct = ffi.new("vc_social_query *", question)
        if len(targets) == 1:
            nodes = self.catalog.two_nodes(sources[0], targets[0])
            ends = {"sources": nodes, "targets": nodes + 1}
        else:
            nodes = (
                np.repeat(self.catalog.nodes(sources), len(targets)),
                self.catalog.nodes(targets),
            )
            ends = {"sources": pointer(nodes[0]), "targets": pointer(nodes[1])}

        def start(index: Any, query: Any) -> Any:
            return lib.vc_social_job_new(index, query, struct)

        fields = {"count": len(targets), "matrix": len(targets) != 1, **ends}
        return self._job((sources, targets), (nodes, question), options, timeout, fields, start)

    def fan(self, source: Any, nodes: Array, options: Options, timeout: float | None) -> Job:
        """From a source to some nodes, by their numbers."""
        sources = np.repeat(self.catalog.nodes([source]), len(nodes))
        return self._many(([source], ()), (sources, nodes), options, timeout, matrix=True, fan=True)

    def pairs(
        self,
        sources: Ids,
        targets: Ids,
        options: Options,
        timeout: float | None,
        heads_first: bool | None = None,
    ) -> Job:
        """From each source to the target in the same place.

        With `heads_first`, remote distances take three rounds, not one, and far fewer bytes. That
        is the default for a large job.
        """
        paired(len(sources), len(targets))
        nodes = self.catalog.nodes(sources), self.catalog.nodes(targets)
        return self._many((sources, targets), nodes, options, timeout, heads_first)

    def matrix(self, sources: Ids, targets: Ids, options: Options, timeout: float | None) -> Job:
        """From each source to each target, row by row. A lone source's record travels."""
        rows, columns = self.catalog.nodes(sources), self.catalog.nodes(targets)
        nodes = (
            rows.repeat(len(columns)),
            columns if len(rows) == 1 else np.tile(columns, len(rows)),
        )
        ids = sources, targets
        return self._many(ids, nodes, options, timeout, matrix=True, fan=len(rows) == 1)

    def _many(
        self,
        ids: tuple[Ids, Ids],
        nodes: tuple[Array, Array],
        options: Options,
        timeout: float | None,
        heads_first: bool | None = None,
        **kind: int,
    ) -> Job:
        count = len(nodes[0])
        kind["heads_first"] = count >= _HEADS_FIRST_PAIRS if heads_first is None else heads_first
        ends = {"count": count, "sources": pointer(nodes[0]), "targets": pointer(nodes[1])}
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
        prepared = self._prepare(options)
        query = ffi.new("vc_query *", prepared.query[0])
        query[0] = fields
        query.wire_version = self._common.wire_version
        query.timeout = math.inf if timeout is None else timeout
        address = address_of(start(self.index, query))
        return Job(address, self.catalog, ids, (self, nodes, prepared))

    def _prepare(self, options: Options) -> _Prepared:
        """Options that leave nothing out are the same at every revision. A view is kept for its
        revision, unless it lists nodes or edges. Equal keywords mostly give the same object."""
        if (kept := self._views.get(id(options))) is not None:
            return kept
        budget = DEFAULT_BUDGET if options.budget is None else options.budget
        limits = options.path, options.search, budget, options.max_distance
        plain = _prepared(*limits, self.decimals, self._typed)
        if options.is_whole:
            return plain
        query = ffi.new("vc_query *", plain.query[0])
        view = View(self.catalog, options, self._degrees)
        query.view = view.struct
        prepared = _Prepared(query, address_of(query), (view, options))  # So the id stays theirs.
        if not (len(options.avoid) or options.avoid_edges):
            if len(self._views) >= _KEPT_VIEWS:
                self._views.clear()
            self._views[id(options)] = prepared
        return prepared

    def _at(self, catalog: ChangedCatalog) -> "Engine":
        engine = type(self).__new__(type(self))
        engine.__dict__ = dict(vars(self))
        core = ffi.new("vc_engine *", self._core[0])
        catalog.fill_changes(core.index)
        engine._adopt(catalog, core)
        return engine


class ChangeJob(Job):
    """Applies changes. It touches nothing that queries read, so it may be dropped at any time."""

    def __init__(
        self,
        address: int,
        earlier: Engine,
        revision: int,
        changes: Sequence[Change],
        types: dict[str, int],
    ) -> None:
        super().__init__(address, earlier.catalog, ((), ()), None)
        self._earlier, self._next_revision = earlier, revision
        self._changes, self._types = changes, types

    @cached_property
    def engine(self) -> Engine:
        """The next revision, once the job is done."""
        overlay = owned(lib.vc_change_result(self.pointer), lib.vc_overlay_free)
        named = sum(change.items or not change.replace for change in self._changes)
        catalog = ChangedCatalog(self.catalog, overlay, self._next_revision, named)
        catalog.type_numbers = self._types
        catalog.tags = changed_tags(self.catalog, catalog, self._changes)
        return self._earlier._at(catalog)
