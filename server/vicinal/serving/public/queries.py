"""The RPCs that run in a task, from request to response. Those of one pair are in `pairs`."""

from time import monotonic
from typing import Any

from vicinal.engine import Job
from vicinal.serving.public import counters, messages
from vicinal.serving.public.admission import within
from vicinal.serving.public.batches import MAX_PATH_NODES, BatchQueries
from vicinal.serving.public.served import Served
from vicinal_client import limits
from vicinal_client.errors import UnknownNode
from vicinal_client.stubs import vicinal_pb2 as pb

MAX_PATHS = 10_000


class Queries(BatchQueries):
    """Each method takes a request, the index, and the deadline on the monotonic clock."""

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

    async def RandomNodes(self, request: Any, served: Served, deadline: float) -> Any:
        within(request.count, limits.MAX_RANDOM_NODES, "nodes", "ask for fewer")
        nodes, info = served.engine.catalog.sample(request.count), served.info
        return pb.RandomNodesResponse(
            nodes=nodes, integer_ids=info.integer_ids, revision=info.revision
        )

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
