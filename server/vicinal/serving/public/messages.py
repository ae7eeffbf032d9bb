"""Between the public API's messages and the engine's options and results."""

import math
from typing import Any

import numpy as np

from vicinal.engine import DEFAULT_BUDGET, Columns, Job, Options
from vicinal.engine.engine import Row
from vicinal.engine.options import NO_NODES
from vicinal.index.joined import JoinedIds
from vicinal.serving.public.admission import within
from vicinal.serving.public.served import Served
from vicinal_client.answers import FARTHER, IndexInfo, to_distance
from vicinal_client.errors import InvalidQuery
from vicinal_client.limits import MAX_AVOID
from vicinal_client.stubs import vicinal_pb2 as pb

_DISTANCE_CHARACTERS = 1000
_INTEGER = np.dtype("<i8")
_NOT_FOUND = {pb.STATUS_NO_PATH: math.inf, pb.STATUS_FARTHER: FARTHER}


def sources(request: Any) -> Any:
    """The ids of a request for many pairs, in whichever form they came. They can be sliced."""
    return _ids(request, "sources")


def targets(request: Any) -> Any:
    return _ids(request, "targets")


def _ids(request: Any, name: str) -> Any:
    plain, packed = getattr(request, name), getattr(request, f"packed_{name}")
    form = packed.WhichOneof("form")
    if form is None:
        return plain
    if plain:
        raise InvalidQuery(f"the request has both {name} and packed_{name}: give one of them")
    if form == "integers":
        if len(data := packed.integers) % _INTEGER.itemsize:
            raise InvalidQuery(f"packed_{name}.integers must have 8 bytes for each id")
        return np.frombuffer(data, _INTEGER)
    if (data := packed.text.encode())[-1:].strip(b"\0"):
        raise InvalidQuery(f"packed_{name}.text must have U+0000 after each id, the last one too")
    return JoinedIds(data)


class OptionReader:
    def __init__(self, max_budget: int) -> None:
        self._max_budget = max_budget
        self._budget = min(DEFAULT_BUDGET, max_budget)
        self._plain = [Options(path=path, budget=self._budget) for path in (False, True)]

    def __call__(self, request: Any, path: bool = False) -> Options:
        if not request.HasField("options"):
            return self._plain[path]
        given: pb.Options = request.options
        within(len(given.avoid), MAX_AVOID, "avoided nodes", "avoid fewer")
        within(len(given.avoid_edges), MAX_AVOID, "avoided edges", "avoid fewer")
        within(len(given.max_distance), _DISTANCE_CHARACTERS, "digits", "shorten max_distance")
        return Options(
            path=path,
            max_distance=given.max_distance if given.HasField("max_distance") else None,
            avoid=given.avoid[:] or NO_NODES,
            avoid_edges=[(edge.source, edge.target) for edge in given.avoid_edges] or NO_NODES,
            budget=min(given.budget, self._max_budget)
            if given.HasField("budget")
            else self._budget,
            search=not given.no_search,
        )


def write_origin(message: pb.Answer | pb.Columns | pb.Outcome, info: IndexInfo) -> None:
    message.index_id = info.id
    message.decimals = info.decimals
    message.integer_ids = info.integer_ids
    message.revision = info.revision


def write_answer(answer: Any, job: Job, info: IndexInfo, i: int = 0) -> None:
    """Fill in a `pb.Answer` from one pair of a job."""
    write_row(answer, job.single(i), info)
    if answer.status == pb.STATUS_UNKNOWN_NODE:
        answer.unknown_node = job.unknown(i)


def write_row(answer: Any, row: Row, info: IndexInfo) -> None:
    status, answer.method, answer.rounds, answer.lower, upper, path = row
    answer.status, answer.upper = status, upper
    if status == pb.STATUS_FOUND:
        answer.distance = to_distance(upper, info.decimals)
        if path:
            answer.path.extend(map(str, path))
    else:
        answer.distance = _NOT_FOUND.get(status, math.nan)  # type: ignore[call-overload]
    write_origin(answer, info)


def _packed(field: int, values: Any, dtype: str) -> bytes:
    """A packed repeated field, straight from an array. An enum below 128 is its one byte."""
    data = np.ascontiguousarray(values, dtype).tobytes()
    head, size = [field << 3 | 2], len(data)
    while size >= 0x80:
        head.append(size & 0x7F | 0x80)
        size >>= 7
    return bytes([*head, size]) + data


def append_columns(message: pb.Columns, columns: Columns, distances_only: bool) -> None:
    """Add the answers of one of a call's jobs."""
    fields = [(message.DISTANCES_FIELD_NUMBER, columns.distances, "<f8")]
    if not distances_only:
        fields += [
            (message.STATUSES_FIELD_NUMBER, columns.status, "u1"),
            (message.METHODS_FIELD_NUMBER, columns.method, "u1"),
            (message.ROUNDS_FIELD_NUMBER, columns.rounds, "<u4"),
            (message.LOWER_FIELD_NUMBER, columns.lower, "<u8"),
            (message.UPPER_FIELD_NUMBER, columns.upper, "<u8"),
        ]
    for field in fields:
        message.MergeFromString(_packed(*field))


def finish_columns(message: pb.Columns, served: Served) -> None:
    write_origin(message, served.info)
    message.stamp = served.stamp


def append_paths(batch: pb.BatchResponse, columns: Columns) -> None:
    batch.MergeFromString(_packed(batch.PATH_LENGTHS_FIELD_NUMBER, columns.path_lengths, "<u4"))
    batch.path_nodes.extend(columns.path_ids())
