"""A made-up social graph, for trying Vicinal with no data at hand."""

import numpy as np

from vicinal._core import Array


def social_graph(nodes: int, degree: float, seed: int) -> tuple[Array, Array]:
    """The two ends of each edge. Every node befriends an older one, so the graph is connected.

    Half of all friendships go to a node of about the same age, and half to an early, popular one.
    """
    random = np.random.default_rng(seed)
    extra = random.integers(1, nodes, int(nodes * (degree / 2 - 1)))
    sources = np.concatenate([np.arange(1, nodes), extra])
    popular = (sources * random.random(len(sources)) ** 3).astype(np.int64)
    peers = np.maximum(sources - random.geometric(1 / (4 * degree), len(sources)), 0)
    return sources, np.where(random.random(len(sources)) < 0.5, popular, peers)
