"""Keeping every path of a folded graph below 2^62 units, by rounding if that is allowed."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from vicinal.errors import BuildError
from vicinal.fixed_point import Precision, Units, decimals_to_drop, drop_digits, total
from vicinal.graph import MAX_DISTANCE, Adjacency, Graph, TypedEdges

_TOO_HEAVY = "with the added weights a path could sum to 2^62 units"

_Arcs = TypeVar("_Arcs", Adjacency, TypedEdges)


def within_limit(graph: Graph, may_round: bool) -> Graph:
    """The graph as it is if its paths fit, or else with fewer decimals and room to grow."""
    if (longest := _longest_path(graph)) <= MAX_DISTANCE:
        return graph
    dropped = decimals_to_drop(longest, graph.nodes, Precision(graph.decimals))
    if dropped is None:
        raise BuildError(
            f"{_TOO_HEAVY}, even with no decimals: remove the heaviest edges, or build a new index "
            "from weights that are divided by a common factor."
        )
    decimals = graph.decimals - dropped
    if not may_round:
        raise BuildError(
            f"{_TOO_HEAVY}. To round the weights from {graph.decimals} decimals to {decimals}, "
            "give the fold --round, or --fold-round to a server that folds by itself. Or else "
            "remove the heaviest edges."
        )

    out = _rounded(graph.out, dropped)
    into = _rounded(graph.into, dropped) if graph.directed else out
    types = _rounded(graph.types, dropped) if graph.types else None
    return replace(graph, out=out, into=into, types=types, decimals=decimals, rounded=True)


def _rounded(arcs: _Arcs, dropped: int) -> _Arcs:
    assert arcs.weight is not None
    return replace(arcs, weight=drop_digits(arcs.weight, dropped, Precision()))


def _longest_path(graph: Graph) -> int:
    """A bound: a simple path uses each edge once, and leaves each node but its last by one arc."""
    out, types = graph.out, graph.types
    if out.weight is None or not graph.nodes:
        return 0
    heaviest: Units = np.zeros(graph.nodes, np.uint64)  # Of the arcs that leave each node.
    if types is not None and types.weight is not None:  # A view may use edges of any type.
        whole = total(types.weight)
        for tails in (types.tail,) if graph.directed else (types.tail, types.head):
            np.maximum.at(heaviest, tails, types.weight)
    else:
        whole = total(out.weight) // (1 if graph.directed else 2)
        tails = np.flatnonzero(np.diff(out.first)).astype(np.uint32)
        heaviest[tails] = np.maximum.reduceat(out.weight, out.first[tails].astype(np.int64))
    return min(whole, total(heaviest) - int(heaviest.min()))
