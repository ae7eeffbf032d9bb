"""What the questions about neighbors and k paths return, from the clients and embedded alike."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Literal, TypeVar

from vicinal_client.answers import Node, Status
from vicinal_client.errors import BudgetExceeded

T = TypeVar("T")

# Which arcs of a directed graph to follow.
Direction = Literal["out", "in"]
DIRECTIONS = ("out", "in")

# Mutual friends lie between the two, or both follow them, or they follow both.
Mutual = Literal["through", "out", "in"]
MUTUAL = ("through", "out", "in")


class Listing(list[T]):
    """The first items of an answer. `left_out` is how many more there are, past the limit."""

    left_out = 0
    revision = 0
    unknown = False  # From `common_neighbors_from`: its target is not in the graph.

    @property
    def total(self) -> int:
        return len(self) + self.left_out

    @property
    def truncated(self) -> bool:
        return self.left_out > 0

    @classmethod
    def of(cls, items: Iterable[T], total: int, revision: int, unknown: bool = False) -> Listing[T]:
        listing = cls(items)
        listing.left_out = total - len(listing)
        listing.revision, listing.unknown = revision, unknown
        return listing


class KPaths(list[list[Node]]):
    """Loopless paths, shortest first, and their `distances`.

    With the status FOUND there are k of them, or else no more exist within `max_distance`. With
    BUDGET_SPENT they are still the shortest, but there may be more.
    """

    def __init__(
        self, paths: Iterable[list[Node]], distances: Iterable[float], status: Status, revision: int
    ) -> None:
        super().__init__(paths)
        self.distances = list(distances)
        self.status = status
        self.revision = revision


class NeighborsBudgetExceeded(BudgetExceeded):
    """A question about neighbors spent its budget.

    From `count_neighbors`, `counts` has the hops that were counted in full.
    """

    def __init__(self, counts: Iterable[int] = ()) -> None:
        super().__init__(0, math.inf)
        self.counts = list(counts)
        self.args = (self.counts,)

    def __str__(self) -> str:
        return (
            "the query spent its budget before it had seen every neighbor: "
            "raise the budget, ask for fewer hops, or avoid the busiest nodes"
        )
