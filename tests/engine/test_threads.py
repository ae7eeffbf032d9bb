"""Every kind of query, and the builder, on several threads: work for ThreadSanitizer to watch."""

from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest

import vicinal
from support.overlays import apply

NODES = 600


def everything(index, source):
    target, others = NODES - 1 - source, np.arange(0, NODES, 7)
    return [
        index.distance(source, target),
        index.distances_from(source, others).tolist(),
        index.matrix(others[:9], others, threads=2).tolist(),
        index.count_paths(source, target),
        list(index.all_paths(source, target)),
        len(index.k_paths(source, target, 3)),
        list(index.neighbors(source, 2)),
        index.count_neighbors(source, 3),
        list(index.common_neighbors(source, target)),
        list(index.suggest(source)),
    ]


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("directed", [False, True])
def test_threads_build_and_ask_while_another_part_changes(directed, weighted, tmp_path):
    edges = np.array(nx.powerlaw_cluster_graph(NODES, 3, 0.5, seed=1).edges).T
    weights = [np.random.default_rng(0).integers(1, 9, edges.shape[1])] if weighted else []
    flags = {"directed": directed, "weight": weighted, "shards": 2, "hubs": 8, "threads": 3}
    index = vicinal.build((*edges, *weights), tmp_path / "index", **flags)
    sources, weight = range(24), [2] if weighted else []
    apply(index, add=[(0, NODES - 1, *weight)], remove=[tuple(edges[:, 0].tolist())])
    expected = [everything(index, source) for source in sources]
    with ThreadPoolExecutor(3) as pool:
        answers = pool.map(everything, [index] * len(sources), sources)
        for node in range(-1, -40, -1):
            apply(index, add=[(node, node - 1, *weight)])
        assert list(answers) == expected
