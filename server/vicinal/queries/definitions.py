"""The queries. docs/development.md says how to add one."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from vicinal._core import ffi, lib
from vicinal.engine import Job
from vicinal.engine.job import Ids
from vicinal.engine.views import tagged
from vicinal.index.joined import JoinedIds
from vicinal.index.node_set import NodeSet
from vicinal.live.values import check_ids
from vicinal.queries import results
from vicinal.queries.arguments import (
    AFTER,
    AMONG,
    DIRECTION,
    ID,
    MUTUAL_DIRECTION,
    NODE,
    SOURCE,
    SOURCES,
    TAG,
    TARGET,
    TARGETS,
    Argument,
    count,
    text,
)
from vicinal.queries.context import Context
from vicinal.queries.nearest import find as find_nearest
from vicinal.queries.query import Jobs, Query
from vicinal_client import limits
from vicinal_client.answers import UNREACHED
from vicinal_client.checks import one_set, paired
from vicinal_client.errors import InvalidQuery, LimitExceeded, UnknownNode
from vicinal_client.options import BY_DISTANCE, BY_HOPS, FRESHNESS, OF_PAIRS, WITH_PATH

QUERIES: dict[str, Query[Any]] = {}


def define(
    result: type[results.Result[results.T]],
    *arguments: Argument,
    options: frozenset[str] = BY_DISTANCE,
    rpc: str | None = None,
    flag: str | bool = True,
    echo: tuple[str, ...] = (),
) -> Callable[[Callable[..., Jobs]], Query[results.T]]:
    """The RPC and the flag are named after the function, unless they are given."""

    def register(start: Callable[..., Jobs]) -> Query[results.T]:
        name = start.__name__
        ends = tuple(a.name for a in arguments if a.schema is ID) if flag else ()
        spelt = name if flag is True else flag or None
        method = rpc or name.title().replace("_", "")
        QUERIES[name] = Query(name, start, result, arguments, options, method, spelt, ends + echo)
        return QUERIES[name]

    return register


def _limit(default: int) -> Argument:
    return count("limit", "The most to list.", default)


# ---- One pair. A server puts calls of these that come together into one job. ----


@define(results.OneAnswer, SOURCE, TARGET, flag=False)
def distance(call: Context, source: Any, target: Any) -> Job:
    """The distance between two nodes."""
    return call.engine.pair(source, target, *call.terms)


@define(results.OneAnswer, SOURCE, TARGET, flag=False)
def path(call: Context, source: Any, target: Any) -> Job:
    """The distance between two nodes, and one shortest path."""
    return call.engine.pair(source, target, call.options._replace(path=True), call.terms[1])


@define(results.OneAnswer, SOURCE, TARGET, options=OF_PAIRS, rpc="Distance", flag=False)
def query(call: Context, source: Any, target: Any) -> Job:
    """All that is known of a pair."""
    return call.engine.pair(source, target, *call.terms)


# ---- Many pairs ----

# Embedded: few enough that a job's arrays stay in the cache, and that Ctrl-C is heard.
_EMBEDDED_PAIRS = 1 << 14

# On a server, a job holds all that it fetches, and is made on the event loop.
_MAPPED_PAIRS = 5000
_STRING_PAIRS = 1250  # Ids that are not packed hold the loop for about as long as a turn may.
_WHOLE_RECORD_PAIRS = 512

# Where fewer pairs than this are settled, most bytes are those of whole records.
_MOSTLY_SETTLED = 0.9
_SEARCHED_PAIRS = 2500


def _pairs_a_job(call: Context, ids: Ids) -> int:
    """A message to a shard costs as much as hundreds of pairs, so heads go in few of them."""
    engine, options = call.engine, call.options
    if not call.served:
        return _EMBEDDED_PAIRS
    if options.path or not options.is_whole:
        return _WHOLE_RECORD_PAIRS
    if not engine.shards and (engine.wire_version == 1 or engine.overlay_bytes):
        return _WHOLE_RECORD_PAIRS
    if not isinstance(ids, np.ndarray | JoinedIds):
        return _STRING_PAIRS
    if engine.shards:
        return _MAPPED_PAIRS
    settled = engine.catalog.manifest.settled
    return limits.MAX_PAIRS if settled >= _MOSTLY_SETTLED else _SEARCHED_PAIRS


def _parts(length: int, size: int) -> Iterator[slice]:
    return (slice(start, start + size) for start in range(0, length or 1, size))


@define(results.Answers, SOURCES, TARGETS, options=OF_PAIRS, rpc="Batch", flag=False)
def query_many(call: Context, sources: Ids, targets: Ids) -> Iterator[Job]:
    """From each source to the target in the same place. An unknown node is a status."""
    paired(len(sources), len(targets))
    call.within(len(sources), limits.MAX_PAIRS, "pairs")
    for part in _parts(len(sources), _pairs_a_job(call, sources)):
        yield call.engine.pairs(sources[part], targets[part], *call.terms)


@define(results.Answers, SOURCES, TARGETS, rpc="Batch", flag=False)
def distances(call: Context, sources: Ids, targets: Ids) -> Jobs:
    """The distance from each source to the target in the same place."""
    return query_many.start(call, sources, targets)


@define(results.Answers, SOURCE, TARGETS, flag=False)
def distances_from(call: Context, source: Any, targets: Ids) -> Iterator[Job]:
    """The distance from one source, which must be in the graph, to each target."""
    call.within(len(targets), limits.MAX_TARGETS, "targets")
    _require(call, source)
    for part in _parts(len(targets), _EMBEDDED_PAIRS):
        yield call.engine.matrix([source], targets[part], *call.terms)


@define(results.Answers, SOURCES, TARGETS, flag=False)
def matrix(call: Context, sources: Ids, targets: Ids) -> Iterator[Job]:
    """The distance from each source to each target, row by row."""
    call.within(max(len(sources), 1) * max(len(targets), 1), limits.MAX_CELLS, "cells")
    height = limits.MAX_CELLS if call.served else _EMBEDDED_PAIRS // (len(targets) + 1) + 1
    for part in _parts(len(sources), height):
        yield call.engine.matrix(sources[part], targets[:], *call.terms)


@define(
    results.Members,
    SOURCE,
    AMONG,
    TAG,
    count("k", "How many members to find.", 1),
    options=WITH_PATH,
)
def nearest(
    call: Context, source: Any, among: Ids | None, tag: str | None, k: int
) -> Iterator[Job]:
    """Find the nearest members of a list or a tag."""
    catalog = call.engine.catalog
    one_set(among if tag is None or (among is not None and len(among)) else None, tag)
    _must_search(call)
    _require(call, source)
    if among is not None and tag is None:
        call.within(len(among), limits.MAX_TARGETS, "members")
        members = NodeSet.of(catalog.nodes(among[:]))
    else:
        members = tagged(catalog, str(tag))
    call.within(min(k, len(members)), limits.MAX_TARGETS, "members", "lower k")
    found = yield from find_nearest(call, source, members, k)
    yield call.engine.matrix([source], found, *call.terms)


# ---- The paths of one pair ----


@define(results.PathCount, SOURCE, TARGET, flag="count")
def count_paths(call: Context, source: Any, target: Any) -> Job:
    """Count the shortest paths."""
    return call.engine.pair(source, target, *call.terms, routes=True, path=False)


@define(results.AllPaths, SOURCE, TARGET, _limit(limits.DEFAULT_PATH_LIMIT))
def all_paths(call: Context, source: Any, target: Any, limit: int) -> Job:
    """List the shortest paths, in order of ids."""
    most = call.capped(limit, limits.MAX_PATHS)
    return call.engine.pair(source, target, *call.terms, routes=True, route_limit=most, path=False)


@define(results.ShortestPaths, SOURCE, TARGET, count("k", "How many paths to find."))
def k_paths(call: Context, source: Any, target: Any, k: int) -> Job:
    """List the K shortest loopless paths."""
    question = {"kind": lib.VC_K_PATHS, "limit": call.capped(k, limits.MAX_PATHS + 1)}
    job = _social(call, source, [target], question)
    job.bulk = k > job.small_pairs
    return job


# ---- Neighbors ----

_HOPS = count("hops", "How far from the node to look.", 1)
_SMALL_PAGE = 256
_DIRECTIONS = {"out": lib.VC_OUT, "in": lib.VC_IN, "through": lib.VC_THROUGH}
_LISTED = _limit(limits.DEFAULT_NEIGHBOR_LIMIT)


@define(results.Nodes, NODE, _HOPS, _LISTED, DIRECTION, AFTER, options=BY_HOPS, echo=("hops",))
def neighbors(
    call: Context, node: Any, hops: int, limit: int, direction: str, after: str | None
) -> Job:
    """List the nodes at exactly so many hops from a node."""
    return _around(call, lib.VC_NEIGHBORS, node, [node], direction, limit, hops, after)


@define(results.Counts, NODE, _HOPS, DIRECTION, options=BY_HOPS)
def count_neighbors(call: Context, node: Any, hops: int, direction: str) -> Job:
    """Count the nodes at each hop from a node."""
    if hops > limits.MAX_COUNTED_HOPS:
        raise LimitExceeded(f"at most {limits.MAX_COUNTED_HOPS:,} hops are counted: ask for fewer")
    return _around(call, lib.VC_COUNT_NEIGHBORS, node, [node], direction, 1, hops)


@define(results.Nodes, SOURCE, TARGET, _LISTED, MUTUAL_DIRECTION, AFTER, options=BY_HOPS)
def common_neighbors(
    call: Context, source: Any, target: Any, limit: int, direction: str, after: str | None
) -> Job:
    """List the mutual friends of two nodes."""
    return _around(call, lib.VC_COMMON_NEIGHBORS, source, [target], direction, limit, after=after)


@define(results.Listings, SOURCE, TARGETS, _LISTED, MUTUAL_DIRECTION, options=BY_HOPS)
def common_neighbors_from(
    call: Context, source: Any, targets: Ids, limit: int, direction: str
) -> Job:
    """List the mutual friends of one node and each of some others."""
    call.within(len(targets), limits.MAX_TARGETS, "targets")
    _require(call, source)
    job = _around(call, lib.VC_COMMON_NEIGHBORS_FROM, source, targets[:], direction, limit)
    job.small_pairs = _SMALL_PAGE
    return job


@define(
    results.Suggestions, NODE, _limit(limits.DEFAULT_SUGGESTION_LIMIT), DIRECTION, options=BY_HOPS
)
def suggest(call: Context, node: Any, limit: int, direction: str) -> Job:
    """List a node's friends of friends, best first."""
    return _around(call, lib.VC_SUGGEST, node, [node], direction, limit)


