"""A graph with real edges taken out of it, so that a benchmark can put them back."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from vicinal._core import Array, pointer
from vicinal.bench.plain import PlainSearch, graph_of
from vicinal.bench.speed import timed
from vicinal.bench.workload import Workload
from vicinal.builder.build import build
from vicinal.builder.machine import BuildPool
from vicinal.builder.network import renumbered
from vicinal.embedded import Index
from vicinal.engine import Engine
from vicinal.folding.changed_graph import changed_graph
from vicinal.folding.fold import Planning
from vicinal.graph import Graph
from vicinal.live.change import Change
from vicinal.readers import ReadOptions

Edge = tuple[str, str, int]

CHANGE_EDGES = 1000
INSERTIONS_A_REMOVAL = 10


class Reduced:
    """An index, in `folder`, of the graph of `whole` less up to `count` edges: `taken`.

    It has the same hubs and alpha, which may have been chosen for a budget of memory.
    `kept` are a tenth as many others, to remove, and `random` as many between random nodes.
    """

    def __init__(self, whole: Engine, count: int, folder: Path, seed: int) -> None:
        self._whole, self._seed, self.folder = whole, seed, folder
        manifest, rng = whole.catalog.manifest, np.random.default_rng(seed)
        count = min(count, manifest.edges // 2)
        arcs = graph_of(whole).out
        tails = np.repeat(np.arange(manifest.nodes), np.diff(arcs.first).astype(np.int64))
        edges = np.flatnonzero((tails < arcs.head) | manifest.directed)
        chosen = rng.choice(edges, count + count // INSERTIONS_A_REMOVAL, replace=False)
        weights = np.ones(len(chosen), int) if arcs.weight is None else arcs.weight[chosen]
        real = self._edges(tails[chosen], arcs.head[chosen], weights)
        self.taken, self.kept = real[:count], real[count:]
        ends = rng.integers(manifest.nodes, size=(2, count))
        self.random = self._edges(ends[0], ends[1], weights[:count])

        graph = _changed(whole, [Change(remove=[edge[:2] for edge in self.taken])])
        settings = Planning().settings(manifest, anew=False)
        arguments = graph, ReadOptions(), folder, settings, len(manifest.shards), BuildPool()
        _, self.build_seconds = timed(build, *arguments)
        self.index = Index(folder, verify=True)

    def workload(self, changes: Sequence[Change] = ()) -> Workload:
        """Pairs, with their distances after these changes."""
        graph, position = _changed(self.index.engine, changes), self.index.engine.catalog.position
        out = renumbered(graph.out, graph.into, position)
        into = renumbered(graph.into, graph.out, position) if graph.directed else out
        plain = PlainSearch(replace(graph, out=out, into=into), position)
        return Workload(self.index, self._seed, plain)

    def send(self, place: Any, change: Change) -> int:
        """Make a change through a client, or an index that has a log."""
        return int(place.change(self.additions(change), change.remove))

    def additions(self, change: Change) -> list[tuple[str, ...]]:
        """As a caller gives them."""
        manifest = self._whole.catalog.manifest
        if not manifest.weighted:
            return [edge[:2] for edge in change.add]
        return [(u, v, str(Decimal(w).scaleb(-manifest.decimals))) for u, v, w in change.add]

    def _edges(self, tails: Array, heads: Array, weights: Array) -> list[Edge]:
        ends = [np.ascontiguousarray(nodes, np.uint32) for nodes in (tails, heads)]
        sources, targets = (self._whole.catalog.text(pointer(end), len(end)) for end in ends)
        return list(zip(sources, targets, weights.tolist(), strict=True))


def share(engine: Engine, part: int) -> int:
    """One in `part` of the edges, to two digits, and at least 1."""
    return max(int(float(f"{engine.catalog.manifest.edges / part:.2g}")), 1)


def stream(
    added: Sequence[Edge], removed: Sequence[Edge], size: int = CHANGE_EDGES
) -> list[Change]:
    """Changes of `size` insertions, with one removal for every ten."""
    ends = [edge[:2] for edge in removed]
    step = INSERTIONS_A_REMOVAL
    starts = range(0, len(added), size)
    return [Change(added[i : i + size], ends[i // step : (i + size) // step]) for i in starts]


def _changed(engine: Engine, changes: Sequence[Change]) -> Graph:
    return changed_graph(engine.catalog, engine.shards or (), changes)
