"""What queries return, from the clients and the embedded index alike."""

import math
import sys
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import IntEnum

from vicinal_client.errors import BudgetExceeded, UnknownNode

Node = int | str

# The distance of a pair beyond `max_distance`. It sorts after any real one, and before "no path".
FARTHER = sys.float_info.max

# Infinity, in units.
UNREACHED = 2**64 - 1


class Status(IntEnum):
    """What is known about a pair."""

    FOUND = 1
    NO_PATH = 2
    FARTHER = 3
    UNKNOWN_NODE = 4
    BUDGET_SPENT = 5
    UNSETTLED = 6


class Method(IntEnum):
    """How an answer was found."""

    NONE = 0
    HUB = 1
    VICINITY = 2
    SEARCH = 3
    COMPONENT = 4


_STATUSES = {status.value: status for status in Status}
_METHODS = {method.value: method for method in Method}
_DISTANCES = {Status.NO_PATH.value: math.inf, Status.FARTHER.value: FARTHER}


def to_distance(units: int, decimals: int) -> float:
    """The number that exact units stand for: an int where the index has no decimals."""
    if units == UNREACHED:
        return math.inf
    return units / 10**decimals if decimals else units


@dataclass(frozen=True, slots=True)
class Answer:
    """All that is known about one pair.

    `distance` is inf for no path, `FARTHER` beyond `max_distance`, and None when it is not known.
    `unknown` is the id that is not in the graph, if there is one. `revision` is that of the graph
    which gave the answer: 0 before any change. `types` has that of each edge of `path`, if the
    graph has types.
    """

    source: Node
    target: Node
    status: Status
    distance: float | None
    lower: float
    upper: float
    path: list[Node] | None
    method: Method
    rounds: int
    unknown: Node | None = None
    revision: int = 0
    types: list[str] | None = None

    @classmethod
    def from_units(
        cls,
        source: Node,
        target: Node,
        status: int,
        method: int,
        rounds: int,
        lower: int,
        upper: int,
        decimals: int,
        path: list[Node] | None = None,
        unknown: Node | None = None,
        revision: int = 0,
        types: list[str] | None = None,
    ) -> "Answer":
        """An answer from the numbers that the engine and the wire hold."""
        most = to_distance(upper, decimals)
        return cls(
            source,
            target,
            _STATUSES[status],
            most if status == Status.FOUND else _DISTANCES.get(status),
            to_distance(lower, decimals),
            most,
            path,
            _METHODS.get(method, Method.NONE),
            rounds,
            unknown,
            revision,
            types,
        )

    def as_distance(self) -> float:
        """What `distance` returns. Raises where the distance is not known."""
        if self.distance is not None:
            return self.distance
        if self.unknown is not None:
            raise UnknownNode(self.unknown)
        raise BudgetExceeded(self.lower, self.upper)

    def as_path(self) -> list[Node] | None:
        """What `path` returns: None for no path, and [] beyond `max_distance`."""
        self.as_distance()
        return [] if self.status is Status.FARTHER else self.path


class Paths(list[list[Node]]):
    """Shortest paths in lexicographic order of ids. `truncated` says that there are more."""

    def __init__(
        self,
        paths: Iterable[list[Node]],
        *,
        truncated: bool,
        status: Status,
        distance: float,
        revision: int = 0,
    ) -> None:
        super().__init__(paths)
        self.truncated = truncated
        self.status = status
        self.distance = distance
        self.revision = revision


@dataclass(frozen=True, slots=True)
class IndexInfo:
    """An index. `settled` is the predicted share of random pairs that need no search.

    The index holds all changes up to `index_revision`, and answers follow those up to `revision`.
    The later ones name `pending` edges and nodes, and take `overlay_bytes` of memory. A change
    that is `lag` seconds old has been applied. `lag` is None without a log.

    `edges` counts the pairs that a default type joins. `types` has the edges of each type, and
    `tags` the nodes of each tag.
    """

    id: str
    format: int
    nodes: int
    edges: int
    directed: bool
    weighted: bool
    decimals: int
    integer_ids: bool
    recipe: str
    hubs: int
    shards: int
    bytes: int
    settled: float
    revision: int = 0
    index_revision: int = 0
    pending: int = 0
    overlay_bytes: int = 0
    lag: float | None = None
    types: dict[str, int] = field(default_factory=dict, hash=False)
    default_types: list[str] = field(default_factory=list, hash=False)
    tags: dict[str, int] = field(default_factory=dict, hash=False)
