"""Looks at what a reader made."""

from fractions import Fraction
from itertools import pairwise

from vicinal.graph import Names


class Read:
    """A graph in the user's own ids and weights, with every promise of `Graph` checked."""

    def __init__(self, graph, summary):
        self.graph, self.summary, self.said = graph, summary, "\n".join(summary.lines())
        if isinstance(graph.ids, Names):
            names = [graph.ids.text[a:b].tobytes() for a, b in pairwise(graph.ids.offsets)]
            assert names == sorted(set(names))
            self.ids = [name.decode() for name in names]
        else:
            self.ids = graph.ids.tolist()
            assert self.ids == sorted(set(self.ids))
        arcs = self._arcs(graph.out)
        assert self._arcs(graph.into) == {(v, u): w for (u, v), w in arcs.items()}
        assert graph.directed or graph.into is graph.out
        self.weights = {(u, v): w for (u, v), w in arcs.items() if graph.directed or u < v}
        self.edges = set(self.weights)
        assert len(self.edges) == graph.edges

    def _arcs(self, adjacency):
        assert (adjacency.first.dtype, adjacency.head.dtype) == ("uint64", "uint32")
        assert adjacency.weight is None or adjacency.weight.dtype == "uint64"
        arcs = {}
        for u, (start, stop) in enumerate(pairwise(adjacency.first.tolist())):
            heads = adjacency.head[start:stop].tolist()
            assert heads == sorted(set(heads) - {u})
            for arc, v in enumerate(heads, start):
                units = 1 if adjacency.weight is None else int(adjacency.weight[arc])
                arcs[self.ids[u], self.ids[v]] = Fraction(units, 10**self.graph.decimals)
        return arcs
