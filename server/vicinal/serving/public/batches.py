"""The RPCs of many pairs: Batch, DistancesFrom and Matrix."""

import asyncio
from collections import deque
from time import monotonic
from typing import Any

import numpy as np

from vicinal._core import lib
from vicinal.engine import Columns, Engine, Job, Options
from vicinal.serving.public import counters, messages
from vicinal.serving.public.admission import within
from vicinal.serving.public.scheduler import SMALL_PAIRS, Scheduler
from vicinal.serving.public.served import Served
from vicinal.serving.settings import Settings
from vicinal_client import limits
from vicinal_client.errors import InvalidQuery, UnknownNode
from vicinal_client.stubs import vicinal_pb2 as pb

MAX_PATH_NODES = 1_000_000  # In one response that holds many paths.

# A batch is cut into jobs, as each holds all that it fetches. One is read while the next travels.
_JOBS_AT_ONCE = 2
_MAPPED_PAIRS = 5000
_STRING_PAIRS = 1250  # Ids that are not packed hold the loop for about as long as a turn may.
_WHOLE_RECORD_PAIRS = 512

# Where fewer pairs than this are settled, most bytes are those of whole records.
_MOSTLY_SETTLED = 0.9


def _job_pairs(request: Any, engine: Engine, options: Options) -> int:
    """A message to a shard costs as much as hundreds of pairs, so heads go in few of them."""
    if options.path or options.avoid or options.avoid_edges:
        return _WHOLE_RECORD_PAIRS
    by_heads = engine.wire_version > 1 and not engine.overlay_bytes
    if not engine.shards and not (by_heads and engine.catalog.manifest.settled >= _MOSTLY_SETTLED):
        return _WHOLE_RECORD_PAIRS
    if request.sources or request.targets:
        return _STRING_PAIRS
    return _MAPPED_PAIRS if engine.shards else limits.MAX_PAIRS


def pair_count(request: Any) -> int:
    """How many pairs a request for many holds. Refuses one that is past its limit."""
    targets = len(messages.targets(request))
    if isinstance(request, pb.DistancesFromRequest):
        within(targets, limits.MAX_TARGETS, "targets")
        return targets
    sources = len(messages.sources(request))
    if isinstance(request, pb.MatrixRequest):
        within(max(sources, 1) * max(targets, 1), limits.MAX_CELLS, "cells")
        return sources * targets
    if sources != targets:
        raise InvalidQuery(f"{sources:,} sources and {targets:,} targets do not make pairs")
    within(targets, limits.MAX_PAIRS, "pairs")
    return targets


class BatchQueries:
    """Each method takes a request, the index, and the deadline on the monotonic clock."""

    def __init__(self, settings: Settings, scheduler: Scheduler) -> None:
        self._finish, self._turn = scheduler.finish, scheduler.turn
        self._options = messages.OptionReader(settings.max_budget)

    async def Batch(self, request: Any, served: Served, deadline: float) -> Any:
        response, options = pb.BatchResponse(), self._options(request, request.path)
        sources, targets = messages.sources(request), messages.targets(request)
        engine = served.engine
        size = _job_pairs(request, engine, options)
        starts = deque(range(0, len(sources) or 1, size))
        running = deque[tuple[Job, asyncio.Task[None]]]()
        parts = []
        try:
            while starts or running:
                while starts and len(running) < _JOBS_AT_ONCE:
                    if len(sources) > size:
                        await self._turn()
                    part = slice(starts[0], starts.popleft() + size)
                    job = engine.pairs(
                        sources[part], targets[part], options, deadline - monotonic()
                    )
                    finish = self._finish(job, served, len(sources) > SMALL_PAIRS)
                    running.append((job, asyncio.create_task(finish)))
                job, task = running.popleft()
                await task
                parts.append(columns := _counted(job))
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
        await self._write(response.columns, parts, served, request.distances_only)
        return response

    async def DistancesFrom(self, request: Any, served: Served, deadline: float) -> Any:
        engine, source, options = served.engine, request.source, self._options(request)
        if engine.catalog.nodes([source])[0] == lib.VC_NONE:
            raise UnknownNode(source)
        job = engine.fan(source, messages.targets(request)[:], options, deadline - monotonic())
        return await self._one_job(request, pb.DistancesFromResponse(), job, served)

    async def Matrix(self, request: Any, served: Served, deadline: float) -> Any:
        ends = messages.sources(request)[:], messages.targets(request)[:]
        job = served.engine.matrix(*ends, self._options(request), deadline - monotonic())
        return await self._one_job(request, pb.MatrixResponse(), job, served)

    async def _one_job(self, request: Any, response: Any, job: Job, served: Served) -> Any:
        await self._finish(job, served, len(job) > SMALL_PAIRS)
        await self._write(response.columns, [_counted(job)], served, request.distances_only)
        return response

    async def _write(
        self, message: pb.Columns, parts: list[Columns], served: Served, distances_only: bool
    ) -> None:
        distances_only = distances_only and all(part.floats_suffice for part in parts)
        for part in parts:
            if len(parts) > 1 and not distances_only:
                await self._turn()
            messages.append_columns(message, part, distances_only)
        messages.finish_columns(message, served)


def _counted(job: Job) -> Columns:
    columns = job.columns()
    counters.count_columns(job, columns)
    return columns
