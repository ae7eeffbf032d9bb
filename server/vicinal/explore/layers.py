"""Shortest paths as layers, in which every edge leads from an earlier layer to a later one."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

# A path is left out if it would make a layer wider than this.
WIDEST_LAYER = 8

Edge = tuple[str, str]


@dataclass(frozen=True)
class Picture:
    layers: list[list[str]]
    edges: list[Edge]
    paths: int  # That can be traced in it. Paths that cross make more than were put in.


def draw(paths: Iterable[Sequence[str]]) -> Picture:
    """As many as fit of one pair's shortest paths, of which there is at least one."""
    picture = None
    edges: dict[Edge, None] = {}
    for path in paths:
        more = edges | dict.fromkeys(pairwise(path))
        if picture is not None and len(more) == len(edges):
            continue
        try:
            larger = _arrange(path[0], list(more))
        except CycleError:  # Paths may cross an edge of weight zero in both directions.
            continue
        if max(map(len, larger.layers)) <= WIDEST_LAYER:
            picture, edges = larger, more
    assert picture is not None
    return picture


def _arrange(source: str, edges: list[Edge]) -> Picture:
    """A node goes one layer past its latest predecessor, and level with them on average."""
    before: dict[str, list[str]] = {source: []}
    for tail, head in edges:
        before.setdefault(head, []).append(tail)
    depth: dict[str, int] = {}
    paths: dict[str, int] = {}
    for node in TopologicalSorter(before).static_order():
        depth[node] = max((depth[tail] + 1 for tail in before[node]), default=0)
        paths[node] = sum(paths[tail] for tail in before[node]) or 1
    layers: list[list[str]] = [[] for _ in range(max(depth.values()) + 1)]
    for node in before:
        layers[depth[node]].append(node)
    offset = {source: 0.0}
    for layer in layers[1:]:
        layer.sort(key=lambda node: sum(offset[tail] for tail in before[node]) / len(before[node]))
        offset |= {node: place - (len(layer) - 1) / 2 for place, node in enumerate(layer)}
    return Picture(layers, edges, paths[layers[-1][0]])
