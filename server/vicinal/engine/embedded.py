"""An index opened in this process. It has the methods of `vicinal_client.Client`."""

from __future__ import annotations

import os
import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from numbers import Real
from time import monotonic
from typing import TYPE_CHECKING, Any

import numpy as np

from vicinal._core import Array, direct, lib
from vicinal.engine.embedded_social import SocialQueries
from vicinal.engine.engine import Engine, Row, as_ids
from vicinal.engine.job import Job
from vicinal.engine.options import NO_NODES, Limits, Options, whole_number
from vicinal.engine.social import Questions
from vicinal.errors import BadIndex
from vicinal.index import Catalog, Shard
from vicinal.index.sections import advise_queries
from vicinal.live.change import Change
from vicinal_client.answers import Answer, IndexInfo, Node, Paths, Status, to_distance
from vicinal_client.edges import edge_ends
from vicinal_client.errors import BudgetExceeded, InvalidQuery, UnknownNode, shown

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from vicinal.engine.following import Following

# Pairs in a job: few enough that its arrays stay in the cache, and that Ctrl-C is heard.
_JOB_PAIRS = 1 << 14

# The statuses whose upper bound is the distance.
_EXACT = frozenset({Status.FOUND.value, Status.NO_PATH.value})


class Index(SocialQueries):
    """Threads may share one. Its files stay mapped until it is closed or dropped.

    It pickles as its folder, its id and its log, so other processes can open it too.
    """

    def __init__(
        self,
        folder: str | os.PathLike[str],
        *,
        verify: bool = False,
        changes: str | os.PathLike[str] | None = None,
    ) -> None:
        catalog = Catalog(folder)
        shards = [Shard(folder, catalog.manifest, i) for i in range(len(catalog.manifest.shards))]
        if verify:
            catalog.verify()
            with ThreadPoolExecutor() as pool:
                list(pool.map(Shard.verify, shards))
        advise_queries([catalog.file, *(shard.file for shard in shards)], catalog.manifest.bytes)
        # None if it is closed, or if `_following` must be asked.
        self._engine: Engine | None = Engine(catalog, shards)
        self._folder = os.path.abspath(folder)
        self._changes: str | None = None
        self._following: Following | None = None
        if changes is not None:
            self._follow(changes)

    def _follow(self, changes: str | os.PathLike[str]) -> None:
        from vicinal.engine.following import Following
        from vicinal.live.database import is_postgres

        self._following = Following(self.engine, changes, self._take_offer)
        self._engine = None  # Until the next offer.
        self._changes = str(changes) if is_postgres(changes) else os.path.abspath(changes)
        self._stop_following = weakref.finalize(self, self._following.close)

    def _take_offer(self, engine: Engine | None) -> None:
        if self._following:
            self._engine = engine

    @property
    def engine(self) -> Engine:
        """The latest revision."""
        engine = self._engine
        return self.engine_at(0, None) if engine is None else engine

    def engine_at(self, at_least: int, timeout: float | None) -> Engine:
        engine, following = self._engine, self._following
        if following and (engine is None or at_least > engine.revision):
            return following.engine(at_least, timeout)
        if engine is None:
            raise InvalidQuery("the index is closed: open it again")
        if at_least and at_least > engine.revision:
            raise InvalidQuery(
                f"revision {at_least} will never come: this index is at {engine.revision}, and "
                "was opened without changes=LOG"
            )
        return engine

    def close(self) -> None:
        """Unmap the files, once any query in flight has ended."""
        if self._following:
            self._stop_following()
        self._following = self._engine = None

    def __enter__(self) -> Index:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __contains__(self, node: object) -> bool:
        """False too for what cannot be an id."""
        catalog = self.engine.catalog
        try:
            return bool(catalog.two_nodes(node, node)[0] != lib.VC_NONE)
        except InvalidQuery:
            return False

    def __len__(self) -> int:
        """The number of nodes."""
        return self.engine.catalog.info().nodes

    def __bool__(self) -> bool:
        return True

    def __repr__(self) -> str:
        engine, following = self._engine, self._following
        info = following.info() if following else engine.catalog.info() if engine else None
        if info is None:
            return f"<vicinal.Index {self._folder!r}: closed>"
        facts = [f"{info.nodes:,} nodes", f"{info.edges:,} edges"]
        facts += [kind for kind in ("directed", "weighted") if getattr(info, kind)]
        facts += [f"revision {info.revision}"] * bool(following or info.revision)
        return f"<vicinal.Index {self._folder!r}: {', '.join(facts)}, id {info.id}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return _reopen, (self._folder, self.engine.catalog.manifest.id, self._changes)

    def info(self, *, at_least: int | None = None, timeout: float | None = None) -> IndexInfo:
        following = self._following
        if following is None or at_least is not None:
            engine = _Call(self, timeout, at_least=at_least).engine
        return engine.catalog.info() if following is None else following.info()

    def random_nodes(
        self, count: int, *, at_least: int | None = None, timeout: float | None = None
    ) -> list[Node]:
        """Different nodes, drawn evenly. All of them, if the graph has fewer."""
        catalog = _Call(self, timeout, at_least=at_least).engine.catalog
        ids = catalog.sample(whole_number("count", count, 0))
        return list(map(int, ids) if catalog.integer_ids else ids)

    def change(
        self,
        add: Iterable[Any] = (),
        remove: Iterable[Any] = (),
        remove_nodes: Iterable[Node] = (),
        *,
        replace: Mapping[Any, Iterable[Any]] | None = None,
        key: str | None = None,
        timeout: float | None = None,
    ) -> int:
        """Make one atomic change, and return its revision once it is on disk.

        Removals come first, then `replace`, which gives nodes all of their arcs out, then `add`.
        A change with the `key` of an earlier one is not made again.
        """
        following = self._following
        manifest = _Call(self, timeout).engine.catalog.manifest
        if following is None:
            raise InvalidQuery("this index takes no changes: open it with changes=LOG")
        return following.append(Change.checked(manifest, add, remove, remove_nodes, replace), key)

    def distance(self, source: Node, target: Node, **limits: Unpack[Limits]) -> float:
        """math.inf for no path, and FARTHER beyond `max_distance`."""
        if not limits:
            engine = self._engine or self.engine  # Spares the property's frame.
            decimals = engine.catalog.manifest.decimals
            units: int | None = direct.settled(engine.handle, source, target)
            if units is not None:
                return to_distance(units, decimals) if decimals else units
            if row := engine.answer(source, target):
                if row[0] in _EXACT:
                    return to_distance(row[4], decimals)
                return _from_row(engine.catalog, source, target, row).as_distance()
        return self.query(source, target, **limits).as_distance()

    def path(self, source: Node, target: Node, **limits: Unpack[Limits]) -> list[Node] | None:
        """[source, ..., target]. None for no path, and [] beyond `max_distance`."""
        if not limits and (row := (engine := self.engine).answer(source, target, True)):
            return (
                row[5]
                if row[0] in _EXACT
                else _from_row(engine.catalog, source, target, row).as_path()
            )
        return self.query(source, target, path=True, **limits).as_path()

    def query(
        self,
        source: Node,
        target: Node,
        *,
        path: bool = False,
        search: bool = True,
        **limits: Unpack[Limits],
    ) -> Answer:
        """All that is known of a pair. Without `search`, that may be only its bounds."""
        call = _Call(self, path=path, search=search, **limits)
        if row := call.engine.answer_within(source, target, *call()):
            return _from_row(call.engine.catalog, source, target, row)
        return _only_answer(_run(call.engine.pair(source, target, *call())), source, target)

    def query_many(
        self,
        sources: Iterable[Node],
        targets: Iterable[Node],
        *,
        path: bool = False,
        search: bool = True,
        **limits: Unpack[Limits],
    ) -> list[Answer]:
        """An answer for each pair. An unknown node is a status here, not an error."""
        call = _Call(self, path=path, search=search, **limits)
        starts, job_from = self._pair_jobs(sources, targets, call)
        return [answer for start in starts for answer in _answers(_run(job_from(start)), path)]

    def distances(
        self,
        sources: Iterable[Node],
        targets: Iterable[Node],
        *,
        threads: int = 1,
        **limits: Unpack[Limits],
    ) -> Array:
        """Pair by pair. nan stands for an unknown node."""
        return _distances(*self._pair_jobs(sources, targets, _Call(self, **limits)), threads)

    def distances_from(
        self,
        source: Node,
        targets: Iterable[Node],
        max_distance: float | None = None,
        **limits: Any,
    ) -> Array:
        """From one source, which must be in the graph, to each target."""
        call = _Call(self, max_distance=max_distance, **limits)
        engine, ids = call.engine, as_ids("targets", targets)
        _only_answer(_run(engine.pair(source, source, *call())), source, source)
        starts = range(0, len(ids) or 1, _JOB_PAIRS)
        return _distances(starts, lambda i: engine.fan(source, ids[i : i + _JOB_PAIRS], *call()))

    def matrix(
        self,
        sources: Iterable[Node],
        targets: Iterable[Node],
        *,
        threads: int = 1,
        **limits: Unpack[Limits],
    ) -> Array:
        """A row for each source, with a column for each target."""
        call = _Call(self, **limits)
        rows, columns = as_ids("sources", sources), as_ids("targets", targets)
        height = _JOB_PAIRS // (len(columns) + 1) + 1
        return _distances(
            range(0, len(rows) or 1, height),
            lambda i: call.engine.matrix(rows[i : i + height], columns, *call()),
            threads,
            (len(rows), len(columns)),
        )

    def count_paths(self, source: Node, target: Node, **limits: Unpack[Limits]) -> int:
        """How many shortest paths there are."""
        call = _Call(self, **limits)
        job = _run(call.engine.routes(source, target, 0, *call()))
        _only_answer(job, source, target).as_distance()
        return job.count()

    def all_paths(
        self, source: Node, target: Node, limit: int = 1000, **limits: Unpack[Limits]
    ) -> Paths:
        """The first `limit` shortest paths, in lexicographic order of ids."""
        limit = whole_number("limit", limit, 1)
        call = _Call(self, **limits)
        job = _run(call.engine.routes(source, target, limit, *call()))
        answer = _only_answer(job, source, target)
        return Paths(
            [_typed(job, route) for route in job.routes()],
            truncated=job.truncated,
            status=answer.status,
            distance=answer.as_distance(),
            revision=job.revision,
        )

    def _questions(self, limits: Mapping[str, Any]) -> Questions:
        call = _Call(self, **limits)
        return Questions(call.engine, *call())

    def _pair_jobs(
        self, sources: Iterable[Node], targets: Iterable[Node], call: _Call
    ) -> tuple[range, Callable[[int], Job]]:
        engine, froms, tos = call.engine, as_ids("sources", sources), as_ids("targets", targets)
        size = _JOB_PAIRS if len(froms) == len(tos) else len(froms) + len(tos)  # Let it refuse.
        starts = range(0, len(froms) or 1, size)
        return starts, lambda i: engine.pairs(froms[i : i + size], tos[i : i + size], *call())


