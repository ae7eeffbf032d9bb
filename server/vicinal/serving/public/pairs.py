"""Calls for one pair: Distance, Path, and the queries of a stream.

Those that one pass of the loop has read, and that ask with the same options, share a job, and so
its rounds. It runs with no task and no search. A call that the job does not settle goes on alone,
and so does each of them if the job fails, or waits for a silent shard. So no call is held up by
another's search or shard, and none gets another's error.
"""

from dataclasses import replace
from time import monotonic
from typing import Any

from vicinal.engine import Job, Step
from vicinal.serving import passes
from vicinal.serving.public import counters, messages
from vicinal.serving.public.calls import Admitted
from vicinal.serving.public.revisions import Revisions
from vicinal.serving.public.scheduler import Scheduler
from vicinal.serving.public.served import Priority, Served
from vicinal.serving.settings import Settings
from vicinal_client.errors import UnknownNode
from vicinal_client.stubs import vicinal_pb2 as pb

RESPONSES: dict[str, Any] = {
    "Distance": pb.DistanceResponse,
    "Path": pb.PathResponse,
    "QueryStream": pb.QueryStreamResponse,
}

# Enough that a job's own cost is lost among its pairs, and few enough for one round.
_MOST_PAIRS = 256


class PairQueries:
    def __init__(self, settings: Settings, scheduler: Scheduler, revisions: Revisions) -> None:
        self.options = messages.OptionReader(settings.max_budget)
        self.max_seconds = settings.max_seconds
        self._scheduler, self._revisions = scheduler, revisions
        self._waiting: dict[tuple[str, bool, bytes], list[Admitted]] = {}

    def submit(self, query: Admitted, path: bool) -> None:
        request = query.request
        options = request.options.SerializeToString() if request.HasField("options") else b""
        if (alike := self._waiting.get((query.rpc, path, options))) is not None:
            alike.append(query)
            return
        if not self._waiting:
            passes.defer(self._start_jobs)
        self._waiting[query.rpc, path, options] = [query]

    def go_alone(self, query: Admitted, path: bool, served: Served, job: Job | None = None) -> None:
        """`job` is the query's own, if it has begun one."""
        query.answer_with(self._answer(query, path, served, job))

    def _start_jobs(self) -> None:
        waiting, self._waiting = self._waiting, {}
        for (_, path, _), queries in waiting.items():
            served = self._revisions.served
            if not self._revisions.suffices(queries[0].request):
                for query in queries:
                    self.go_alone(query, path, served)
                continue
            for start in range(0, len(queries), _MOST_PAIRS):
                _SharedJob(self, served, queries[start : start + _MOST_PAIRS], path).step()

    async def _answer(self, query: Admitted, path: bool, served: Served, job: Job | None) -> Any:
        request, deadline = query.request, query.deadline(self.max_seconds)
        if job is None:
            served = await self._revisions.served_for(request, deadline)
        with served:
            if job is None:
                options, left = self.options(request, path), deadline - monotonic()
                job = served.engine.pair(request.source, request.target, options, left)
            await self._scheduler.finish(job, served)
        counters.count_fetches(job)
        return _response(query.rpc, job, 0, served)


class _SharedJob:
    __slots__ = ("_job", "_owner", "_path", "_queries", "_search", "_served")

    def __init__(
        self, owner: PairQueries, served: Served, queries: list[Admitted], path: bool
    ) -> None:
        self._owner, self._served, self._queries, self._path = owner, served, queries, path
        self._job: Job | None = None
        served.users += 1

    def step(self, error: Exception | None = None) -> None:
        """Called at the start, and after each round."""
        try:
            if error is not None:
                raise error
            if self._job is None:
                self._job = self._new_job()
            step = self._job.step(quick=len(self._queries) == 1)
            if step is Step.FETCH:
                assert self._served.start_round is not None
                self._served.start_round(self._job, Priority.SHARED, self.step)
                return
        except Exception:  # Each finds out whether the error is its own.
            for query in self._queries:
                self._owner.go_alone(query, self._path, self._served)
        else:
            if step is Step.DONE:
                self._answer(self._job)
            else:
                self._owner.go_alone(self._queries[0], self._path, self._served, self._job)
        self._served.users -= 1

    def _new_job(self) -> Job:
        """A call that has no company may search, and keeps the job if it has to."""
        first, engine, seconds = self._queries[0], self._served.engine, self._owner.max_seconds
        options = self._owner.options(first.request, self._path)
        self._search = options.search
        if len(self._queries) == 1:
            left = first.deadline(seconds) - monotonic()
            return engine.pair(first.request.source, first.request.target, options, left)
        sources = [query.request.source for query in self._queries]
        targets = [query.request.target for query in self._queries]
        return engine.pairs(
            sources, targets, replace(options, search=False), seconds, heads_first=False
        )

    def _answer(self, job: Job) -> None:
        """Most distances have the same few answers, so each is serialized once."""
        counters.count_fetches(job)
        responses: dict[tuple[int, ...], bytes] = {}
        now = monotonic()
        for i, (query, row) in enumerate(zip(self._queries, job.rows(), strict=True)):
            status, method = row[-2:]
            if query.call.deadline <= now:
                query.abandon()
            elif (response := responses.get(row)) is not None:
                counters.count_answer(status, method)
                query.succeed(response)
            elif status == pb.STATUS_UNSETTLED and self._search:
                self._owner.go_alone(query, self._path, self._served)
            else:
                try:
                    response = _response(query.rpc, job, i, self._served).SerializeToString()
                except Exception as error:
                    query.fail(error)
                    continue
                if not self._path and status != pb.STATUS_UNKNOWN_NODE:
                    responses[row] = response
                query.succeed(response)


def _response(rpc: str, job: Job, i: int, served: Served) -> Any:
    """For pair `i` of a finished job. On a stream, an unknown node is an answer."""
    response = RESPONSES[rpc]()
    answer = response.answer
    messages.write_answer(answer, job, served.info, i)
    counters.count_answer(answer.status, answer.method)
    if answer.status == pb.STATUS_UNKNOWN_NODE and rpc != "QueryStream":
        raise UnknownNode(answer.unknown_node)
    return response
