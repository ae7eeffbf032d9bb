"""The plans of the questions about neighbors and k paths. `_plans` says what a plan is."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, TypeVar

from vicinal_client import _responses, limits
from vicinal_client._plans import Plan, pair, sent
from vicinal_client._requests import count, text
from vicinal_client.answers import Node, Status, to_distance
from vicinal_client.checks import one_of
from vicinal_client.ids import NodeLike
from vicinal_client.options import BY_DISTANCE, BY_HOPS, HopKeywords, Keywords
from vicinal_client.social import DIRECTIONS, Direction, KPaths, Listing, NeighborsBudgetExceeded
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
    **options: Unpack[HopKeywords],
) -> Plan[Listing[Node]]:
    """The first `limit` nodes at exactly `hops` hops, in order of ids. Hops ignore weights."""
    around = _around(node, direction, options)
    request = pb.NeighborsRequest(hops=count("hops", hops), limit=count("limit", limit), **around)
    response = yield "Neighbors", request
    return _listing(response, _nodes(response))


def count_neighbors(
    node: NodeLike, hops: int, *, direction: Direction = "out", **options: Unpack[HopKeywords]
) -> Plan[list[int]]:
    """How many nodes are at exactly 1 hop, at 2, and so on up to `hops`."""
    around = _around(node, direction, options)
    response = yield "CountNeighbors", pb.CountNeighborsRequest(hops=count("hops", hops), **around)
    if response.outcome.status != pb.STATUS_FOUND:
        raise NeighborsBudgetExceeded(response.counts)
    return list(response.counts)


def common_neighbors(
    source: NodeLike,
    target: NodeLike,
    limit: int = limits.DEFAULT_NEIGHBOR_LIMIT,
    **options: Unpack[HopKeywords],
) -> Plan[Listing[Node]]:
    """The first `limit` nodes with an arc from `source` and one to `target`, in order of ids."""
    ends = pair(source, target, options, BY_HOPS)
    request = pb.CommonNeighborsRequest(limit=count("limit", limit), **ends)
    response = yield "CommonNeighbors", request
    return _listing(response, _nodes(response))


def suggest(
    node: NodeLike,
    limit: int = limits.DEFAULT_SUGGESTION_LIMIT,
    *,
    direction: Direction = "out",
    **options: Unpack[HopKeywords],
) -> Plan[Listing[tuple[Node, int]]]:
    """Nodes at exactly two hops, each with its number of mutual friends: most first, then by id."""
    around = _around(node, direction, options)
    response = yield "Suggest", pb.SuggestRequest(limit=count("limit", limit), **around)
    return _listing(response, zip(_nodes(response), response.mutual_friends, strict=True))


def k_paths(
    source: NodeLike, target: NodeLike, k: int, **options: Unpack[Keywords]
) -> Plan[KPaths]:
    """The `k` shortest loopless paths. A spent budget is a status here, not an error."""
    request = pb.KPathsRequest(k=count("k", k), **pair(source, target, options, BY_DISTANCE))
    response = yield "KPaths", request
    outcome = response.outcome
    return KPaths(
        (_responses.nodes(path.nodes, outcome.integer_ids) for path in response.paths),
        (to_distance(units, outcome.decimals) for units in response.units),
        Status(outcome.status),
        outcome.revision,
    )


def _around(node: NodeLike, direction: Direction, options: HopKeywords) -> dict[str, Any]:
    word = one_of("direction", direction, DIRECTIONS).upper()
    return {"node": text(node), "direction": f"DIRECTION_{word}", "options": sent(options, BY_HOPS)}


def _nodes(response: Any) -> list[Node]:
    return _responses.nodes(response.nodes, response.outcome.integer_ids)


def _listing(response: Any, items: Iterable[T]) -> Listing[T]:
    if response.outcome.status != pb.STATUS_FOUND:
        raise NeighborsBudgetExceeded
    return Listing.of(items, response.total, response.outcome.revision)
