"""Folding: building a new index from an old one and the changes since.

Changes go on during a fold. So one that was stopped is known by the revision that it began with,
and is taken up again whatever the log has gained.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, fields, replace
from itertools import chain
from pathlib import Path

import xxhash

from vicinal.builder import Settings
from vicinal.builder.build import Folder, begin, build_prepared, check_log, resumed
from vicinal.builder.machine import BuildPool
from vicinal.builder.plan import NoRoom
from vicinal.builder.publish import claimed, recover
from vicinal.builder.work import Work
from vicinal.errors import BadLog, BuildError
from vicinal.folding.changed_graph import changed_graph
from vicinal.folding.path_sums import within_limit
from vicinal.graph import Graph
from vicinal.index import Catalog, Manifest, Shard, read_manifest
from vicinal.index.manifest import PLAIN_FORMAT, Origin
from vicinal.index.sections import MappedFile
from vicinal.live.change import Change
from vicinal.live.database import Location
from vicinal.live.log import Log


@dataclass(frozen=True)
class Planning:
    """When a fold chooses hubs and alpha anew, which it always does if the index has no edge.

    With `since`, it does so at each doubling of those nodes or edges, and when the old choice no
    longer fits `memory`. With `may_round`, weights lose decimals if their sums no longer fit.
    """

    replan: bool = False
    memory: int | str | None = None
    since: tuple[int, int] | None = None
    may_round: bool = False

    def settings(self, old: Manifest, anew: bool) -> Settings:
        paper = old.recipe == "paper"
        alpha = None if anew and not paper else old.alpha
        hubs = None if anew or paper else old.hubs
        return Settings(
            old.recipe, alpha, hubs, self.memory, old.seed, min(old.format, PLAIN_FORMAT)
        )

    def is_due(self, old: Manifest, graph: Graph) -> bool:
        if self.replan or not old.edges:
            return True
        return self.since is not None and _has_doubled(self.since, old, graph)


def _has_doubled(since: tuple[int, int], old: Manifest, graph: Graph) -> bool:
    def doublings(count: int, first: int) -> int:
        """Rounded toward 0, so that a graph may waver about its first size."""
        return int(math.log2(max(count, 1) / max(first, 1)))

    counts = zip(since, (old.nodes, old.edges), (graph.nodes, graph.edges), strict=True)
    return any(doublings(now, first) > doublings(then, first) for first, then, now in counts)


def fold(
    folder: Folder,
    changes: Location,
    output: Folder,
    crew: BuildPool,
    planning: Planning | None = None,
    *,
    shards: int | None = None,
    replan: bool = False,
    scheduler: str | None = None,
) -> Manifest:
    """Build the index of the log's last revision. `output` may be `folder` itself.

    It has the old one's shards, format, recipe and seed. `replan` stands for `Planning(replan)`.
    """
    planning = planning or Planning()
    job = _Fold(folder, changes, replace(planning, replan=replan or planning.replan), None, crew)
    recover(Path(output).resolve())
    check_log(output, job.log_id)
    shards = len(job.old.shards) if shards is None else shards
    return build_prepared(job.prepare, output, shards, crew, scheduler)


def prepare_fold(
    folder: Folder, changes: Location, work: Path, parts: int, crew: BuildPool, planning: Planning
) -> None:
    """Fill a working folder with a fold whose parts can be built anywhere."""
    job = _Fold(folder, changes, planning, parts, crew)
    with claimed(work):
        job.prepare(work)


class _Pending:
    """A log's pending changes, a page at a time, and the position of the last one given."""

    def __init__(self, log: Log) -> None:
        self._log, self.last = log, log.start

    def __iter__(self) -> Iterator[Change]:
        for entry in chain.from_iterable(self._log.pages()):
            self.last = entry.position
            yield entry.change


class _Fold:
    def __init__(
        self,
        folder: Folder,
        changes: Location,
        planning: Planning,
        parts: int | None,
        crew: BuildPool,
    ) -> None:
        recover(Path(folder).resolve())
        self.old = read_manifest(folder)
        self._folder, self._changes = folder, changes
        self._parts, self._crew = parts, crew
        self._planning = replace(planning, memory=Settings(memory=planning.memory).memory)
        with Log(changes, self.old, create=False) as log:
            self.log_id = log.id

    def prepare(self, work: Path) -> Work:
        """Plan the fold in a claimed folder, or take up the same one that was begun there."""
        origin = self._begun_in(work)
        if origin and (begun := resumed(work, self._fingerprint(origin), self._crew)):
            self._crew.say(
                f"resuming: up to revision {origin.revision}, with which this fold began. Later "
                "changes stay pending"
            )
            return begun
        graph, origin = self._current_graph()
        anew = self._planning.is_due(self.old, graph)
        if not anew and _has_doubled((self.old.nodes, self.old.edges), self.old, graph):
            self._crew.say("note: the graph has doubled, and --replan would suit the index to it")
        return self._begin(work, graph, origin, anew)

    def _begin(self, work: Path, graph: Graph, origin: Origin, anew: bool) -> Work:
        planning, shards = self._planning, len(self.old.shards)
        settings, fingerprint = planning.settings(self.old, anew), self._fingerprint(origin)
        if graph.tags:  # Format 1 cannot hold them.
            settings = replace(settings, index_format=PLAIN_FORMAT)
        try:
            return begin(
                graph, work, settings, origin, fingerprint, self._parts, self._crew, shards
            )
        except NoRoom as error:
            if anew or not planning.memory or error.on_disk:
                flag = "--fold-memory" if planning.since else "--memory"
                shortage = error.shortage.replace("--memory", flag)
                raise BuildError(
                    f"{shortage}. Make room, or give {flag} a size that can hold an index."
                ) from None
        return self._begin(work, graph, origin, anew=True)

    def _fingerprint(self, origin: Origin) -> str:
        facts = self.old.id, origin, self._planning, self._parts
        return xxhash.xxh3_128_hexdigest(repr(facts).encode())

    def _begun_in(self, work: Path) -> Origin | None:
        """The revision that is being folded there, if it is this log's and still in it."""
        with suppress(BuildError, BadLog):
            about = Work(work).order.description
            origin = Origin(**{field.name: getattr(about, field.name) for field in fields(Origin)})
            if origin.log == self.log_id:
                Log(self._changes, replace(self.old, **asdict(origin)), create=False).close()
                return origin
        return None

    def _current_graph(self) -> tuple[Graph, Origin]:
        """Nothing of the old index is left mapped, so that it can be replaced."""
        old, crew, catalog = self.old, self._crew, Catalog(self._folder)
        if catalog.manifest.id != old.id:
            raise BuildError(f"{str(self._folder)!r} was replaced just now: repeat the command.")
        shards = [Shard(self._folder, old, number) for number in range(len(old.shards))]
        crew.map(MappedFile.verify, [catalog.file, *(shard.file for shard in shards)])
        with Log(self._changes, old, create=False) as log:
            pending = _Pending(log)
            graph = within_limit(changed_graph(catalog, shards, pending), self._planning.may_round)
        last = pending.last
        crew.say(f"changes: {last.revision - old.revision:,}, up to revision {last.revision}")
        crew.say(f"nodes: {graph.nodes:,}\nedges: {graph.edges:,}")
        if dropped := old.decimals - graph.decimals:
            crew.say(f"weights: rounded from {old.decimals} decimals to {graph.decimals}")
        return graph, Origin(
            graph=old.graph_id,
            log=log.id,
            revision=last.revision,
            stamp=last.stamp,
            dropped_decimals=old.dropped_decimals + dropped,
        )
