"""The embedded index's questions about neighbors and k paths."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeVar

from vicinal._core import direct, lib
from vicinal.engine import social
from vicinal.engine.engine import Engine
from vicinal.engine.job import Job
from vicinal.engine.options import HopLimits, Limits
from vicinal_client.answers import Node, Status, to_distance
from vicinal_client.limits import DEFAULT_NEIGHBOR_LIMIT, DEFAULT_SUGGESTION_LIMIT, MAX_COUNTED_HOPS
from vicinal_client.social import Direction, KPaths, Listing, NeighborsBudgetExceeded

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from vicinal.engine.following import Following

T = TypeVar("T")
Suggestions = Listing[tuple[Node, int]]

# A call with no keywords goes straight to the core. That gives None for anything out of the
# ordinary, and a job then answers or words the error.
_ask = direct.neighborhood
_NEIGHBORS, _COUNT = lib.VC_NEIGHBORS, lib.VC_COUNT_NEIGHBORS
_COMMON, _SUGGEST = lib.VC_COMMON_NEIGHBORS, lib.VC_SUGGEST


class SocialQueries(ABC):
    # Without a log, these spare a call the cost of a property.
    _engine: Engine | None
    _following: Following | None

    @property
    @abstractmethod
    def engine(self) -> Engine: ...

    @abstractmethod
    def _questions(self, limits: Mapping[str, Any]) -> social.Questions:
        """The latest revision, under the keywords of one call."""

    def neighbors(
        self,
        node: Node,
        hops: int = 1,
        limit: int = DEFAULT_NEIGHBOR_LIMIT,
        *,
        direction: Direction = "out",
        **limits: Unpack[HopLimits],
    ) -> Listing[Node]:
        """The first `limit` nodes at exactly `hops` hops, in order of ids. Hops ignore weights."""
        if not limits and (engine := self.engine if self._following else self._engine):
            found: Listing[Node] | None = _ask(
                engine.handle, _NEIGHBORS, node, node, hops, limit, direction
            )
            if found is not None:
                return found
        job = _run(self._by_hops(limits).neighbors(node, hops, limit, direction))
        return _listing(job, _nodes(job))

    def count_neighbors(
        self, node: Node, hops: int, *, direction: Direction = "out", **limits: Unpack[HopLimits]
    ) -> list[int]:
        """How many nodes are at exactly 1 hop, at 2, and so on up to `hops`."""
        if not limits and type(hops) is int and hops <= MAX_COUNTED_HOPS:
            engine = self.engine
            found: list[int] | None = _ask(engine.handle, _COUNT, node, node, hops, 1, direction)
            if found is not None:
                return found
        job = _run(self._by_hops(limits).count_neighbors(node, hops, direction))
        if social.status_of(job) is not Status.FOUND:
            raise NeighborsBudgetExceeded(social.counts(job, hops))
        return social.counts(job, hops)

    def common_neighbors(
        self,
        source: Node,
        target: Node,
        limit: int = DEFAULT_NEIGHBOR_LIMIT,
        **limits: Unpack[HopLimits],
    ) -> Listing[Node]:
        """The first `limit` nodes with an arc from `source` and one to `target`, by id."""
        if not limits and (engine := self.engine if self._following else self._engine):
            found: Listing[Node] | None = _ask(
                engine.handle, _COMMON, source, target, 1, limit, "out"
            )
            if found is not None:
                return found
        job = _run(self._by_hops(limits).common_neighbors(source, target, limit))
        return _listing(job, _nodes(job))

    def suggest(
        self,
        node: Node,
        limit: int = DEFAULT_SUGGESTION_LIMIT,
        *,
        direction: Direction = "out",
        **limits: Unpack[HopLimits],
    ) -> Suggestions:
        """Nodes at exactly two hops and their numbers of mutual friends: most first, then by id."""
        if not limits and (engine := self.engine if self._following else self._engine):
            found: Suggestions | None = _ask(
                engine.handle, _SUGGEST, node, node, 2, limit, direction
            )
            if found is not None:
                return found
        job = _run(self._by_hops(limits).suggest(node, limit, direction))
        return _listing(job, zip(_nodes(job), social.numbers(job), strict=True))

    def k_paths(self, source: Node, target: Node, k: int, **limits: Unpack[Limits]) -> KPaths:
        """The `k` shortest loopless paths. A spent budget is a status here, not an error."""
        _refuse_others(limits, Limits.__optional_keys__)
        job = _run(self._questions(limits).k_paths(source, target, k))
        status, nodes, decimals = social.status_of(job), _nodes(job), job.catalog.manifest.decimals
        spans = job.results.spans[0 : job.results.span_count]
        paths = (nodes[span.start : span.start + span.length] for span in spans)
        distances = (to_distance(units, decimals) for units in social.numbers(job))
        return KPaths(paths, distances, status, job.revision)

    def _by_hops(self, limits: HopLimits) -> social.Questions:
        _refuse_others(limits, HopLimits.__optional_keys__)
        return self._questions(limits)


def _refuse_others(given: Mapping[str, Any], known: frozenset[str]) -> None:
    if unknown := given.keys() - known:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")


def _run(job: Job) -> Job:
    job.step()
    return job


def _nodes(job: Job) -> list[Node]:
    ids = social.listed_ids(job)
    return list(map(int, ids) if job.catalog.integer_ids else ids)


def _listing(job: Job, items: Iterable[T]) -> Listing[T]:
    if social.status_of(job) is not Status.FOUND:
        raise NeighborsBudgetExceeded
    return Listing.of(items, job.results.total, job.revision)
