"""Neighbors, mutual friends and k paths beside other tools: the `social` part of peers.py.

All tools are in this process, and number the nodes in order of ids. In each of a few passes they
answer the same fresh questions in turn, one call for each. A peer's answers need not be sorted, and
each is compared with Vicinal's.
"""

import gc
import heapq
from collections import defaultdict
from itertools import islice, pairwise
from statistics import median
from time import perf_counter

import igraph
import networkit
import networkx
import numpy as np

from vicinal._core import pointer
from vicinal_client.limits import DEFAULT_NEIGHBOR_LIMIT

PASSES, K, SUGGESTIONS, EVERY = 5, 10, 10, 10**9


def timed(ask, questions):
    """Without the garbage collector, as in timeit: it would charge one tool for another's heap."""
    gc.disable()
    started = perf_counter()
    answers = [ask(s, t) for s, t in questions]
    seconds = perf_counter() - started
    gc.enable()
    return answers, seconds / len(questions)


class Race:
    def __init__(self, index, edges):
        catalog = index.engine.catalog
        in_order = np.argsort(catalog.position).astype(np.uint32)
        ids = catalog.text(pointer(in_order), len(in_order))
        self.ids = list(map(int, ids)) if catalog.integer_ids else ids
        self.id_array = np.array(self.ids)  # It gives fresh objects, as the peers get.
        self.index, self.random = index, np.random.default_rng(0)
        self.edges = catalog.position[edges].astype(np.int64)
        self.igraph = igraph.Graph(len(ids), self.edges)
        self.networkit = networkit.Graph(len(ids))
        self.networkit.addEdges(tuple(np.ascontiguousarray(self.edges.T, np.uint64)))
        networkit.setNumberOfThreads(1)
        self.finder = networkit.linkprediction.MissingLinksFinder(self.networkit)

    def random_pairs(self, count):
        return self.random.integers(len(self.ids), size=(count, 2)).tolist()

    def near_pairs(self, count):
        """Each is joined by a walk of two hops."""

        def step(node, draw):
            heads = self.igraph.neighbors(node) or [node]
            return heads[draw % len(heads)]

        walks = [(s, step(step(s, draw), draw // 7)) for s, draw in self.random_pairs(count)]
        return np.array(walks).tolist()

    def named(self, nodes):
        return [self.ids[node] for node in sorted(nodes)]

    def first_named(self, nodes, _):
        """As many as Vicinal lists by default."""
        return self.named(nodes)[:DEFAULT_NEIGHBOR_LIMIT]

    def run(self, title, ours, peers, count, draw=None, passes=PASSES, view=list):
        """Each peer is a call, and a way to turn its answer into the `view` of ours."""
        seconds, wrong = defaultdict(list), defaultdict(int)
        for _ in range(passes):
            pairs = (draw or self.random_pairs)(count)
            expected, each = timed(ours, self.id_array[pairs].tolist())
            seconds["vicinal"].append(each)
            expected = list(map(view, expected))
            for name, (ask, convert) in peers.items():
                answers, each = timed(ask, pairs)
                seconds[name].append(each)
                converted = map(convert, answers, (s for s, _ in pairs))
                wrong[name] += sum(a != b for a, b in zip(converted, expected, strict=True))
        base = median(seconds["vicinal"])
        print(f"{title}, {count * passes:,} calls\n  {'vicinal':12}{base * 1e6:14,.2f} µs")
        for name in peers:
            each = median(seconds[name])
            ratio = f"{each / base:10,.2f} times as long, {wrong[name]} differ"
            print(f"  {name:12}{each * 1e6:14,.2f} µs{ratio}", flush=True)

    def circles(self):
        index, graph, other = self.index, self.igraph, self.networkit
        peers = {
            "igraph": (lambda s, _: graph.neighbors(s), self.first_named),
            "networkit": (lambda s, _: [*other.iterNeighbors(s)], self.first_named),
            "  and sorted": (
                lambda s, _: sorted(other.iterNeighbors(s)),
                self.first_named,
            ),
        }
        self.run("neighbors, 1 hop", lambda s, _: index.neighbors(s), peers, 20_000)
        self.circle(2, 1000)
        self.circle(3, 300)

        def sizes(s, _):
            return [graph.neighborhood_size(s, hops, mindist=hops) for hops in (1, 2, 3)]

        peers = {"igraph": (sizes, lambda found, _: found)}
        self.run("count_neighbors, 3 hops", lambda s, _: index.count_neighbors(s, 3), peers, 300)

    def circle(self, hops, count):
        index, graph, finder = self.index, self.igraph, self.finder
        peers = {
            "igraph": (
                lambda s, _: graph.neighborhood(s, hops, mindist=hops),
                lambda found, _: self.named(found),
            ),
            "networkit": (
                lambda s, _: finder.findFromNode(s, hops),
                lambda links, s: self.named(u + v - s for u, v in links),
            ),
        }
        title = f"neighbors, {hops} hops"
        self.run(title, lambda s, _: index.neighbors(s, hops, EVERY), peers, count)

    def friends(self):
        index, graph, finder = self.index, self.networkit, self.finder
        common = networkit.linkprediction.NeighborhoodUtility.getCommonNeighbors
        peers = {"networkit": (lambda s, t: common(graph, s, t), self.first_named)}
        for kind, draw in (("random", self.random_pairs), ("near", self.near_pairs)):
            title = f"common_neighbors, {kind} pairs"
            self.run(title, lambda s, t: index.common_neighbors(s, t), peers, 20_000, draw)

        scorer = networkit.linkprediction.CommonNeighborsIndex(graph)

        def suggest(s, _):
            scored = scorer.runOn(finder.findFromNode(s, 2))
            return heapq.nsmallest(SUGGESTIONS, ((-n, u + v - s) for (u, v), n in scored))

        peers = {"networkit": (suggest, lambda best, _: [(self.ids[v], -n) for n, v in best])}
        self.run("suggest", lambda s, _: index.suggest(s, SUGGESTIONS), peers, 1000)

    def paths(self):
        graph = networkx.empty_graph(len(self.ids))
        graph.add_edges_from(self.edges.tolist())
        number = {id: node for node, id in enumerate(self.ids)}

        def ours(s, t):
            return self.index.k_paths(s, t, K)

        def checked_lengths(paths):
            assert len(set(map(tuple, paths))) == len(paths)
            for path in paths:
                assert len(set(path)) == len(path)
                assert all(graph.has_edge(number[u], number[v]) for u, v in pairwise(path))
            return lengths(paths)

        def lengths(paths, _=None):
            return list(map(len, paths))

        def yen(s, t):
            try:
                return list(islice(networkx.shortest_simple_paths(graph, s, t), K))
            except networkx.NetworkXNoPath:
                return []

        title = f"k_paths, k = {K}"
        self.run(title, ours, {"networkx": (yen, lengths)}, 20, view=checked_lengths)
        peers = {"igraph": (lambda s, t: self.igraph.get_k_shortest_paths(s, t, K), lengths)}
        self.run(title, ours, peers, 1, passes=1, view=checked_lengths)


def race_social(index, edges):
    race = Race(index, edges)
    race.circles()
    race.friends()
    race.paths()
