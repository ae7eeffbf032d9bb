"""Calls for one pair: Distance, Path, and the queries of a stream.

Those that one pass of the loop has read, and that ask with the same options, share a job, and so
its rounds. It runs with no task, takes only short searches, and answers each call when it can.
A call that needs a long search goes on alone, and so does each that is left if the job fails, or
waits for a silent shard. So no call waits long for another's search or shard, and none gets
another's error.

Most distances have the same few answers, so a revision keeps their responses, serialized.
"""

from functools import partial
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
from vicinal.serving.threads import note_small_call
from vicinal_client.errors import UnknownNode
from vicinal_client.stubs import vicinal_pb2 as pb

RESPONSES: dict[str, Any] = {
    "Distance": pb.DistanceResponse,
    "Path": pb.PathResponse,
    "QueryStream": pb.QueryStreamResponse,
}

# Enough that a job's own cost is lost among its pairs, and few enough for one round.
_MOST_PAIRS = 256

# With no round to share, smaller jobs let callers read some answers while the rest are found.
_MOST_MAPPED_PAIRS = 32

_KEPT_RESPONSES = 4096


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
        note_small_call()
        for (_, path, _), queries in waiting.items():
            served = self._revisions.served
            if not self._revisions.suffices(queries[0].request):
                for query in queries:
                    self.go_alone(query, path, served)
            elif len(queries) > 1 or not self._answer_at_once(queries[0], path, served):
                self._share(queries, path, served)

    def _share(self, queries: list[Admitted], path: bool, served: Served) -> None:
        """Each job's answers are written before the next job runs."""
        most = _MOST_MAPPED_PAIRS if served.start_round is None else _MOST_PAIRS
        _SharedJob(self, served, queries[:most], path).step()
        if len(queries) > most:
            passes.defer(partial(self._share, queries[most:], path, served))

    def _answer_at_once(self, query: Admitted, path: bool, served: Served) -> bool:
        """A lone call needs no job, if the shards are here and it needs no long search."""
        if served.start_round is not None:
            return False
        request = query.request
        try:
            options = self.options(request, path)
            row = served.engine.answer_within(request.source, request.target, options, None, True)
        except Exception:  # The job will meet it too, and report it.
            return False
        if row is None:
            return False
        status, method, rounds, lower, upper, _ = row
        key = query.rpc, (lower, upper, rounds, status, method)
        if path or (response := served.responses.get(key)) is None:
            message = RESPONSES[query.rpc]()
            messages.write_row(message.answer, row, served.info)
            response = message.SerializeToString()
            if not path:
                _keep(served, key, response)
        query.succeed(response)
        counters.count_answer(status, method)
        return True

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
        self._owner, self._served, self._path = owner, served, path
        self._queries = dict(enumerate(queries))  # Those that wait, by their place in the job.
        self._job: Job | None = None
        served.users += 1

    def step(self, error: Exception | None = None) -> None:
        """Called at the start, and after each round."""
        try:
            if error is not None:
                raise error
            if (job := self._job) is None:
                job = self._job = self._new_job()
            lone = len(job) == 1
            step = job.step(quick=lone)
            if step is Step.FETCH:
                assert self._served.start_round is not None
                if not lone and job.rounds > 1:
                    self._answer(job)
                self._served.start_round(job, Priority.SHARED, self.step)
                return
        except Exception:  # Each finds out whether the error is its own.
            for query in self._queries.values():
                self._owner.go_alone(query, self._path, self._served)
        else:
            if step is Step.DONE:
                counters.count_fetches(job)
                self._answer(job)
            else:
                self._owner.go_alone(self._queries[0], self._path, self._served, job)
        self._served.users -= 1

    def _new_job(self) -> Job:
        """A call that has no company keeps its job through a long search too."""
        first, engine, seconds = self._queries[0], self._served.engine, self._owner.max_seconds
        options = self._owner.options(first.request, self._path)
        self._search = options.search
        if len(self._queries) == 1:
            left = first.deadline(seconds) - monotonic()
            return engine.pair(first.request.source, first.request.target, options, left)
        sources = [query.request.source for query in self._queries.values()]
        targets = [query.request.target for query in self._queries.values()]
        return engine.pairs(sources, targets, options, seconds, heads_first=False, brief=True)

    def _answer(self, job: Job) -> None:
        """Those calls that the job has done with."""
        served, path, waiting = self._served, self._path, self._queries
        for i, row in enumerate(job.rows()):
            if (status := row[3]) == pb.STATUS_UNSPECIFIED or not (query := waiting.pop(i, None)):
                continue
            key = query.rpc, row
            if status == pb.STATUS_UNSETTLED and self._search:
                self._owner.go_alone(query, path, served)
            elif not path and (response := served.responses.get(key)) is not None:
                counters.count_answer(status, row[4])
                query.succeed(response)
            else:
                try:
                    response = _response(query.rpc, job, i, served).SerializeToString()
                except Exception as error:
                    query.fail(error)
                    continue
                if not path and status != pb.STATUS_UNKNOWN_NODE:
                    _keep(served, key, response)
                query.succeed(response)


def _keep(served: Served, key: tuple[str, tuple[int, ...]], response: bytes) -> None:
    if len(served.responses) < _KEPT_RESPONSES:
        served.responses[key] = response


def _response(rpc: str, job: Job, i: int, served: Served) -> Any:
    """For pair `i` of a finished job. On a stream, an unknown node is an answer."""
    response = RESPONSES[rpc]()
    answer = response.answer
    messages.write_answer(answer, job, served.info, i)
    counters.count_answer(answer.status, answer.method)
    if answer.status == pb.STATUS_UNKNOWN_NODE and rpc != "QueryStream":
        raise UnknownNode(answer.unknown_node)
    return response
