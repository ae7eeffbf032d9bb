"""Loopless paths are counted and listed through cycles of weight zero."""

import math
import random
from itertools import combinations, product

import networkx as nx
import pytest

from support.graphs import Case
from support.wired import WiredIndex
from vicinal import BudgetExceeded, DeadlineExceeded

SMALL = {"alpha": 0.1, "hubs": 0}


def free(edges):
    return [(u, v, 0) for u, v in edges]


@pytest.mark.parametrize(("directed", "seed"), list(product([False, True], range(4))))
def test_small_graphs_of_mostly_zeros(directed, seed, tmp_path):
    rng = random.Random(seed)
    edges = nx.gnm_random_graph(10, 17 << directed, seed=rng, directed=directed).edges
    case = Case([(u, v, rng.choice([0, 0, 0, seed % 2])) for u, v in edges], directed)
    indexes = case.build(tmp_path, shards=2), WiredIndex(tmp_path / "index")
    for pair in combinations(case.nodes, 2):
        simple = sorted(nx.all_simple_paths(case.graph, *pair))
        lengths = [nx.path_weight(case.graph, path, "weight") for path in simple]
        least = min(lengths, default=0)
        shortest = [path for path, length in zip(simple, lengths, strict=True) if length == least]
        for index in indexes:
            assert index.count_paths(*pair) == len(shortest)
            assert index.all_paths(*pair, limit=10**6) == shortest


def test_a_free_clique_beside_the_only_path_costs_little(tmp_path):
    edges = [(-1, 0, 1), (0, -2, 1), *free(combinations(range(60), 2))]
    index = Case(edges).build(tmp_path, **SMALL)
    assert index.count_paths(-1, -2, budget=50_000) == 1
    assert index.all_paths(-1, -2, budget=50_000) == [[-1, 0, -2]]


def test_a_chain_of_free_cycles_is_counted_without_listing(tmp_path):
    diamonds = [(v + a, v + b) for v in range(0, 600, 3) for a, b in product((0, 3), (1, 2))]
    assert Case(free(diamonds)).build(tmp_path, **SMALL).count_paths(0, 600) == 2**200


def test_a_long_free_chain_has_one_path(tmp_path):
    index = Case(free(nx.path_graph(3000).edges)).build(tmp_path, **SMALL)
    assert index.count_paths(0, 2999, budget=50_000) == 1
    assert index.all_paths(2999, 0, budget=50_000) == [list(range(2999, -1, -1))]


def test_only_a_spent_budget_refuses_a_count(tmp_path):
    index = Case(free(combinations(range(40), 2))).build(tmp_path, **SMALL)
    assert index.count_paths(0, 1, avoid=range(12, 40)) == sum(math.perm(10, i) for i in range(11))
    with pytest.raises(BudgetExceeded) as spent:
        index.count_paths(0, 1, budget=1_000_000)
    assert (spent.value.lower, spent.value.upper) == (0, 0)
    with pytest.raises(DeadlineExceeded):
        index.count_paths(0, 1, budget=10**15, timeout=0.05)
    paths = index.all_paths(0, 1, limit=3, budget=1_000_000)
    assert (paths, paths.truncated) == ([[0, 1], [0, 2, 1], [0, 2, 3, 1]], True)
