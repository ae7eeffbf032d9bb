"""A graph made ready for indexing: numbered, with its components, anchors and dead ends found."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vicinal._core import Array, adjacency, check, lib, pointer
from vicinal.builder.machine import BuildPool
from vicinal.builder.savings import borrows, find_anchors, no_anchors
from vicinal.builder.settings import Settings
from vicinal.graph import Adjacency, Graph

# Runs of ids are shuffled, not single ones: any node range is then a fair sample of the graph, in
# bytes and in load, while neighbours with nearby ids stay near in memory.
_RUNS = 8192


@dataclass(frozen=True)
class Network:
    """Node v is the graph's node `position[v]`. Lists hold one item for each direction.

    `all_arcs` go into the shards. Records and trees are made from `arcs`: those of them that a
    shortest path between anchors may need.
    """

    position: Array
    all_arcs: list[Adjacency]
    anchors: list[Array]
    arcs: list[Adjacency]
    component: Array
    order: Array
    dead_ends: Array

    @property
    def nodes(self) -> int:
        return len(self.position)

    @cached_property
    def degrees(self) -> Array:
        return np.asarray(np.sum([np.diff(arcs.first) for arcs in self.arcs], axis=0))

    @cached_property
    def core(self) -> list[Adjacency]:
        """The arcs that do not lead to a dead end. Weighted vicinities keep theirs."""
        if not self.dead_ends.any() or self.arcs[0].weight is not None:
            return self.arcs
        return [some_arcs(arcs, ~self.dead_ends[arcs.head]) for arcs in self.arcs]


def some_arcs(arcs: Adjacency, kept: Array) -> Adjacency:
    """The arcs for which `kept` is true."""
    dropped = np.searchsorted(np.flatnonzero(~kept), arcs.first.view(np.int64))
    weight = None if arcs.weight is None else arcs.weight[kept]
    return Adjacency(arcs.first - dropped.view(np.uint64), arcs.head[kept], weight)


def arcs_among(arcs: Adjacency, members: Array) -> Adjacency:
    """The arcs that have a member at both ends."""
    degrees = np.diff(arcs.first).astype(np.int64)
    return some_arcs(arcs, np.repeat(members, degrees) & members[arcs.head])


def _without_borrowers(arcs: list[Adjacency], anchors: list[Array]) -> list[Adjacency]:
    """In an undirected graph, no path between anchors needs a borrower: leave those isolated."""
    borrowers = borrows(anchors[0])
    return [arcs_among(arcs[0], ~borrowers)] if len(arcs) == 1 and borrowers.any() else arcs


def _shuffled(nodes: int, seed: int) -> Array:
    run = max(-(-nodes // _RUNS), 1)
    starts = np.random.default_rng(seed).permutation(np.arange(0, nodes, run, dtype=np.uint32))
    position = (starts[:, None] + np.arange(run, dtype=np.uint32)).ravel()
    return np.asarray(position[position < nodes])


def renumbered(arcs: Adjacency, reverse: Adjacency, position: Array) -> Adjacency:
    """The arcs with node `position[v]` renamed v. `reverse` is the same arcs, turned round."""
    node = np.empty_like(position)
    node[position] = np.arange(len(position))
    first = np.zeros_like(arcs.first)
    np.cumsum(np.diff(arcs.first)[position], out=first[1:])
    head = np.empty_like(arcs.head)
    weight = None if arcs.weight is None else np.empty_like(arcs.weight)
    arrays = map(pointer, (position, node, first, head, weight))
    check(lib.vc_renumber(len(position), adjacency(reverse), *arrays))
    return Adjacency(first, head, weight)


def _dead_ends(arcs: list[Adjacency], crew: BuildPool) -> Array:
    nodes = len(arcs[0].first) - 1
    roles, graph = np.empty(nodes, np.uint8), (adjacency(arcs[0]), adjacency(arcs[-1]))
    crew.over(nodes, lambda s: lib.vc_find_dead_ends(*graph, s.start, s.stop, pointer(roles)))
    return np.asarray(roles == lib.VC_DEAD_END)


def prepare_network(graph: Graph, settings: Settings, crew: BuildPool) -> Network:
    nodes = graph.nodes
    position = _shuffled(nodes, settings.seed)
    ways = [(graph.out, graph.into), (graph.into, graph.out)][: 1 + graph.directed]
    all_arcs = crew.map(lambda way: renumbered(*way, position), ways)

    component, order = np.empty(nodes, np.uint32), np.zeros(nodes, np.uint32)
    lib.vc_components(nodes, adjacency(all_arcs[0]), pointer(component))
    if graph.directed:
        check(lib.vc_strong_order(nodes, adjacency(all_arcs[0]), pointer(order)))

    saves = settings.index_format > 1 and not settings.paper
    anchors = [find_anchors(a, graph.directed) if saves else no_anchors(nodes) for a in all_arcs]
    arcs = _without_borrowers(all_arcs, anchors)
    has_dead_ends = saves or not (settings.paper or graph.weighted)
    dead_ends = _dead_ends(arcs, crew) if has_dead_ends else np.zeros(nodes, bool)
    return Network(position, all_arcs, anchors, arcs, component, order, dead_ends)
