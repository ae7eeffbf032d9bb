"""Jobs that find a node's neighbors and a pair's k paths, and how to read them."""

from typing import Any

from vicinal._core import ffi, lib
from vicinal.engine.engine import Engine
from vicinal.engine.job import Job
from vicinal.engine.options import Options, whole_number
from vicinal_client.answers import UNREACHED, Status
from vicinal_client.errors import InvalidQuery, LimitExceeded, UnknownNode
from vicinal_client.limits import MAX_COUNTED_HOPS
from vicinal_client.social import is_inward


class Questions:
    """Makes the job for one question. `timeout` is in seconds."""

    def __init__(self, engine: Engine, options: Options, timeout: float | None) -> None:
        if not options.search:
            raise InvalidQuery("this query always searches: leave out no_search")
        self._engine, self._options, self._timeout = engine, options, timeout

    def neighbors(self, node: Any, hops: int, limit: int, direction: str) -> Job:
        hops = whole_number("hops", hops, 1)
        return self._around(lib.VC_NEIGHBORS, node, node, direction, limit, hops)

    def count_neighbors(self, node: Any, hops: int, direction: str) -> Job:
        if whole_number("hops", hops, 1) > MAX_COUNTED_HOPS:
            raise LimitExceeded(f"at most {MAX_COUNTED_HOPS:,} hops are counted: ask for fewer")
        return self._around(lib.VC_COUNT_NEIGHBORS, node, node, direction, 1, int(hops))

    def common_neighbors(self, source: Any, target: Any, limit: int) -> Job:
        return self._around(lib.VC_COMMON_NEIGHBORS, source, target, "out", limit)

    def suggest(self, node: Any, limit: int, direction: str) -> Job:
        return self._around(lib.VC_SUGGEST, node, node, direction, limit)

    def k_paths(self, source: Any, target: Any, k: int, node_limit: int = UNREACHED) -> Job:
        """It stops early once its paths hold more than `node_limit` nodes."""
        k = whole_number("k", k, 1)
        return self._job(source, target, kind=lib.VC_K_PATHS, limit=k, node_limit=node_limit)

    def _around(
        self, kind: int, source: Any, target: Any, direction: str, limit: int, hops: int = 0
    ) -> Job:
        if self._options.max_distance is not None:
            raise InvalidQuery("hops ignore weights: leave out max_distance")
        inward, limit = is_inward(direction), whole_number("limit", limit, 1)
        return self._job(source, target, kind=kind, direction=inward, hops=hops, limit=limit)

    def _job(self, source: Any, target: Any, **fields: int) -> Job:
        question = ffi.new("vc_social_query *", fields)

        def start(index: Any, query: Any) -> Any:
            return lib.vc_social_job_new(index, query, question)

        return self._engine.pair(source, target, self._options, self._timeout, start)


def status_of(job: Job) -> Status:
    """How a finished job ended. Raises for an unknown node."""
    status = Status(job.results.answers.status)
    if status is Status.UNKNOWN_NODE:
        raise UnknownNode(job.ids[job.unknown_end()][0])
    return status


def listed_ids(job: Job, start: int = 0, most: int = UNREACHED) -> list[str]:
    """The ids of the nodes that a job has listed, or of some of them."""
    count = min(most, job.results.path_node_count - start)
    return job.catalog.text(job.results.path_nodes + start, count) if count > 0 else []


def numbers(job: Job, start: int = 0, most: int = UNREACHED) -> list[int]:
    """Its counts by hop, its nodes' mutual friends, or its paths' lengths in units."""
    count = min(most, job.results.number_count - start)
    return ffi.unpack(job.results.numbers + start, count) if count > 0 else []


def counts(job: Job, hops: int) -> list[int]:
    """A count for each hop, or for those that were finished within the budget."""
    found = numbers(job)
    return found + [0] * (hops - len(found)) if status_of(job) is Status.FOUND else found
