"""The plans of the questions about neighbors and k paths. `_plans` says what a plan is."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeVar

from vicinal_client import _responses, limits
from vicinal_client._plans import Plan, pair, sent
from vicinal_client._requests import count, text, texts
from vicinal_client.answers import Answer, Node, Status, to_distance
from vicinal_client.checks import id_list, label, one_of, one_set
from vicinal_client.ids import NodeLike
from vicinal_client.options import BY_DISTANCE, BY_HOPS, HopKeywords, Keywords
from vicinal_client.social import (
    DIRECTIONS,
    MUTUAL,
    Direction,
    KPaths,
    Listing,
    Mutual,
    NeighborsBudgetExceeded,
)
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
    after: NodeLike | None = None,
    **options: Unpack[HopKeywords],
) -> Plan[Listing[Node]]:
    """The first `limit` nodes at exactly `hops` hops, in order of ids. Hops ignore weights."""
    around = _around(node, direction, options) | _after(after)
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
    *,
    direction: Mutual = "through",
    after: NodeLike | None = None,
    **options: Unpack[HopKeywords],
) -> Plan[Listing[Node]]:
    """The first `limit` nodes with an arc from `source` and one to `target`, in order of ids."""
    ends = pair(source, target, options, BY_HOPS) | _mutual(direction) | _after(after)
    request = pb.CommonNeighborsRequest(limit=count("limit", limit), **ends)
    response = yield "CommonNeighbors", request
    return _listing(response, _nodes(response))


def common_neighbors_from(
    source: NodeLike,
    targets: Iterable[NodeLike],
    limit: int = limits.DEFAULT_NEIGHBOR_LIMIT,
    *,
    direction: Mutual = "through",
    **options: Unpack[HopKeywords],
) -> Plan[list[Listing[Node]]]:
    """`common_neighbors` with each target. The listing of an unknown one is empty, and says so."""
    request = pb.CommonNeighborsFromRequest(
        source=text(source),
        targets=texts(id_list("targets", targets)),
        limit=count("limit", limit),
        options=sent(options, BY_HOPS),
        **_mutual(direction),
    )
    response = yield "CommonNeighborsFrom", request
    if response.outcome.status != pb.STATUS_FOUND:
        raise NeighborsBudgetExceeded
    nodes, revision = iter(_nodes(response)), response.outcome.revision
    rows = zip(response.lengths, response.totals, response.unknown, strict=True)
    return [Listing.of(islice(nodes, n), total, revision, unknown) for n, total, unknown in rows]


def nearest(
    source: NodeLike,
    among: Iterable[NodeLike] | None = None,
    tag: str | None = None,
    k: int = 1,
    *,
    path: bool = False,
    **options: Unpack[Keywords],
) -> Plan[list[Answer]]:
    """The `k` nearest members of a list or a tag that can be reached: by distance, then by id."""
    one_set(among, tag)
    request = pb.NearestRequest(
        source=text(source),
        among=None if among is None else texts(id_list("among", among)),
        tag=None if tag is None else label("tag", tag),
        k=count("k", k),
        path=bool(path),
        options=sent(options, BY_DISTANCE),
    )
    response = yield "Nearest", request
    members = _responses.nodes(response.targets, response.columns.integer_ids)
    return _responses.answers([source] * len(members), members, response)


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


def _mutual(direction: Mutual) -> dict[str, Any]:
    word = one_of("direction", direction, MUTUAL).upper()
    return {} if word == "THROUGH" else {"direction": f"DIRECTION_{word}"}


def _after(node: NodeLike | None) -> dict[str, Any]:
    return {} if node is None else {"after": text(node)}


def _nodes(response: Any) -> list[Node]:
    return _responses.nodes(response.nodes, response.outcome.integer_ids)


def _listing(response: Any, items: Iterable[T]) -> Listing[T]:
    if response.outcome.status != pb.STATUS_FOUND:
        raise NeighborsBudgetExceeded
    return Listing.of(items, response.total, response.outcome.revision)