def _reopen(folder: str, index_id: str, changes: str | None) -> Index:
    index = Index(folder)
    if (found := index.engine.catalog.manifest.id) == index_id:
        if changes is not None:
            index._follow(changes)
        return index
    raise BadIndex(
        f"{folder} now holds the index {found}, not {index_id}, which was pickled: "
        "open the folder again with vicinal.open"
    )


class _Call:
    """Gives each job of one call the same revision and options, and what is left of the timeout."""

    def __init__(
        self,
        index: Index,
        timeout: float | None = None,
        avoid: Iterable[Node] = (),
        at_least: int | None = None,
        **options: Any,
    ) -> None:
        if "avoid_edges" in options:  # It may be an iterator, and each job reads it.
            ends = edge_ends("avoid_edges", options["avoid_edges"])
            options["avoid_edges"] = list(zip(*ends, strict=True))
        self._options = Options(
            avoid=avoid if avoid is NO_NODES else as_ids("avoid", avoid), **options
        )
        if timeout is not None and not (isinstance(timeout, Real) and timeout >= 0):
            raise InvalidQuery(f"timeout must be seconds from 0 up, not {shown(timeout)}")
        self._deadline = None if timeout is None else monotonic() + timeout
        revision = 0 if at_least is None else whole_number("at_least", at_least, 0)
        self.engine = index.engine_at(revision, timeout)

    def __call__(self) -> tuple[Options, float | None]:
        return self._options, None if self._deadline is None else self._deadline - monotonic()


