"""A query in progress. It does no I/O: whoever drives it carries its requests to the shards."""

from collections.abc import Iterable, Sequence
from enum import IntEnum
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from vicinal._core import Array, check, direct, ffi, lib, pointer, view
from vicinal.index import Catalog
from vicinal_client.answers import UNREACHED, Status, to_distance
from vicinal_client.checks import id_list
from vicinal_client.social import Listing

Ids = Sequence[Any] | Array

_ANSWER = np.dtype(
    [("lower", "u8"), ("upper", "u8"), ("rounds", "u4"), ("status", "u1"), ("method", "u1")],
    align=True,
)


class Step(IntEnum):
    DONE = lib.VC_OK
    FETCH = lib.VC_FETCH
    HEAVY = lib.VC_HEAVY


class Row(NamedTuple):
    """All that the core knows of a pair. The bounds are in units."""

    status: int
    method: int
    rounds: int
    lower: int
    upper: int
    path: list[Any] | None
    types: bytes | None  # The number of the type of each edge of the path.


direct.bind(check, tuple(Step), Row, Listing)


def as_ids(name: str, ids: Iterable[Any]) -> Ids:
    """A caller's ids, as a list or an array."""
    column = id_list(name, ids)
    if isinstance(column, list | np.ndarray):
        return column
    array = np.asarray(column)
    if array.dtype != object or array.ndim != 1:
        return array
    # Not the array, in which Arrow's UUIDs are bytes.
    return list(column.to_pylist() if hasattr(column, "to_pylist") else column)


def _plain(ids: Ids) -> Sequence[Any]:
    return ids.tolist() if isinstance(ids, np.ndarray) else ids


class Job(direct.Job):
    """Call `step` until it is DONE. After FETCH, send `requests` and `feed` it each reply.

    Those methods and `rows` are in csrc/python/job.c.
    """

    bulk = False  # If it proves long, it may be very long.
    interim = False  # It is read by whoever makes the next job, and is no part of the result.
    small_pairs = 16  # With more, it is bulk from the start.

    def __init__(self, address: int, catalog: Catalog, ids: tuple[Ids, Ids], memory: object):
        """`memory` is all that the job points into."""
        self.address, self.catalog, self.ids, self._memory = address, catalog, ids, memory

    @cached_property
    def pointer(self) -> Any:
        return ffi.cast("vc_job *", self.address)

    @cached_property
    def results(self) -> Any:
        return lib.vc_job_results(self.pointer)

    @property
    def query(self) -> Any:
        return lib.vc_job_query(self.pointer)

    @property
    def is_small(self) -> bool:
        return len(self) <= self.small_pairs

    def cancel(self) -> None:
        """Stop a step that another thread is taking, and any later one."""
        lib.vc_job_cancel(self.pointer)

    def take_over(self, brief: "Job", pair: int) -> None:
        """Go on from what a brief job has found of this job's one pair."""
        check(lib.vc_job_take_over(self.pointer, brief.pointer, pair))

    def pairs(self) -> Iterable[tuple[Any, Any]]:
        """The source and the target of each row, as the caller gave them."""
        sources, targets = map(_plain, self.ids)
        return (
            product(sources, targets) if self.query.matrix else zip(sources, targets, strict=True)
        )

    def unknown(self, i: int = 0) -> Any:
        """The end of pair `i` that is not in the graph, as the caller gave it."""
        query = self.query
        end = int(query.sources[i] != lib.VC_NONE)
        place = divmod(i, len(self.ids[1]))[end] if query.matrix else i
        [node] = _plain(self.ids[end][place : place + 1])
        return node

    def listed(self, start: int, count: int) -> list[str]:
        """The ids of some of the nodes that it has listed."""
        count = min(count, self.results.path_node_count - start)
        return self.catalog.text(self.results.path_nodes + start, count) if count > 0 else []

    def numbers(self, start: int = 0, count: int = UNREACHED) -> list[int]:
        """Its counts by hop, its nodes' mutual friends, or its paths' lengths in units."""
        count = min(count, self.results.number_count - start)
        return ffi.unpack(self.results.numbers + start, count) if count > 0 else []

    def count(self) -> int:
        """How many shortest paths there are."""
        limbs = ffi.buffer(self.results.route_count, 8 * self.results.route_limbs)
        return int.from_bytes(limbs, "little")

    def columns(self) -> "Columns":
        return Columns(self)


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
        unsettled = not self._job.query.search and (self.status == Status.UNSETTLED).any()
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

    def _places(self, less: int) -> Array:
        """In the job's list of nodes: those of each path, but for its last `less`."""
        starts, lengths = self._spans[:, 0], np.maximum(self._spans[:, 1] - less, 0)
        places = np.repeat(starts - (lengths.cumsum() - lengths), lengths)
        return np.asarray(places + np.arange(len(places)))

    def path_nodes(self) -> Array:
        """Every path's nodes, one path after another."""
        results = self._job.results
        return np.asarray(
            view(results.path_nodes, results.path_node_count, np.uint32)[self._places(0)]
        )

    def path_ids(self) -> list[str]:
        nodes = self.path_nodes()
        return self._job.catalog.text(pointer(nodes), len(nodes))

    def path_types(self) -> list[str]:
        """Likewise the types of their edges, if the graph has types."""
        if not self._job.query.typed_path or not len(places := self._places(1)):
            return []
        types = view(self._job.results.path_types, int(places.max()) + 1, np.uint8)[places]
        return self._job.catalog.type_names(types.tobytes()) or []
