"""Checks of neighbors and k paths, for any index or client, against NetworkX."""

import math
from fractions import Fraction
from itertools import islice, pairwise, takewhile

import networkx as nx

from support.oracle import number
from vicinal import Status

EVERYTHING = 10**6

# More arcs than travel in one piece, and more nodes than a round asks about.
FANS = 280_000


def first(items, limit):
    return items[:limit], len(items) > limit, max(len(items) - limit, 0)


def parts(listing):
    return listing, listing.truncated, listing.left_out


class SocialOracle:
    """`graph` has exact weights. An avoided node stays in it, with no edges."""

    def __init__(self, graph, avoid=(), avoid_edges=()):
        given = {"avoid": list(avoid), "avoid_edges": list(avoid_edges)}
        self.options = {name: value for name, value in given.items() if value}
        self.graph = graph.copy()
        self.graph.remove_nodes_from(avoid)
        self.graph.add_nodes_from(graph)
        self.graph.remove_edges_from(avoid_edges)
        backwards = self.graph.reverse() if graph.is_directed() else self.graph
        self.along = {"out": self.graph, "in": backwards}

    def check_circles(self, index, node, direction, limit):
        options = {"direction": direction, **self.options}
        layers = [*map(sorted, nx.bfs_layers(self.along[direction], [node])), [], []][1:]
        for hops in {1, 2, min(3, len(layers)), max(len(layers) - 2, 1), len(layers)}:
            counts = index.count_neighbors(node, hops, **options)
            assert counts == list(map(len, layers[:hops])), (node, hops)
            found = index.neighbors(node, hops, limit, **options)
            assert parts(found) == first(layers[hops - 1], limit), (node, hops)

    def mutual(self, source, target):
        return sorted(set(self.along["out"][source]) & set(self.along["in"][target]))

    def check_common(self, index, source, target, limit):
        found = index.common_neighbors(source, target, limit, **self.options)
        assert parts(found) == first(self.mutual(source, target), limit), (source, target)

    def check_suggestions(self, index, node, direction, limit):
        step = 1 if direction == "out" else -1
        strangers = sorted(nx.descendants_at_distance(self.along[direction], node, 2))
        scored = [(other, len(self.mutual(*(node, other)[::step]))) for other in strangers]
        scored.sort(key=lambda each: -each[1])
        found = index.suggest(node, limit, direction=direction, **self.options)
        assert parts(found) == first(scored, limit), node

    def length(self, path):
        return sum(self.graph[u][v]["weight"] for u, v in pairwise(path))

    def shortest_lengths(self, source, target, k, max_distance=None):
        if source in self.options.get("avoid", ()) or not nx.has_path(self.graph, source, target):
            return []
        most = math.inf if max_distance is None else Fraction(str(max_distance))
        paths = nx.shortest_simple_paths(self.graph, source, target, weight="weight")
        return list(takewhile(lambda length: length <= most, map(self.length, islice(paths, k))))

    def check_k_paths(self, index, source, target, k, max_distance=None, budget=None):
        """Distinct paths with the right lengths are right, however ties are broken."""
        limits = {"max_distance": max_distance, "budget": budget}
        found = index.k_paths(source, target, k, **limits, **self.options)
        expected = self.shortest_lengths(source, target, k, max_distance)
        if budget is not None and found.status is Status.BUDGET_SPENT:
            assert len(found) < k
            expected = expected[: len(found)]
        elif expected:
            assert found.status is Status.FOUND
        elif self.shortest_lengths(source, target, 1):
            assert found.status is Status.FARTHER
        else:
            assert found.status in (Status.NO_PATH, Status.FARTHER)[: 2 - (max_distance is None)]
        assert list(map(self.length, found)) == expected, (source, target)
        assert found.distances == list(map(number, expected))
        assert len(set(map(tuple, found))) == len(found)
        for path in found:
            assert (path[0], path[-1], len(set(path))) == (source, target, len(path))
        return found

    def check_some(self, index, rng, count):
        """Each question, about `count` random nodes."""
        nodes = sorted(self.graph)
        for source in rng.choices(nodes, k=count):
            near = sorted(nx.single_source_shortest_path_length(self.graph, source, 2))
            direction, limit = rng.choice(["out", "in"]), rng.choice([1, 2, 5, EVERYTHING])
            self.check_circles(index, source, direction, limit)
            self.check_suggestions(index, source, direction, limit)
            for target in rng.choice(near), rng.choice(nodes):
                self.check_common(index, source, target, limit)
            k = rng.choice([1, 2, 4, 12])
            found = self.check_k_paths(index, source, target, k)
            self.check_k_paths(index, source, target, k, rng.choice([1, *found.distances]))
            self.check_k_paths(index, source, target, k, budget=rng.choice([0, 30, 100, 300]))


def oracles(graph, rng):
    """One for the whole graph, and one that avoids some nodes and edges of it."""
    nodes, edges = sorted(graph), sorted(graph.edges)
    avoid = rng.sample(nodes, len(nodes) // 10)
    cut = [edge[:: rng.choice([1, 1, -1])] for edge in rng.sample(edges, len(edges) // 6)]
    return SocialOracle(graph), SocialOracle(graph, avoid, cut)
