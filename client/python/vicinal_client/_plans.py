"""Each method of the clients, written once and without I/O.

A plan is a generator. It yields the name of an RPC and its request, is sent the response or
thrown the error, and returns the method's result. The two clients differ only in how they wait.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Generator, Iterable, Mapping
from decimal import Decimal
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from google.protobuf.message import Message

from vicinal_client import _packing, _requests, _responses, _revisions, changes, checks, limits
from vicinal_client._requests import Tile, text
from vicinal_client.answers import Answer, IndexInfo, Node, Paths, Status, to_distance
from vicinal_client.checks import id_list, paired
from vicinal_client.errors import LimitExceeded, Unavailable
from vicinal_client.ids import NodeLike
from vicinal_client.options import (
    FRESHNESS,
    OF_PAIRS,
    Freshness,
    HopKeywords,
    Keywords,
    Timeout,
    checked,
)
from vicinal_client.stubs import vicinal_pb2 as pb

if TYPE_CHECKING:
    from typing_extensions import Unpack

T = TypeVar("T")
Plan = Generator[tuple[str, Message], Any, T]

_ATTEMPTS = 3


def distance(source: NodeLike, target: NodeLike, **options: Unpack[Keywords]) -> Plan[float]:
    """The distance: `math.inf` for no path, and `FARTHER` beyond `max_distance`."""
    request = pb.DistanceRequest(source=text(source), target=text(target), options=sent(options))
    answer = (yield "Distance", request).answer
    if answer.status == pb.STATUS_FOUND:  # The commonest call need not pay for an `Answer`.
        return to_distance(answer.upper, answer.decimals)
    return _responses.answer(source, target, answer).as_distance()


def path(
    source: NodeLike, target: NodeLike, **options: Unpack[Keywords]
) -> Plan[list[Node] | None]:
    """One shortest path, both ends included: None for no path, and [] beyond `max_distance`."""
    return (yield from query(source, target, path=True, **options)).as_path()


def query(
    source: NodeLike,
    target: NodeLike,
    *,
    path: bool = False,
    search: bool = True,
    **options: Unpack[Keywords],
) -> Plan[Answer]:
    """All that is known about a pair. A spent budget is a status here, not an error."""
    rpc, kind = ("Path", pb.PathRequest) if path else ("Distance", pb.DistanceRequest)
    response = yield rpc, kind(**pair(source, target, {"search": search, **options}))
    return _responses.answer(source, target, response.answer)


def query_many(
    sources: Iterable[NodeLike],
    targets: Iterable[NodeLike],
    *,
    path: bool = False,
    search: bool = True,
    **options: Unpack[Keywords],
) -> Plan[list[Answer]]:
    """`query`, pair by pair. An unknown node is a status too, so no pair fails the rest."""
    starts, ends = _listed("sources", sources), _listed("targets", targets)
    parts = yield from _batch(starts, ends, sent({"search": search, **options}), path=bool(path))
    return [
        answer
        for (pairs,), response in parts
        for answer in _responses.answers(starts[pairs], ends[pairs], response)
    ]


def distances(
    sources: Iterable[NodeLike], targets: Iterable[NodeLike], **options: Unpack[Keywords]
) -> Plan[list[float]]:
    """`distance`, pair by pair, with nan for an unknown node."""
    return _flat((yield from _batch(sources, targets, sent(options), distances_only=True)))


def distances_from(
    source: NodeLike,
    targets: Iterable[NodeLike],
    max_distance: float | Decimal | str | None = None,
    **options: Unpack[HopKeywords],
) -> Plan[list[float]]:
    """The distance to each target, with nan for an unknown one. An unknown source raises."""
    start, ends = text(source), _packing.ids("targets", targets)
    shared = sent({"max_distance": max_distance, **options})

    def build(packed: bool, part: slice) -> Message:
        lists = _packing.fields(packed, targets=ends[part])
        return pb.DistancesFromRequest(source=start, options=shared, distances_only=True, **lists)

    return _flat((yield from _in_parts("DistancesFrom", build, limits.MAX_TARGETS, ends)))


def matrix(
    sources: Iterable[NodeLike], targets: Iterable[NodeLike], **options: Unpack[Keywords]
) -> Plan[list[list[float]]]:
    """A row for each source, of its distance to each target, with nan for an unknown node."""
    starts, ends = _packing.ids("sources", sources), _packing.ids("targets", targets)
    shared = sent(options)

    def build(packed: bool, rows: slice, columns: slice) -> Message:
        lists = _packing.fields(packed, sources=starts[rows], targets=ends[columns])
        return pb.MatrixRequest(options=shared, distances_only=True, **lists)

    parts = yield from _in_parts("Matrix", build, limits.MAX_CELLS, starts, ends)
    result: list[list[float]] = [[] for _ in starts]
    for (rows, columns), response in parts:
        cells, width = _responses.distances(response.columns), columns.stop - columns.start
        for number, row in enumerate(result[rows]):
            row += cells[number * width : (number + 1) * width]
    _responses.check_budget((response.columns for _, response in parts), result)
    return result


def count_paths(source: NodeLike, target: NodeLike, **options: Unpack[Keywords]) -> Plan[int]:
    """How many shortest paths there are, exactly: 0 if none, or none within `max_distance`."""
    response = yield "CountPaths", pb.CountPathsRequest(**pair(source, target, options))
    _responses.answer(source, target, response.answer).as_distance()
    return int(response.count)


def all_paths(
    source: NodeLike,
    target: NodeLike,
    limit: int = limits.DEFAULT_PATH_LIMIT,
    **options: Unpack[Keywords],
) -> Plan[Paths]:
    """The first `limit` shortest paths, in lexicographic order of ids."""
    most = _requests.count("limit", limit)
    response = yield "AllPaths", pb.AllPathsRequest(limit=most, **pair(source, target, options))
    return Paths(
        (_responses.nodes(path.nodes, response.answer.integer_ids) for path in response.paths),
        truncated=response.truncated,
        status=Status(response.answer.status),
        distance=_responses.answer(source, target, response.answer).as_distance(),
        revision=response.answer.revision,
    )


def random_nodes(count: int, **options: Unpack[Freshness]) -> Plan[list[Node]]:
    """Up to 1,000 different nodes, drawn evenly. All of them, if the graph has fewer."""
    request = pb.RandomNodesRequest(count=_requests.count("count", count, 0), options=sent(options))
    response = yield "RandomNodes", request
    return _responses.nodes(response.nodes, response.integer_ids)


def match_nodes(
    text: str, limit: int = limits.DEFAULT_MATCH_LIMIT, **options: Unpack[Freshness]
) -> Plan[list[Node]]:
    """The ids that begin with `text`, in order, and then those that are near it."""
    spelt, most = _requests.text(checks.text("text", text)), _requests.count("limit", limit)
    request = pb.MatchNodesRequest(text=spelt, limit=most, options=sent(options, FRESHNESS))
    response = yield "MatchNodes", request
    return _responses.nodes(response.nodes, response.integer_ids)


def info(**options: Unpack[Freshness]) -> Plan[IndexInfo]:
    """The index that is being served, and its revision."""
    response = yield "Info", pb.InfoRequest(options=sent(options))
    facts = {field.name: getattr(response, field.name) for field in dataclasses.fields(IndexInfo)}
    facts |= {
        "types": dict(sorted(response.types.items())),
        "tags": dict(sorted(response.tags.items())),
    }
    facts["default_types"] = response.default_types[:]
    return IndexInfo(**facts | ({} if response.HasField("lag") else {"lag": None}))


def change(
    add: Iterable[Iterable[Any]] = (),
    remove: Iterable[Iterable[NodeLike]] = (),
    remove_nodes: Iterable[NodeLike] = (),
    *,
    replace: Mapping[Any, Iterable[Any]] | None = None,
    replace_type: str | None = None,
    tag: Mapping[str, Iterable[Any]] | None = None,
    untag: Mapping[str, Iterable[Any]] | None = None,
    key: str | None = None,
    **unexpected: Unpack[Timeout],
) -> Plan[int]:
    """Changes the graph atomically, and returns the revision.

    Removals come first, then `replace`, `add`, `untag` and `tag`. An edge is a tuple or an `Edge`.
    `replace` gives nodes all of their arcs out, or those of `replace_type`, each as a target or
    (target, weight). The client's own retries are applied once. Give a `key` to have the same
    hold of yours, when a call has timed out.
    """
    if unexpected:
        raise TypeError(f"unexpected keyword argument {min(unexpected)!r}")
    items = changes.spell(add, remove, remove_nodes, replace, replace_type, untag, tag)
    response = yield _change_request(items, changes.checked_key(key))
    return int(response.revision)


def _change_request(items: changes.Items, key: str) -> tuple[str, Message]:
    """`Change` wherever that can hold it, as older servers have no other."""
    extended, lists = pb.ExtendedChangeRequest(), items.replace
    plain = extended.change
    plain.key = key
    plain.remove_nodes.extend(items.remove_nodes)
    _append_edges(plain.add.add, items.add)
    _append_edges(plain.remove.add, items.remove)
    weights = lists.weights if any(lists.weights) else []
    columns = lists.nodes, lists.cut(lists.targets), lists.cut(weights)
    for node, targets, its_weights in zip(*columns, strict=True):
        extended.replace.add(node=node, targets=targets, weights=its_weights)
    extended.replace_type = items.replace_type
    for field, tags in (extended.untag, items.untag), (extended.tag, items.tag):
        field.extend(pb.Tagging(name=name, nodes=nodes) for name, nodes in tags)
    is_newer = any(
        (
            lists.nodes,
            items.replace_type,
            items.untag,
            items.tag,
            *items.add.types,
            *items.remove.types,
        )
    )
    changes.check_size(extended.ByteSize() + _revisions.DEMAND_BYTES)
    return ("ExtendedChange", extended) if is_newer else ("Change", plain)


def _append_edges(append: Callable[..., object], edges: changes.Edges) -> None:
    if any(edges.weights):
        for source, target, weight, kind in zip(*edges, strict=True):
            append(source=source, target=target, weight=weight, type=kind)
    elif any(edges.types):
        for source, target, _, kind in zip(*edges, strict=True):
            append(source=source, target=target, type=kind)
    else:
        for source, target in zip(edges.sources, edges.targets, strict=True):
            append(source=source, target=target)


def sent(keywords: Mapping[str, Any], allowed: frozenset[str] = OF_PAIRS) -> pb.Options | None:
    return _requests.options(checked(keywords, allowed))


def pair(
    source: NodeLike,
    target: NodeLike,
    keywords: Mapping[str, Any],
    allowed: frozenset[str] = OF_PAIRS,
) -> dict[str, Any]:
    return {"source": text(source), "target": text(target), "options": sent(keywords, allowed)}


def _listed(name: str, nodes: Any) -> list[Any]:
    return _requests.listed(id_list(name, nodes))


def _batch(
    sources: Iterable[NodeLike],
    targets: Iterable[NodeLike],
    shared: pb.Options | None,
    path: bool = False,
    distances_only: bool = False,
) -> Plan[list[tuple[Tile, Any]]]:
    starts, ends = _packing.ids("sources", sources), _packing.ids("targets", targets)
    paired(len(starts), len(ends))

    def build(packed: bool, part: slice) -> Message:
        lists = _packing.fields(packed, sources=starts[part], targets=ends[part])
        return pb.BatchRequest(options=shared, path=path, distances_only=distances_only, **lists)

    most = limits.MAX_PAIRS
    while True:
        try:
            return (yield from _in_parts("Batch", build, most, starts))
        except LimitExceeded:  # Only the server can tell that the paths will not fit a response.
            most = min(most, len(starts)) // 2
            if not (path and most):
                raise


def _in_parts(
    rpc: str, build: Callable[..., Message], most: int, *axes: _packing.Ids
) -> Plan[list[tuple[Tile, Any]]]:
    """Sends the parts of a call in turn, and starts again if the index changes between two.

    `build` makes a request from whether to pack its ids, and a slice of each axis.

    With a log, starting again might never end. So a part may come from a later revision than the
    one before it, of the same history, and from any index.
    """
    packed, attempts = _packing.worthwhile(*axes), 0
    while attempts < _ATTEMPTS:
        parts: list[tuple[Tile, Any]] = []
        for tile, request in _requests.split(partial(build, packed), most, *map(len, axes)):
            last = parts[-1][1].columns if parts else None
            if last is not None and last.stamp:
                _revisions.demand(request, last.revision, last.stamp)
            response = yield rpc, request
            columns = response.columns
            if packed and not columns.distances:  # An older server sees no ids.
                packed = False
                break
            logged = last is not None and last.stamp and columns.stamp
            if last is not None and not logged and columns.index_id != last.index_id:
                attempts += 1
                break
            parts.append((tile, response))
        else:
            return parts
    raise Unavailable(f"the index changed during each of {_ATTEMPTS} attempts at this call")


def _flat(parts: list[tuple[Tile, Any]]) -> list[float]:
    result = _responses.distances(parts[0][1].columns)
    for _, response in parts[1:]:
        result += _responses.distances(response.columns)
    _responses.check_budget((response.columns for _, response in parts), result)
    return result
