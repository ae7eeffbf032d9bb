"""Small graphs of awkward shapes, in every combination of direction and weights."""

import random
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations
from unittest.mock import patch

import networkx as nx

import vicinal


def _groups(rng):
    """Overlapping cliques, as of co-authors: full of dead ends."""
    casts = (rng.sample(range(45), rng.randint(2, 5)) for _ in range(24))
    return [pair for cast in casts for pair in combinations(cast, 2)]


def _families(rng):
    """A small core whose nodes have twins, with leaves, chains and whole groups hanging from it."""
    graph = nx.gnm_random_graph(14, 19, seed=rng)
    for node in rng.choices(range(14), k=12):
        twin, linked = len(graph), [node] * rng.randrange(2)
        graph.add_node(twin)
        graph.add_edges_from((twin, other) for other in [*graph[node], *linked])
    for _ in range(14):
        stem = rng.randrange(len(graph))
        group = range(len(graph), len(graph) + rng.choice([1, 1, 1, 2, 3]))
        graph.add_edges_from((stem, node) for node in group)
        graph.add_edges_from(pair for pair in combinations(group, 2) if rng.random() < 0.7)
    return list(graph.edges)


def _messy(rng):
    edges = [(rng.randrange(25), rng.randrange(25)) for _ in range(45)]
    return [*edges, *edges[:10], (3, 3), (99, 99)]


def _edges(graph):
    return list(nx.convert_node_labels_to_integers(graph).edges)


SHAPES = {
    "islands": lambda rng: _edges(nx.gnm_random_graph(45, 38, seed=rng)),
    "social": lambda rng: _edges(nx.powerlaw_cluster_graph(50, 2, 0.4, seed=rng)),
    "groups": _groups,
    "families": _families,
    "messy": _messy,
    "star": lambda rng: _edges(nx.star_graph(24)),
    "clique": lambda rng: _edges(nx.complete_graph(9)),
    "grid": lambda rng: _edges(nx.grid_2d_graph(6, 7)),
    "ring": lambda rng: _edges(nx.cycle_graph(41)),
    "tree": lambda rng: [(v, rng.randrange(v)) for v in range(1, 40)],
    "edge": lambda rng: [(0, 1)],
}
WEIGHTS = {
    "unweighted": None,
    "integers": lambda rng: rng.randint(1, 4),
    "zeros": lambda rng: rng.choice([0, 0, 1, 2, 3, 5]),
    "decimals": lambda rng: rng.choice(["0.1", "0.2", "0.3", "1.25"]),
    "wide": lambda rng: rng.choice([1, 300, 70_000, 2**33, 2**55 + 1]),
}


@dataclass
class Case:
    """An edge list, and NetworkX's view of it with exact weights."""

    edges: list
    directed: bool = False
    changed: bool = False

    def __post_init__(self):
        self.weighted = len(self.edges[0]) == 3
        self.graph = nx.DiGraph() if self.directed else nx.Graph()
        for u, v, *weight in self.edges:
            self.graph.add_nodes_from([u, v])
            exact = Fraction(weight[0]) if weight else 1
            if u != v and exact <= self.graph.get_edge_data(u, v, {"weight": exact})["weight"]:
                self.graph.add_edge(u, v, weight=int(exact) if exact == int(exact) else exact)
        self.nodes = sorted(self.graph)

    def write(self, path):
        path.write_text("".join(" ".join(map(str, edge)) + "\n" for edge in self.edges))
        return path

    def build(self, folder, **flags):
        """Builds `folder`/index, and opens it. It makes savings that a small graph cannot repay."""
        kind = {"directed": self.directed, "weight": self.weighted, "header": False}
        folder.mkdir(exist_ok=True)
        edges = self.write(folder / "edges.txt")
        with patch("vicinal.builder.savings.pays", return_value=True):
            return vicinal.build(edges, folder / "index", **kind, **flags)


def make_case(shape, directed=False, weights="unweighted", seed=0):
    rng = random.Random(f"{shape} {directed} {weights} {seed}")
    edges = SHAPES[shape](rng)
    if directed:
        edges = [(u, v) if rng.random() < 0.6 else (v, u) for u, v in edges]
        edges += [(v, u) for u, v in edges if rng.random() < 0.4]
    if weigh := WEIGHTS[weights]:
        edges = [(u, v, weigh(rng)) for u, v in edges]
    return Case(edges, directed)
