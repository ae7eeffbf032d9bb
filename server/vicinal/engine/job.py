"""A query in progress. It does no I/O: whoever drives it carries its requests to the shards."""

import struct
from collections.abc import Callable, Iterator, Sequence
from enum import IntEnum
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np

from vicinal._core import Array, address_of, check, ffi, lib, pointer, view
from vicinal.index import Catalog
from vicinal.index.catalog import id_text
from vicinal_client.answers import Status, to_distance

_ANSWER = np.dtype(
    [("lower", "u8"), ("upper", "u8"), ("rounds", "u4"), ("status", "u1"), ("method", "u1")],
    align=True,
)
_ROW = struct.Struct("QQIBB0Q")  # The same, without numpy.

# A shorter reply costs less to copy than to keep.
_LEAST_LENT = 16 << 10


class Step(IntEnum):
    DONE = lib.VC_OK
    FETCH = lib.VC_FETCH
    HEAVY = lib.VC_HEAVY


_STEPS = {step.value: step for step in Step}


class Workspaces:
    """Scratch memory for the searches of one index: as many as have ever run at once."""

    def __init__(self, index: Any, earlier: "Workspaces | None" = None) -> None:
        """They are shared with an `earlier` revision of the index."""
        self.index = index
        self.address = address_of(index)
        self._idle: list[tuple[int, Any]] = earlier._idle if earlier else []

    def take(self) -> tuple[int, Any]:
        """A workspace's address, and the workspace. `direct` calls this and `put` too."""
        try:
            return self._idle.pop()
        except IndexError:
            workspace = owned(lib.vc_workspace_new(self.index), lib.vc_workspace_free)
            return address_of(workspace), workspace

    def put(self, taken: tuple[int, Any]) -> None:
        self._idle.append(taken)

    def step(self, job: Any) -> int:
        taken = self.take()
        status: int = lib.vc_job_step(job, taken[1])
        self.put(taken)
        return status


def owned(address: Any, free: Any) -> Any:
    """What the core has allocated, freed when it is dropped."""
    if not address:
        raise MemoryError
    return ffi.gc(address, free)


class Job:
    """Call `step` until it is DONE. After FETCH, send `requests` and `feed` it each reply."""

    def __init__(
        self,
        catalog: Catalog,
        workspaces: Workspaces,
        query: Any,
        ids: tuple[Sequence[Any] | Array, Sequence[Any] | Array],
        memory: object,
        start: Callable[[Any, Any], Any] = lib.vc_job_new,
    ) -> None:
        self.catalog = catalog
        self._workspaces, self._query, self.ids = workspaces, query, ids
        self._memory = memory  # What the query and the index point into.
        self._lent: list[Any] = []
        self._job = owned(start(workspaces.index, query), lib.vc_job_free)
        self.results = lib.vc_job_results(self._job)

    def __len__(self) -> int:
        return int(self._query.count)

    def step(self, quick: bool = False) -> Step:
        """Go as far as possible without a fetch. A `quick` step stops short of any long work."""
        status = lib.vc_job_step(self._job, ffi.NULL) if quick else self._workspaces.step(self._job)
        if self._lent and not lib.vc_job_borrows(self._job):
            self._lent.clear()
        if status not in _STEPS:
            check(status)
        return _STEPS[status]

    def requests(self) -> list[tuple[int, bytes]]:
        """This round's request to each shard that has one."""
        buffers = lib.vc_job_requests(self._job)[0 : self._workspaces.index.shard_count]
        return [(i, ffi.buffer(b.at, b.size)[:]) for i, b in enumerate(buffers) if b.size]

    def feed(self, reply: bytes | memoryview) -> None:
        """A large reply is kept and read in place, if it is aligned to 8: never change it."""
        data, lent = ffi.from_buffer("uint8_t[]", reply), len(reply) >= _LEAST_LENT
        if lent:
            self._lent.append(data)
        check(lib.vc_job_feed(self._job, data, len(data), lent))

    def cancel(self) -> None:
        """Stop a step that another thread is taking, and any later one."""
        lib.vc_job_cancel(self._job)

    @property
    def searches(self) -> bool:
        return bool(self._query.search)

    @property
    def revision(self) -> int:
        """That of the graph which it reads."""
        return self.catalog.revision

    @property
    def rounds(self) -> int:
        return int(self.results.rounds)

    @property
    def bytes_fetched(self) -> int:
        return int(self.results.bytes_fetched)

    def columns(self) -> "Columns":
        return Columns(self)

    def rows(self) -> Iterator[tuple[int, ...]]:
        """Each pair's lower and upper units, rounds, status and method."""
        return _ROW.iter_unpack(ffi.buffer(self.results.answers, len(self) * _ROW.size)[:])

    def single(self, i: int = 0) -> tuple[int, int, int, int, int, list[str] | None]:
        """One pair's status, method, rounds, lower and upper units, and path."""
        answer, path = self.results.answers[i], None
        if self._query.path and answer.status == Status.FOUND:
            span = self.results.spans[i]
            path = self.catalog.text(self.results.path_nodes + span.start, span.length)
        return answer.status, answer.method, answer.rounds, answer.lower, answer.upper, path

    def unknown_end(self, i: int = 0) -> int:
        """Which end of pair `i` is not in the graph: 0 for the source, or else 1."""
        return int(self._query.sources[i] != lib.VC_NONE)

    def unknown(self, i: int = 0) -> str:
        """The id of that end."""
        end = self.unknown_end(i)
        places = divmod(i, len(self.ids[1])) if self._query.matrix else (i, i)
        return id_text(self.ids[end][places[end]])

    def count(self) -> int:
        """How many shortest paths there are."""
        limbs = ffi.buffer(self.results.route_count, 8 * self.results.route_limbs)
        return int.from_bytes(limbs, "little")

    def routes(self) -> list[list[str]]:
        return self.columns().paths()

    @property
    def truncated(self) -> bool:
        return bool(self.count() > self.results.span_count)


