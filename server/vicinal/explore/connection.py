"""All that the page shows of a pair. Ids and counts are text, which JavaScript does not round."""

from __future__ import annotations

from collections.abc import Sequence
from time import perf_counter
from typing import TYPE_CHECKING, Any

from vicinal.explore import layers
from vicinal_client.answers import Answer, Status
from vicinal_client.errors import BudgetExceeded, LimitExceeded, UnknownNode

if TYPE_CHECKING:
    from vicinal.embedded import Index
    from vicinal_client import Client

TIMEOUT_SECONDS = 20.0

_LISTED_PATHS = 200
_LISTED_FRIENDS = 30

# The page takes several queries, which are repeated if the graph changed between them.
_TRIES = 3


def describe(
    graph: Index | Client,
    source: str,
    target: str,
    avoid: Sequence[str],
    avoid_edges: Sequence[layers.Edge],
) -> dict[str, Any]:
    options: Any = {"timeout": TIMEOUT_SECONDS}
    if avoid or avoid_edges:
        options |= {"avoid": avoid, "avoid_edges": avoid_edges}
    for _ in range(_TRIES):
        began = perf_counter()
        answer = graph.query(source, target, path=True, **options)
        seconds = perf_counter() - began
        if answer.unknown is not None:
            raise UnknownNode(answer.unknown)
        found = answer.status is Status.FOUND
        details = _details(graph, answer, options) if found else {}
        if not found or graph.query(source, source, **options).revision == answer.revision:
            break
    else:
        details = _picture([answer.path or []], None)  # One answer is always of one revision.
    return {
        "status": answer.status.name,
        "distance": str(answer.upper),
        "at_least": str(answer.lower),
        "method": answer.method.name,
        "rounds": answer.rounds,
        "revision": str(answer.revision),
        "seconds": seconds,
        **details,
    }


def _details(graph: Index | Client, answer: Answer, options: Any) -> dict[str, Any]:
    ends = answer.source, answer.target
    try:
        paths = graph.all_paths(*ends, _LISTED_PATHS, **options)
        count = graph.count_paths(*ends, **options) if paths.truncated else len(paths)
        details = _picture(paths or [answer.path or []], count)
    except (BudgetExceeded, LimitExceeded):
        details = _picture([answer.path or []], None)
    if answer.source != answer.target:
        friends = graph.common_neighbors(*ends, limit=_LISTED_FRIENDS, **options)
        details |= {"mutual": list(map(str, friends)), "more_mutual": friends.left_out}
    return details


def _picture(paths: Sequence[Sequence[Any]], count: int | None) -> dict[str, Any]:
    """`count` is how many shortest paths there are, if that is known."""
    picture = layers.draw([str(node) for node in path] for path in paths)
    return {
        "layers": picture.layers,
        "edges": picture.edges,
        "paths": None if count is None else str(count),
        "left_out": None if count is None else str(count - picture.paths),
    }
