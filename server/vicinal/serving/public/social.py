"""The RPCs about neighbors and k paths.

A response is returned as bytes. A long one is serialized in pieces, each in a turn of its own, as
protobuf reads messages that follow one another as one.
"""

from collections.abc import Awaitable, Callable, Iterable, Iterator
from time import monotonic
from typing import Any

from google.protobuf.message import Message

from vicinal.engine import Job, Step, social
from vicinal.serving.public import counters, messages
from vicinal.serving.public.admission import within
from vicinal.serving.public.batches import MAX_PATH_NODES
from vicinal.serving.public.queries import MAX_PATHS
from vicinal.serving.public.scheduler import SMALL_PAIRS, Scheduler
from vicinal.serving.public.served import Priority, Served
from vicinal.serving.settings import Settings
from vicinal_client import limits
from vicinal_client.answers import to_distance
from vicinal_client.errors import InvalidQuery
from vicinal_client.stubs import vicinal_pb2 as pb

RPCS = ("Neighbors", "CountNeighbors", "CommonNeighbors", "Suggest", "KPaths")

MAX_LISTED = 1_000_000
MAX_RESPONSE_BYTES = 64 << 20

_PIECE_IDS = 1000
_BULK_IDS = 10_000  # A response with more counts against the limit of bulk calls.
_DIRECTIONS = {pb.DIRECTION_UNSPECIFIED: "out", pb.DIRECTION_OUT: "out", pb.DIRECTION_IN: "in"}


class SocialQueries:
    def __init__(self, settings: Settings, scheduler: Scheduler) -> None:
        self._options = messages.OptionReader(settings.max_budget)
        self._scheduler = scheduler

    def answer(
        self,
        rpc: str,
        admit_bulk: Callable[[], None],
        request: Any,
        served: Served,
        deadline: float,
    ) -> Awaitable[bytes]:
        """`admit_bulk` counts the call as a bulk one from then on, or refuses it."""
        questions = social.Questions(served.engine, self._options(request), deadline - monotonic())
        call = _Call(self._scheduler, served, questions, admit_bulk)
        response: Awaitable[bytes] = getattr(call, rpc)(request)
        return response


class _Call:
    """One call, with a method for each RPC."""

    def __init__(
        self,
        scheduler: Scheduler,
        served: Served,
        questions: social.Questions,
        admit_bulk: Callable[[], None],
    ) -> None:
        self._scheduler = scheduler
        self._served = served
        self._questions = questions
        self._admit_bulk = admit_bulk

    async def Neighbors(self, request: Any) -> bytes:
        limit = request.limit or limits.DEFAULT_NEIGHBOR_LIMIT
        most, hops = min(limit, MAX_LISTED), request.hops or 1
        job = self._questions.neighbors(request.node, hops, most, _direction(request))
        return await self._listing(pb.NeighborsResponse, job, limit)

    async def CountNeighbors(self, request: Any) -> bytes:
        hops = request.hops or 1
        job = self._questions.count_neighbors(request.node, hops, _direction(request))
        outcome = await self._around(job)
        response = pb.CountNeighborsResponse(outcome=outcome, counts=social.counts(job, hops))
        return response.SerializeToString()

    async def CommonNeighbors(self, request: Any) -> bytes:
        limit = request.limit or limits.DEFAULT_NEIGHBOR_LIMIT
        ends = request.source, request.target
        job = self._questions.common_neighbors(*ends, min(limit, MAX_LISTED))
        return await self._listing(pb.CommonNeighborsResponse, job, limit)

    async def Suggest(self, request: Any) -> bytes:
        limit = request.limit or limits.DEFAULT_SUGGESTION_LIMIT
        job = self._questions.suggest(request.node, min(limit, MAX_LISTED), _direction(request))
        return await self._listing(pb.SuggestResponse, job, limit)

    async def KPaths(self, request: Any) -> bytes:
        ends, most = (request.source, request.target), min(request.k, MAX_PATHS + 1)
        job = self._questions.k_paths(*ends, most, MAX_PATH_NODES)
        await self._scheduler.finish(job, self._served, request.k > SMALL_PAIRS)
        response = pb.KPathsResponse(outcome=self._outcome(job))
        within(job.results.span_count, MAX_PATHS, "paths", "lower k")
        within(job.results.path_node_count, MAX_PATH_NODES, "nodes on paths", "lower k")
        return await self._serialized(job, _path_pieces(job, response))

    async def _around(self, job: Job) -> pb.Outcome:
        """A job that proves long takes the bulk lane, so that it holds up no small search."""
        while (step := job.step(quick=True)) is Step.FETCH:
            await self._served.fetch(job, Priority.SMALL)
        if step is Step.HEAVY:
            await self._scheduler.finish(job, self._served, bulk=True)
        return self._outcome(job)

    def _outcome(self, job: Job) -> pb.Outcome:
        counters.count_fetches(job)
        outcome = pb.Outcome(rounds=job.rounds)
        outcome.status = social.status_of(job)  # type: ignore[assignment]
        messages.write_origin(outcome, self._served.info)
        return outcome

    async def _listing(self, kind: Any, job: Job, limit: int) -> bytes:
        response = kind(outcome=await self._around(job))
        if response.outcome.status == pb.STATUS_FOUND:
            response.total = job.results.total
        within(min(limit, response.total), MAX_LISTED, "nodes", "lower the limit")
        return await self._serialized(job, _node_pieces(job, response))

    async def _serialized(self, job: Job, pieces: Iterable[Message]) -> bytes:
        if job.results.path_node_count > _BULK_IDS:
            self._admit_bulk()
        parts: list[bytes] = []
        size = 0
        for piece in pieces:
            if parts:
                await self._scheduler.turn()
            parts.append(piece.SerializeToString())
            size += len(parts[-1])
            within(size, MAX_RESPONSE_BYTES, "bytes in one response", "ask for fewer")
        return b"".join(parts)


def _direction(request: Any) -> str:
    if request.direction not in _DIRECTIONS:
        raise InvalidQuery(
            f"direction must be DIRECTION_OUT or DIRECTION_IN, not {request.direction}"
        )
    return _DIRECTIONS[request.direction]


def _node_pieces(job: Job, piece: Any) -> Iterator[Message]:
    for start in range(0, job.results.path_node_count or 1, _PIECE_IDS):
        piece.nodes.extend(social.listed_ids(job, start, _PIECE_IDS))
        if job.results.number_count:
            piece.mutual_friends.extend(social.numbers(job, start, _PIECE_IDS))
        yield piece
        piece.Clear()


def _path_pieces(job: Job, piece: pb.KPathsResponse) -> Iterator[Message]:
    decimals, held = piece.outcome.decimals, 0
    for i, units in enumerate(social.numbers(job)):
        span = job.results.spans[i]
        piece.paths.add(nodes=social.listed_ids(job, span.start, span.length))
        piece.distances.append(to_distance(units, decimals))
        piece.units.append(units)
        held += span.length
        if held >= _PIECE_IDS // 2:
            yield piece
            piece.Clear()
            held = 0
    yield piece
