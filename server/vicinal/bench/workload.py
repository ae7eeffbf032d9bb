"""Uniformly random pairs of an index's nodes, with their true distances."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from vicinal._core import Array, pointer
from vicinal.bench.plain import PlainSearch, WrongAnswer, graph_of
from vicinal.embedded import Index
from vicinal.graph import Names
from vicinal_client.answers import to_distance

_TRIAL_PAIRS = 200


@dataclass(frozen=True)
class Pairs:
    nodes: Array
    sources: Array
    targets: Array
    units: Array
    distances: Array
    plain_seconds: float

    def __len__(self) -> int:
        return len(self.nodes)

    def ids(self) -> list[tuple[Any, Any]]:
        return list(zip(self.sources.tolist(), self.targets.tolist(), strict=True))

    def check(self, distances: Any) -> None:
        if not np.array_equal(np.array(distances, object), self.distances):
            raise WrongAnswer("a distance")

    def check_doubles(self, distances: Any) -> None:
        """Check distances as the API's `distance` fields give them: each the nearest double."""
        if not np.array_equal(distances, self.distances.astype(float)):
            raise WrongAnswer("a distance")


class Workload:
    def __init__(self, index: Index, seed: int, plain: PlainSearch | None = None) -> None:
        """`plain` is over the index's nodes, and by default over its arcs too."""
        self.index, self.catalog = index, index.engine.catalog
        self.plain = plain or PlainSearch(graph_of(index.engine), self.catalog.position)
        self._random = np.random.default_rng(seed)

    def affordable(self, count: int, seconds: float) -> int:
        """As many of `count` pairs as the plain search can check in about `seconds`."""
        each = self.draw(_TRIAL_PAIRS).plain_seconds / _TRIAL_PAIRS
        return min(count, max(int(seconds / each), _TRIAL_PAIRS))

    def draw(self, count: int, one_source: bool = False) -> Pairs:
        manifest = self.catalog.manifest
        nodes = self._random.integers(manifest.nodes, size=(count, 2), dtype=np.uint32)
        if one_source:
            nodes[:, 0] = nodes[0, 0]
        units, seconds = self.plain.run(nodes)
        values, places = np.unique(units, return_inverse=True)
        numbers = np.array([to_distance(u, manifest.decimals) for u in values.tolist()], object)
        sources, targets = (self._ids(column.copy()) for column in nodes.T)
        return Pairs(nodes, sources, targets, units, numbers[places], seconds)

    def check_paths(self, pairs: Pairs, paths: list[Any]) -> None:
        for path, pair, units in zip(paths, pairs.nodes, pairs.units.tolist(), strict=True):
            self.plain.check_path(self.catalog.nodes(path or []), pair, units)

    def _ids(self, nodes: Array) -> Array:
        if isinstance(self.catalog.ids, Names):
            return np.array(self.catalog.text(pointer(nodes), len(nodes)), object)
        return np.asarray(self.catalog.ids[self.catalog.position[nodes]])
