"""A graph with two adjacent celebrities, and the questions and changes that could stumble on them.

The celebrities are 0 and 1. Their fans are numbered from 2, in three equal groups: fans of 0 alone,
of both, and of 1 alone. Each fan also has a few friends, near and far. After the fans come some
ordinary people, who know only fans and one another.
"""

import numpy as np

import vicinal
from vicinal import Edge

KINDS = ["plain", "weighted", "typed"]
ORDINARY = 1000


class Celebrities:
    """The typed graph is directed. There the celebrities follow a fifth of their fans back."""

    def __init__(self, kind, followers):
        self.kind, self.followers = kind, followers
        self.end = 2 + 3 * followers // 2
        self.fan_of_0, self.fan_of_both, self.fan_of_1 = (2 + followers * i // 4 for i in (1, 3, 5))
        self.person = self.end + ORDINARY // 2

    def edges(self):
        rng, everyone = np.random.default_rng(0), np.arange(2, self.end + ORDINARY)
        fans = everyone[:-ORDINARY]
        pairs = [np.c_[everyone[:-1], everyone[1:]], np.c_[fans, rng.permutation(fans)]]
        pairs.append(np.c_[everyone[-ORDINARY:], rng.integers(2, self.end, ORDINARY)])
        pairs.append(np.c_[rng.integers(2, self.end, ORDINARY), everyone[-ORDINARY:]])
        for star, first in (0, 2), (1, self.end - self.followers):
            fans = np.arange(first, first + self.followers)
            pairs.append(np.c_[fans, np.full(len(fans), star)])
            if self.kind == "typed":
                pairs.append(pairs[-1][::5, ::-1])
        edges = np.concatenate([*pairs, [[0, 1], [1, 0]][: 1 + (self.kind == "typed")]])
        if self.kind == "weighted":
            return np.c_[edges, rng.integers(1, 10, len(edges))]
        if self.kind == "typed":  # Types 0 and 1 are the default ones, and 2 is a block.
            blocks = np.c_[edges[::50], np.full(len(edges[::50]), 2)]
            return np.r_[np.c_[edges, rng.random(len(edges)) < 0.1], blocks]
        return edges

    def build(self, folder):
        flags = {
            "plain": {},
            "weighted": {"weight": True},
            "typed": {"directed": True, "type_column": 3, "default_types": ["0", "1"]},
        }[self.kind]
        tags = {"hidden": np.arange(99, self.end, 100), "half": np.arange(3, self.end, 2)}
        vicinal.build(self.edges(), folder, shards=4, hubs=32, alpha=0.01, tags=tags, **flags)
        return folder

    def edge(self, source, target):
        weight = 5 if self.kind == "weighted" else None
        return Edge(source, target, weight, "0" if self.kind == "typed" else None)

    def targets(self, nodes):
        """The keywords of a change that gives each of these nodes a new list."""
        if self.kind == "weighted":
            nodes = {node: [(head, 5) for head in heads] for node, heads in nodes.items()}
        return {"replace": nodes} | ({"replace_type": "0"} if self.kind == "typed" else {})

    def some_fans(self, count, start=0):
        """Fans of 0 alone, in no order. The questions are about none of them."""
        fans = np.random.default_rng(1).permutation(np.arange(2, self.followers // 2))
        return fans[abs(fans - self.fan_of_0) > 100][start : start + count].tolist()

    def pending(self):
        """A change that gives a celebrity many edits: it gains 1% of its fans, and loses 0.1%."""
        count = self.followers // 100
        add = [self.edge(-1 - i, 0) for i in range(count)]
        return {"add": add, "remove": [(fan, 0) for fan in self.some_fans(count // 10)]}

    def options(self):
        """Each leaves the questions with an answer."""
        options = {
            "timeout": {"timeout": 50},
            "avoid": {"avoid": [self.fan_of_0 + 1, self.fan_of_1 - 1]},
            "avoid_edges": {"avoid_edges": [(self.fan_of_0 + 1, 0), (self.fan_of_1 - 1, 1)]},
            "avoid_tags": {"avoid_tags": ["hidden"]},
            "max_degree": {"max_degree": 2 * self.followers},
        }
        if self.kind == "typed":
            options |= {"types": {"types": ["0", "1", "2"]}, "avoid_types": {"avoid_types": ["2"]}}
        return options | {"all": {k: v for one in options.values() for k, v in one.items()}}

    def detours(self):
        """Options that take away the ways through a celebrity, so that pairs must be searched."""
        return {
            "avoid 0": {"avoid": [0]},
            "avoid 0-1": {"avoid_edges": [(0, 1)]},
            "under 1,000": {"max_degree": 1000},
        }

    def small_questions(self):
        """Those that seldom need a celebrity's list. Each takes an index or client, and options."""
        a, both, b, person = self.fan_of_0, self.fan_of_both, self.fan_of_1, self.person
        page = [0, 1, *range(b, b + 48)]
        return {
            "distance": lambda at, **o: at.distance(a, b, **o),
            "distance to a celebrity": lambda at, **o: at.distance(a, 1, **o),
            "path": lambda at, **o: at.path(a, b, **o),
            "path from a celebrity": lambda at, **o: at.path(0, person, **o),
            "distances": lambda at, **o: at.distances([a] * len(page), page, **o),
            "distances_from": lambda at, **o: at.distances_from(a, page, **o),
            "matrix": lambda at, **o: at.matrix([a, both, 0], page[:9], **o),
            "count_paths": lambda at, **o: at.count_paths(a, both, **o),
            "all_paths": lambda at, **o: at.all_paths(a, both, 10, **o),
            "k_paths": lambda at, **o: at.k_paths(a, both, 3, **o),
            "nearest of a page": lambda at, **o: at.nearest(a, page, k=3, **o),
            "neighbors of a fan": lambda at, **o: at.neighbors(a, **o),
            "common_neighbors": lambda at, **o: at.common_neighbors(a, 0, **o),
            "common_neighbors_from": lambda at, **o: at.common_neighbors_from(a, page, **o),
            "suggest, for no fan": lambda at, **o: at.suggest(person, **o),
        }

    def large_questions(self):
        """Those whose answers depend on all of a celebrity's arcs."""
        a, back = self.fan_of_0, {"direction": "in"}
        return {
            "neighbors of a celebrity": lambda at, **o: at.neighbors(0, limit=100, **back, **o),
            "count_neighbors": lambda at, **o: at.count_neighbors(a, 2, **o),
            "mutual fans": lambda at, **o: at.common_neighbors(0, 1, 100, **back, **o),
            "suggest, for a fan": lambda at, **o: at.suggest(a, **o),
            "nearest of a tag": lambda at, **o: at.nearest(0, tag="half", k=10, **o),
        }
