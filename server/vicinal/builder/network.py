"""A graph made ready for indexing: its nodes numbered, its components and dead ends found."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vicinal._core import Array, adjacency, check, lib, pointer
from vicinal.builder.machine import Crew
from vicinal.graph import Adjacency, Graph

# Runs of ids are shuffled, not single ones: any node range is then a fair sample of the graph, in
# bytes and in load, while neighbours with nearby ids stay near in memory.
_RUNS = 8192


@dataclass(frozen=True)
class Network:
    """Node v is the graph's node `position[v]`. Lists hold one item for each direction."""

    position: Array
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
        """The arcs that do not lead to a dead end."""
        if not self.dead_ends.any():
            return self.arcs
        cores = []
        for arcs in self.arcs:
            kept = ~self.dead_ends[arcs.head]
            dropped = np.searchsorted(np.flatnonzero(~kept), arcs.first.view(np.int64))
            cores.append(Adjacency(arcs.first - dropped.view(np.uint64), arcs.head[kept], None))
        return cores


def _shuffled(nodes: int, seed: int) -> Array:
    run = -(-nodes // _RUNS)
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


def prepare_network(graph: Graph, seed: int, find_dead_ends: bool, crew: Crew) -> Network:
    nodes = graph.nodes
    position = _shuffled(nodes, seed)
    ways = [(graph.out, graph.into), (graph.into, graph.out)][: 1 + graph.directed]
    arcs = crew.map(lambda way: renumbered(*way, position), ways)
    out, into = adjacency(arcs[0]), adjacency(arcs[-1])

    component, order = np.empty(nodes, np.uint32), np.zeros(nodes, np.uint32)
    lib.vc_components(nodes, out, pointer(component))
    if graph.directed:
        check(lib.vc_strong_order(nodes, out, pointer(order)))

    roles = np.full(nodes, lib.VC_PLAIN, np.uint8)
    if find_dead_ends and not graph.weighted:
        crew.over(
            nodes, lambda s: lib.vc_find_dead_ends(out, into, s.start, s.stop, pointer(roles))
        )
    return Network(position, arcs, component, order, roles == lib.VC_DEAD_END)