class Columns:
    """A finished job's answers, as an array for each field."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._decimals = job.catalog.manifest.decimals

    @cached_property
    def _answers(self) -> Array:
        return view(self._job.results.answers, len(self._job), _ANSWER).copy()

    @property
    def status(self) -> Array:
        return self._answers["status"]

    @property
    def method(self) -> Array:
        return self._answers["method"]

    @property
    def rounds(self) -> Array:
        return self._answers["rounds"]

    @property
    def lower(self) -> Array:
        return self._answers["lower"]

    @property
    def upper(self) -> Array:
        return self._answers["upper"]

    @cached_property
    def _floats(self) -> tuple[Array, int]:
        floats = np.empty(len(self._job))
        answers, scale = self._job.results.answers, 10.0 ** min(self._decimals, 300)
        return floats, lib.vc_answers_to_floats(answers, len(floats), scale, pointer(floats))

    @property
    def distances(self) -> Array:
        """The nearest floats: inf for no path, FARTHER, and nan where there is no answer."""
        floats, awkward = self._floats
        if awkward and self._decimals:  # Only Python divides such numbers with one rounding.
            found = self.status == Status.FOUND
            floats[found] = [to_distance(u, self._decimals) for u in self.upper[found].tolist()]
        return floats

    @property
    def floats_suffice(self) -> bool:
        """Whether `distances` loses nothing: each is exact, and nan is only an unknown node."""
        unsettled = not self._job.searches and (self.status == Status.UNSETTLED).any()
        return not (self._floats[1] or unsettled)

    def exact_distances(self) -> Array:
        """`distances`, as Python objects if some integer is too large for a float."""
        floats, awkward = self._floats
        if not awkward or self._decimals:
            return self.distances
        found = self.status == Status.FOUND
        if self.upper[found].max(initial=0) <= 2**53:
            return floats
        return np.where(found, self.upper.astype(object), floats)

    def spent(self) -> list[int]:
        """The pairs whose search ran out of budget."""
        awkward = self._floats[1]
        return np.flatnonzero(self.status == Status.BUDGET_SPENT).tolist() if awkward else []

    @cached_property
    def _spans(self) -> Array:
        results = self._job.results
        return view(results.spans, 2 * results.span_count, np.int64).reshape(-1, 2).copy()

    @property
    def path_lengths(self) -> Array:
        return self._spans[:, 1]

    def path_ids(self) -> list[str]:
        """Every path's ids, one path after another."""
        results, (starts, lengths) = self._job.results, self._spans.T
        places = np.repeat(starts - (lengths.cumsum() - lengths), lengths)
        places += np.arange(len(places))
        nodes = view(results.path_nodes, results.path_node_count, np.uint32)[places]
        return self._job.catalog.text(pointer(nodes), len(nodes))

    def paths(self) -> list[list[str]]:
        ids, lengths = self.path_ids(), self.path_lengths.tolist()
        return [ids[end - n : end] for n, end in zip(lengths, accumulate(lengths), strict=True)]
