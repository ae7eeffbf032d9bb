"""The plans of the questions about neighbors and k paths. `_plans` says what a plan is."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, TypeVar

from vicinal_client import _requests, _responses, limits
from vicinal_client._plans import Plan
from vicinal_client._requests import Limits, NodeLike, Options, text
from vicinal_client.answers import Node, Status, to_distance
from vicinal_client.social import Direction, KPaths, Listing, NeighborsBudgetExceeded, is_inward
from vicinal_client.stubs import vicinal_pb2 as pb

if TYPE_CHECKING:
    from typing_extensions import Unpack

T = TypeVar("T")


def neighbors(
    node: NodeLike,
    hops: int = 1,
    limit: int = limits.DEFAULT_NEIGHBOR_LIMIT,
    *,
    direction: Direction = "out",
    **options: Unpack[Limits],
) -> Plan[Listing[Node]]:
    """The first `limit` nodes at exactly `hops` hops, in order of ids. Hops ignore weights."""
    around = _around(node, direction, options)
    request = pb.NeighborsRequest(hops=_count("hops", hops), limit=_count("limit", limit), **around)
    response = yield "Neighbors", request
    return _listing(response, _nodes(response))


def count_neighbors(
    node: NodeLike, hops: int, *, direction: Direction = "out", **options: Unpack[Limits]
) -> Plan[list[int]]:
    """How many nodes are at exactly 1 hop, at 2, and so on up to `hops`."""
    around = _around(node, direction, options)
    response = yield "CountNeighbors", pb.CountNeighborsRequest(hops=_count("hops", hops), **around)
    if response.outcome.status != pb.STATUS_FOUND:
        raise NeighborsBudgetExceeded(response.counts)
    return list(response.counts)


def common_neighbors(
    source: NodeLike,
    target: NodeLike,
    limit: int = limits.DEFAULT_NEIGHBOR_LIMIT,
    **options: Unpack[Limits],
) -> Plan[Listing[Node]]:
    """The first `limit` nodes with an arc from `source` and one to `target`, in order of ids."""
    request = pb.CommonNeighborsRequest(
        source=text(source),
        target=text(target),
        limit=_count("limit", limit),
        options=_without_distance(options),
    )
    response = yield "CommonNeighbors", request
    return _listing(response, _nodes(response))


def suggest(
    node: NodeLike,
    limit: int = limits.DEFAULT_SUGGESTION_LIMIT,
    *,
    direction: Direction = "out",
    **options: Unpack[Limits],
) -> Plan[Listing[tuple[Node, int]]]:
    """Nodes at exactly two hops, each with its number of mutual friends: most first, then by id."""
    around = _around(node, direction, options)
    response = yield "Suggest", pb.SuggestRequest(limit=_count("limit", limit), **around)
    return _listing(response, zip(_nodes(response), response.mutual_friends, strict=True))


def k_paths(source: NodeLike, target: NodeLike, k: int, **options: Unpack[Options]) -> Plan[KPaths]:
    """The `k` shortest loopless paths. A spent budget is a status here, not an error."""
    request = pb.KPathsRequest(
        source=text(source),
        target=text(target),
        k=_count("k", k),
        options=_requests.options(options),
    )
    response = yield "KPaths", request
    outcome = response.outcome
    return KPaths(
        (_responses.nodes(path.nodes, outcome.integer_ids) for path in response.paths),
        (to_distance(units, outcome.decimals) for units in response.units),
        Status(outcome.status),
        outcome.revision,
    )


def _count(name: str, value: object) -> int:
    return _requests.whole(name, value, 1, 2**32 - 1)


def _without_distance(options: Limits) -> pb.Options | None:
    if "max_distance" in options:
        raise TypeError("unexpected keyword argument 'max_distance'")
    return _requests.options({"max_distance": None, **options} if options else {})


def _around(node: NodeLike, direction: Direction, options: Limits) -> dict[str, Any]:
    return {
        "node": text(node),
        "direction": pb.DIRECTION_IN if is_inward(direction) else pb.DIRECTION_OUT,
        "options": _without_distance(options),
    }


def _nodes(response: Any) -> list[Node]:
    return _responses.nodes(response.nodes, response.outcome.integer_ids)


def _listing(response: Any, items: Iterable[T]) -> Listing[T]:
    if response.outcome.status != pb.STATUS_FOUND:
        raise NeighborsBudgetExceeded
    return Listing.of(items, response.total, response.outcome.revision)
