"""A graph in memory: what the readers make and the builder takes. Node i is `ids[i]`."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

MAX_NODES = 2**31 - 2
MAX_DISTANCE = 2**62 - 1


@dataclass(frozen=True)
class Adjacency:
    """The arcs of node u are `first[u]` to `first[u + 1]`: ascending, distinct, with no loop."""

    first: NDArray[np.uint64]
    head: NDArray[np.uint32]
    weight: NDArray[np.uint64] | None


@dataclass(frozen=True)
class Names:
    """Ids as UTF-8 without NUL, sorted bytewise. Id i is `text[offsets[i] : offsets[i + 1]]`.

    `integers` says that all are 64-bit integers, but of both kinds, such as -5 beside 2^64-1.
    """

    offsets: NDArray[np.uint64]
    text: NDArray[np.uint8]
    integers: bool

    def __len__(self) -> int:
        return len(self.offsets) - 1


Ids = NDArray[np.int64] | NDArray[np.uint64] | Names


MAX_TYPES = 255


@dataclass(frozen=True)
class TypedEdges:
    """Every edge of a graph that has types, whether or not its type is a default one.

    No (tail, head, type) comes twice. An undirected edge is listed once, either way round.
    """

    names: tuple[str, ...]  # A type is its place here.
    default_names: tuple[str, ...] | None  # None for all, with any that a change brings.
    tail: NDArray[np.uint32]
    head: NDArray[np.uint32]
    type: NDArray[np.uint8]
    weight: NDArray[np.uint64] | None


@dataclass(frozen=True)
class Graph:
    """`ids` is sorted, and `into` is `out` when the graph is undirected.

    A weight stands for `weight / 10**decimals`, and no simple path sums to over `MAX_DISTANCE`.
    `rounded` says that digits of the input were given up to make it so.

    With `types`, `out` and `into` have the pairs that a default type joins, each at its lightest.
    """

    ids: Ids
    out: Adjacency
    into: Adjacency
    directed: bool
    decimals: int
    rounded: bool
    types: TypedEdges | None = None
    tags: Mapping[str, NDArray[np.uint32]] = field(default_factory=dict)  # Nodes, ascending.

    @classmethod
    def empty(
        cls, kind: str, directed: bool, weighted: bool, decimals: int, rounded: bool = False
    ) -> "Graph":
        """A graph with no nodes, whose `kind` of ids is spelt as in a manifest."""
        start = np.zeros(1, np.uint64)
        arcs = Adjacency(start, np.empty(0, np.uint32), start[:0] if weighted else None)
        names = Names(start, np.empty(0, np.uint8), kind != "text")
        ids = names if kind.endswith("text") else np.empty(0, kind)
        return cls(ids, arcs, arcs, directed, decimals, rounded)

    @property
    def nodes(self) -> int:
        return len(self.ids)

    @property
    def edges(self) -> int:
        return len(self.out.head) // (1 if self.directed else 2)

    @property
    def weighted(self) -> bool:
        return self.out.weight is not None
