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
        self.typed = self._typed(graph.types) if graph.types else None
        self.tags = {}
        for name, nodes in graph.tags.items():
            assert nodes.dtype == "uint32"
            assert nodes.tolist() == sorted(set(nodes.tolist()))
            self.tags[name] = [self.ids[node] for node in nodes]

    def _typed(self, types):
        """The weight of each (source, target, type)."""
        assert list(types.names) == sorted(set(types.names))
        assert (types.tail.dtype, types.head.dtype) == ("uint32", "uint32")
        assert types.type.dtype == "uint8"
        typed, lightest = {}, {}
        for i, (tail, head, kind) in enumerate(
            zip(types.tail, types.head, types.type, strict=True)
        ):
            ends = self.ids[tail], self.ids[head]
            ends = ends if self.graph.directed else tuple(sorted(ends))
            units = 1 if types.weight is None else int(types.weight[i])
            weight = typed[(*ends, types.names[kind])] = Fraction(units, 10**self.graph.decimals)
            assert tail != head
            if types.names[kind] in (types.default_names or types.names):
                lightest[ends] = min(weight, lightest.get(ends, weight))
        assert len(typed) == len(types.type)
        assert lightest == self.weights
        return typed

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