def _run(job: Job) -> Job:
    job.step()
    return job


def _typed(job: Job, ids: list[str]) -> list[Node]:
    return list(map(int, ids) if job.catalog.integer_ids else ids)


def _only_answer(job: Job, source: Node, target: Node) -> Answer:
    status, method, rounds, lower, upper, ids = job.single()
    if status == Status.UNKNOWN_NODE:
        raise UnknownNode((source, target)[job.unknown_end()])
    path = None if ids is None else _typed(job, ids)
    return _from_row(job.catalog, source, target, (status, method, rounds, lower, upper, path))


def _from_row(catalog: Catalog, source: Node, target: Node, row: Row) -> Answer:
    decimals = catalog.manifest.decimals
    return Answer.from_units(source, target, *row[:5], decimals, row[5], None, catalog.revision)


def _answers(job: Job, with_paths: bool) -> Iterator[Answer]:
    columns, decimals = job.columns(), job.catalog.manifest.decimals
    paths, revision = columns.paths() if with_paths else None, job.revision
    fields = (columns.status, columns.method, columns.rounds, columns.lower, columns.upper)
    ends = (ids.tolist() if isinstance(ids, np.ndarray) else ids for ids in job.ids)
    for i, row in enumerate(zip(*ends, *(field.tolist() for field in fields), strict=True)):
        path = _typed(job, paths[i]) if paths and paths[i] else None
        unknown = row[job.unknown_end(i)] if row[2] == Status.UNKNOWN_NODE else None
        yield Answer.from_units(*row[:7], decimals, path, unknown, revision)  # type: ignore[call-arg]


def _distances(
    starts: range, job_from: Callable[[int], Job], threads: int = 1, shape: tuple[int, ...] = (-1,)
) -> Array:
    spent: dict[int, list[float]] = {}

    def piece(start: int) -> Array:
        job = _run(job_from(start))
        columns = job.columns()
        for i in columns.spent()[:1]:
            bounds = int(columns.lower[i]), int(columns.upper[i])
            spent[start] = [to_distance(units, job.catalog.manifest.decimals) for units in bounds]
        return columns.exact_distances()

    if whole_number("threads", threads, 1) == 1:
        pieces = list(map(piece, starts))
    else:
        with ThreadPoolExecutor(threads) as pool:
            pieces = list(pool.map(piece, starts))
    distances = np.concatenate(pieces).reshape(shape)
    if spent:
        lower, upper = spent[min(spent)]
        raise BudgetExceeded(lower, upper, distances)
    return distances
