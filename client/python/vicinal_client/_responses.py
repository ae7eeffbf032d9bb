"""Turns responses into what callers get. No protobuf type passes this module."""

from collections.abc import Iterable, Sequence
from itertools import islice, repeat
from typing import Any

from vicinal_client import _requests
from vicinal_client.answers import FARTHER, Answer, Node, to_distance
from vicinal_client.errors import BudgetExceeded
from vicinal_client.stubs import vicinal_pb2 as pb


def nodes(ids: Iterable[str], integer_ids: bool) -> list[Node]:
    return list(map(int, ids) if integer_ids else ids)


def _named(unknown: str, source: Any, target: Any) -> Any:
    """Whichever of the caller's own two values has the id `unknown`."""
    return source if _requests.text(source) == unknown else target


def answer(source: Any, target: Any, message: pb.Answer) -> Answer:
    status, path = message.status, message.path
    return Answer.from_units(
        source,
        target,
        status,
        message.method,
        message.rounds,
        message.lower,
        message.upper,
        message.decimals,
        nodes(path, message.integer_ids) if path else None,
        _named(message.unknown_node, source, target) if status == pb.STATUS_UNKNOWN_NODE else None,
        message.revision,
        message.types[:] if path and message.typed else None,
    )


def answers(
    sources: Sequence[Any], targets: Sequence[Any], batch: pb.BatchResponse
) -> list[Answer]:
    columns = batch.columns
    decimals, revision = columns.decimals, columns.revision
    steps = iter(nodes(batch.path_nodes, columns.integer_ids))
    unknown, types = iter(batch.unknown_nodes), iter(batch.path_types)
    typed = columns.typed
    rows = zip(
        sources,
        targets,
        columns.statuses[:],
        columns.methods[:],
        columns.rounds[:],
        columns.lower[:],
        columns.upper[:],
        batch.path_lengths[:] or repeat(0, len(sources)),
        strict=True,
    )
    return [
        Answer.from_units(
            source,
            target,
            status,
            method,
            rounds,
            lower,
            upper,
            decimals,
            list(islice(steps, length)) if length else None,
            _named(next(unknown), source, target) if status == pb.STATUS_UNKNOWN_NODE else None,
            revision,
            list(islice(types, length - 1)) if length and typed else None,
        )
        for source, target, status, method, rounds, lower, upper, length in rows
    ]


def distances(columns: pb.Columns) -> list[float]:
    """The column of floats, but with an int for any distance that a float would round."""
    floats: list[float] = columns.distances[:]
    if columns.decimals or not columns.upper:
        return floats
    if max(filter(FARTHER.__gt__, floats), default=0) < 2**53:
        return floats
    rows = zip(floats, columns.upper, strict=True)
    return [units if 2**53 <= rough < FARTHER else rough for rough, units in rows]


def check_budget(parts: Iterable[pb.Columns], distances: object) -> None:
    """Raises if any pair spent its budget, as its nan would pass for an unknown node."""
    for columns in parts:
        statuses = columns.statuses[:]
        if pb.STATUS_BUDGET_SPENT in statuses:
            first = statuses.index(pb.STATUS_BUDGET_SPENT)
            raise BudgetExceeded(
                to_distance(columns.lower[first], columns.decimals),
                to_distance(columns.upper[first], columns.decimals),
                distances,
            )
