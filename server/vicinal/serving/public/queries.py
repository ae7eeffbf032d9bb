"""The RPCs that run in a task, from request to response. Those of one pair are in `pairs`."""

import asyncio
from collections import deque
from dataclasses import asdict
from time import monotonic
from typing import Any

import numpy as np

from vicinal._core import lib
from vicinal.engine import Columns, Job
from vicinal.serving.public import counters, messages
from vicinal.serving.public.admission import within
from vicinal.serving.public.scheduler import SMALL_PAIRS, Scheduler
from vicinal.serving.public.served import Served
from vicinal.serving.settings import Settings
from vicinal_client import limits
from vicinal_client.errors import InvalidQuery, UnknownNode
from vicinal_client.stubs import vicinal_pb2 as pb

MAX_PATHS = 10_000
MAX_PATH_NODES = 1_000_000  # In one response that holds many paths.

# A batch is cut into jobs, as each holds all that it fetches. One is read while the next travels.
_JOB_PAIRS = 512
_JOBS_AT_ONCE = 2


def pair_count(request: Any) -> int:
    """How many pairs a request for many holds. Refuses one that is past its limit."""
    targets = len(request.targets)
    if isinstance(request, pb.DistancesFromRequest):
        within(targets, limits.MAX_TARGETS, "targets")
        return targets
    sources = len(request.sources)
    if isinstance(request, pb.MatrixRequest):
        within(max(sources, 1) * max(targets, 1), limits.MAX_CELLS, "cells")
        return sources * targets
    if sources != targets:
        raise InvalidQuery(f"{sources:,} sources and {targets:,} targets do not make pairs")
    within(targets, limits.MAX_PAIRS, "pairs")
    return targets


class Queries:
    """Each method takes a request, the index, and the deadline on the monotonic clock."""

    def __init__(self, settings: Settings, scheduler: Scheduler) -> None:
        self._finish = scheduler.finish
        self._options = messages.OptionReader(settings.max_budget)

    async def Batch(self, request: Any, served: Served, deadline: float) -> Any:
        response, options = pb.BatchResponse(), self._options(request, request.path)
        count, running = len(request.sources), deque[tuple[Job, asyncio.Task[None]]]()
        starts = deque(range(0, count or 1, _JOB_PAIRS))
        try:
            while starts or running:
                while starts and len(running) < _JOBS_AT_ONCE:
                    part = slice(starts[0], starts.popleft() + _JOB_PAIRS)
                    ends = request.sources[part], request.targets[part]
                    job = served.engine.pairs(*ends, options, deadline - monotonic())
                    finish = self._finish(job, served, count > SMALL_PAIRS)
                    running.append((job, asyncio.create_task(finish)))
                job, task = running.popleft()
                await task
                columns = _columns(response, job, served)
                unknown = np.flatnonzero(columns.status == pb.STATUS_UNKNOWN_NODE)
                response.unknown_nodes.extend(map(job.unknown, unknown.tolist()))
                if request.path:
                    nodes = len(response.path_nodes) + int(columns.path_lengths.sum())
                    within(nodes, MAX_PATH_NODES, "nodes on paths")
                    messages.append_paths(response, columns)
        finally:
            for _, task in running:
                if not task.cancel() and not task.cancelled():
                    task.exception()  # The call has failed already, for a reason of its own.
        return response

    async def DistancesFrom(self, request: Any, served: Served, deadline: float) -> Any:
        source, options = request.source, self._options(request)
        if served.engine.catalog.nodes([source])[0] == lib.VC_NONE:
            raise UnknownNode(source)
        job = served.engine.fan(source, request.targets[:], options, deadline - monotonic())
        return await self._many(pb.DistancesFromResponse(), job, served)

    async def Matrix(self, request: Any, served: Served, deadline: float) -> Any:
        ends, options = (request.sources[:], request.targets[:]), self._options(request)
        job = served.engine.matrix(*ends, options, deadline - monotonic())
        return await self._many(pb.MatrixResponse(), job, served)

    async def CountPaths(self, request: Any, served: Served, deadline: float) -> Any:
        response = pb.CountPathsResponse()
        job = await self._routes(request, served, deadline, response, limit=0)
        response.count = str(job.count())
        return response

    async def AllPaths(self, request: Any, served: Served, deadline: float) -> Any:
        response, limit = pb.AllPathsResponse(), request.limit or limits.DEFAULT_PATH_LIMIT
        job = await self._routes(request, served, deadline, response, min(limit, MAX_PATHS))
        if limit > MAX_PATHS:
            within(min(limit, job.count()), MAX_PATHS, "paths", "lower the limit")
        within(job.results.path_node_count, MAX_PATH_NODES, "nodes on paths", "lower the limit")
        for route in job.routes():
            response.paths.add(nodes=route)
        response.truncated = job.truncated
        return response

    async def Info(self, request: Any, served: Served, deadline: float) -> Any:
        return pb.InfoResponse(**asdict(served.info))

    async def _routes(
        self, request: Any, served: Served, deadline: float, response: Any, limit: int
    ) -> Job:
        options, left = self._options(request), deadline - monotonic()
        job = served.engine.routes(request.source, request.target, limit, options, left)
        await self._finish(job, served)
        messages.write_answer(response.answer, job, served.info)
        counters.count_answer(response.answer.status, response.answer.method)
        counters.count_fetches(job)
        if response.answer.status == pb.STATUS_UNKNOWN_NODE:
            raise UnknownNode(response.answer.unknown_node)
        return job

    async def _many(self, response: Any, job: Job, served: Served) -> Any:
        await self._finish(job, served, len(job) > SMALL_PAIRS)
        _columns(response, job, served)
        return response


def _columns(response: Any, job: Job, served: Served) -> Columns:
    columns = job.columns()
    messages.append_columns(response.columns, columns, served.info)
    counters.count_columns(job, columns)
    return columns