def _around(
    call: Context,
    kind: int,
    source: Any,
    targets: Ids,
    direction: str,
    limit: int,
    hops: int = 0,
    after: str | None = None,
) -> Job:
    if call.options.max_distance is not None:
        raise InvalidQuery("hops ignore weights: leave out max_distance")
    question = {"kind": kind, "direction": _DIRECTIONS[direction], "hops": hops}
    question["limit"] = call.capped(limit, limits.MAX_LISTED)
    if after is not None:
        check_ids([after], call.engine.catalog.manifest)
        question["after"] = ffi.new("char[]", after.encode(errors="surrogatepass"))
    job = _social(call, source, targets, question)
    job.bulk = True
    return job


def _social(call: Context, source: Any, targets: Ids, question: dict[str, Any]) -> Job:
    _must_search(call)
    question["node_limit"] = call.capped(UNREACHED, limits.MAX_PATH_NODES)
    return call.engine.social([source], targets, *call.terms, question)


def _must_search(call: Context) -> None:
    if not call.options.search:
        raise InvalidQuery("this query always searches: leave out no_search")


def _require(call: Context, node: Any) -> None:
    if not call.engine.catalog.has(node):
        raise UnknownNode(node)


# ---- Ids. These read only the catalog, and need no job. ----


@define(results.Sample, count("count", "How many to draw.", least=0), options=FRESHNESS)
def random_nodes(call: Context, count: int) -> Jobs:
    """Draw different nodes, evenly at random."""
    call.within(count, limits.MAX_RANDOM_NODES, "nodes", "ask for fewer")
    return ()


@define(
    results.Matches,
    text("text", "The beginning of an id, or a guess at one."),
    _limit(limits.DEFAULT_MATCH_LIMIT),
    options=FRESHNESS,
)
def match_nodes(call: Context, text: str, limit: int) -> Jobs:
    """List the ids that begin with some text, and then those that are near it."""
    call.within(limit, limits.MAX_MATCHES, "nodes", "lower the limit")
    return ()
