"""The embedded index's questions about neighbors and k paths."""

from __future__ import annotations

import inspect
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeVar

from vicinal._core import direct, lib
from vicinal.engine import social
from vicinal.engine.job import Job
from vicinal.engine.options import DEFAULT_BUDGET, HopLimits, Limits
from vicinal_client.answers import Node, Status, to_distance
from vicinal_client.limits import DEFAULT_NEIGHBOR_LIMIT, DEFAULT_SUGGESTION_LIMIT
from vicinal_client.social import Direction, KPaths, Listing, NeighborsBudgetExceeded

if TYPE_CHECKING:
    from typing_extensions import Unpack

T = TypeVar("T")
Suggestions = Listing[tuple[Node, int]]


class SocialQueries(ABC):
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
        job = _run(self._by_hops(limits).neighbors(node, hops, limit, direction))
        return _listing(job, _nodes(job))

    def count_neighbors(
        self, node: Node, hops: int, *, direction: Direction = "out", **limits: Unpack[HopLimits]
    ) -> list[int]:
        """How many nodes are at exactly 1 hop, at 2, and so on up to `hops`."""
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


def _speed_up(name: str, kind: int) -> None:
    """Put a method in C in front of one above: see csrc/python/methods.h."""
    function = getattr(SocialQueries, name)
    parameters = inspect.signature(function).parameters
    bare = inspect.Signature([each.replace(annotation=each.empty) for each in parameters.values()])
    doc = f"{name}{str(bare).replace('(self', '($self', 1)}\n--\n\n{function.__doc__}"
    limit = parameters["limit"].default if "limit" in parameters else 1
    method = direct.method(kind, SocialQueries, function, doc, limit, DEFAULT_BUDGET, Listing)
    setattr(SocialQueries, name, method)


_speed_up("neighbors", lib.VC_NEIGHBORS)
_speed_up("count_neighbors", lib.VC_COUNT_NEIGHBORS)
_speed_up("common_neighbors", lib.VC_COMMON_NEIGHBORS)
_speed_up("suggest", lib.VC_SUGGEST)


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
