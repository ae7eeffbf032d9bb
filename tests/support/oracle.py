"""Checks of any index or client against NetworkX."""

import math
from fractions import Fraction
from itertools import islice, pairwise, product

import networkx as nx

from vicinal import FARTHER, Method, Status

MOST_LISTED = 2000  # Cycles of weight zero can make far more paths.


def number(exact):
    return float(exact) if isinstance(exact, Fraction) else exact


class Oracle:
    def __init__(self, case, avoid=(), avoid_edges=()):
        self.case, self.avoided = case, {"avoid": list(avoid)}
        if avoid_edges:
            self.avoided["avoid_edges"] = list(avoid_edges)
        # Whether the graph is other than the one that was indexed.
        self.altered = bool(avoid or avoid_edges or case.changed)
        self.graph = case.graph.copy()
        self.graph.remove_nodes_from(avoid)
        self.graph.remove_edges_from(avoid_edges)
        self._lengths = dict(nx.all_pairs_dijkstra_path_length(self.graph))

    def exact(self, source, target):
        return self._lengths.get(source, {}).get(target, math.inf)

    def allowed(self, source, target, max_distance=None):
        """The distances that may be reported: a limit can hide that there is no path at all."""
        exact = self.exact(source, target)
        if max_distance is None or exact <= Fraction(str(max_distance)):
            return [number(exact)]
        if exact < math.inf:
            return [FARTHER]
        return [math.inf, FARTHER] if self.case.directed or self.altered else [math.inf]

    def check_path(self, path, source, target):
        assert (path[0], path[-1]) == (source, target)
        assert len(set(path)) == len(path)
        assert sum(self.graph[u][v]["weight"] for u, v in pairwise(path)) == self.exact(
            source, target
        )

    def check_answer(self, answer, with_path, max_distance=None):
        pair = answer.source, answer.target
        assert answer.lower <= number(self.exact(*pair)) <= answer.upper, answer
        if answer.status not in (Status.UNSETTLED, Status.BUDGET_SPENT):
            assert answer.distance in self.allowed(*pair, max_distance), answer
        if with_path and answer.status is Status.FOUND:
            self.check_path(answer.path, *pair)
        else:
            assert answer.path is None

    def check_all_pairs(self, index, max_distance=None):
        """Every way of asking for distances and paths. Returns the answers that have paths."""
        nodes = self.case.nodes
        options = self.avoided | {"max_distance": max_distance}
        pairs = list(product(nodes, nodes))
        sources, targets = zip(*pairs, strict=True)
        answers = index.query_many(sources, targets, path=True, **options)
        assert [(answer.source, answer.target) for answer in answers] == pairs
        for answer in answers:
            assert answer.distance is not None, answer
            self.check_answer(answer, True, max_distance)

        flat = [distance for row in index.matrix(nodes, nodes, **options) for distance in row]
        for distances in (flat, index.distances(sources, targets, **options)):
            for pair, distance in zip(pairs, distances, strict=True):
                assert distance in self.allowed(*pair, max_distance), pair
        for source in nodes[:: len(nodes) // 4 + 1]:
            distances = index.distances_from(source, nodes, **options)
            for target, distance in zip(nodes, distances, strict=True):
                assert distance in self.allowed(source, target, max_distance), (source, target)
        return answers

    def check_singly(self, index, pairs, max_distance=None):
        options = self.avoided | {"max_distance": max_distance}
        for pair, path in product(pairs, (False, True)):
            answer = index.query(*pair, path=path, **options)
            assert answer.distance is not None, answer
            self.check_answer(answer, path, max_distance)
            if answer.method is not Method.SEARCH and not self.altered:
                assert answer.rounds <= 1 + path, answer

    def _shortest_paths(self, path, target):
        """The loopless ones that go on from `path`, in order of ids."""
        if path[-1] == target:
            yield path
            return
        for node, edge in sorted(self.graph[path[-1]].items()):
            left = edge["weight"] + self.exact(node, target)
            if node not in path and left == self.exact(path[-1], target):
                yield from self._shortest_paths([*path, node], target)

    def check_routes(self, index, source, target, max_distance=None):
        options = self.avoided | {"max_distance": max_distance}
        expected = []
        if self.allowed(source, target, max_distance)[0] < FARTHER:
            expected = list(islice(self._shortest_paths([source], target), MOST_LISTED))
        if len(expected) < MOST_LISTED:
            assert index.count_paths(source, target, **options) == len(expected), (source, target)
        paths = index.all_paths(source, target, limit=3, **options)
        assert (paths, paths.truncated) == (expected[:3], len(expected) > 3)
        assert paths.distance in self.allowed(source, target, max_distance)
