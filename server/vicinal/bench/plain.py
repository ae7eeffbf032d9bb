"""Plain bidirectional search over an index's own arcs: the rival, and the referee."""

from time import perf_counter

import numpy as np

from vicinal._core import Array, adjacency, check, lib, pointer
from vicinal.builder.network import renumbered
from vicinal.engine import Engine
from vicinal.graph import Adjacency, Graph
from vicinal.index.shard import joined_offsets
from vicinal_client.answers import UNREACHED
from vicinal_client.errors import VicinalError


class WrongAnswer(VicinalError):
    def __init__(self, what: str) -> None:
        super().__init__(
            f"{what} disagrees with a plain search: run `vicinal verify` on the index."
        )


def graph_of(engine: Engine) -> Graph:
    """The graph in an index, with its node numbers for ids."""
    manifest, sides = engine.catalog.manifest, []
    for i in range(len(manifest.sides)):
        pieces = [shard.sides[i].arcs for shard in engine.shards or ()]
        weights = [piece.weight for piece in pieces if piece.weight is not None]
        first = joined_offsets([piece.first for piece in pieces])
        head = np.concatenate([piece.head for piece in pieces])
        sides.append(Adjacency(first, head, np.concatenate(weights) if weights else None))
    facts = manifest.directed, manifest.decimals, manifest.rounded
    if not manifest.nodes:
        raise VicinalError("the index has no nodes to time: add edges, fold, and time that index.")
    return Graph(np.arange(manifest.nodes), sides[0], sides[-1], *facts)


class PlainSearch:
    """It grows the side with fewer arcs to scan, over nodes numbered busiest first."""

    def __init__(self, graph: Graph, position: Array | None = None) -> None:
        """Nodes of one degree go in order of `position`, as nearby ids are often neighbours."""
        degrees = (np.diff(graph.out.first) + np.diff(graph.into.first)).astype(np.int64)
        by_rank = np.lexsort((graph.ids if position is None else position, -degrees))  # type: ignore[arg-type]
        self._rank = np.empty(graph.nodes, np.uint32)
        self._rank[by_rank] = np.arange(graph.nodes)
        by_rank = by_rank.astype(np.uint32)
        self._out = self._into = renumbered(graph.out, graph.into, by_rank)
        if graph.directed:
            self._into = renumbered(graph.into, graph.out, by_rank)

    def run(self, pairs: Array, both_ways: bool = True) -> tuple[Array, float]:
        """The distance in units of each row's pair, and the seconds of searching."""
        ranks, units = np.ascontiguousarray(self._rank[pairs]), np.empty(len(pairs), np.uint64)
        graph = len(self._rank), adjacency(self._out), adjacency(self._into)
        started = perf_counter()
        check(lib.vc_plain_search(*graph, pointer(ranks), len(pairs), both_ways, pointer(units)))
        return units, perf_counter() - started

    def check_path(self, path: Array, pair: Array, units: int) -> None:
        """Follow a path of nodes arc by arc."""
        total, out = 0 if len(path) else UNREACHED, self._out
        for tail, head in zip(self._rank[path[:-1]], self._rank[path[1:]], strict=True):
            start, end = out.first[tail : tail + 2].tolist()
            arc = start + int(np.searchsorted(out.head[start:end], head))
            if arc == end or out.head[arc] != head:
                raise WrongAnswer("a path")
            total += 1 if out.weight is None else int(out.weight[arc])
        if total != units or (len(path) and (path[[0, -1]] != pair).any()):
            raise WrongAnswer("a path")
