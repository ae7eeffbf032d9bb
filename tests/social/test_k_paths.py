"""The ways in which other systems' k shortest paths have failed."""

import random
import subprocess
import sys
from itertools import combinations

import networkx as nx
import pytest

from support.graphs import Case, make_case
from support.social import SocialOracle
from support.wired import WiredIndex
from vicinal import DeadlineExceeded, Status


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weights", [[], [0], [0, 1, 2], [1, 5, 30]], ids=str)
def test_no_path_is_missed_or_repeated_and_never_more_than_k(directed, weights, tmp_path):
    rng = random.Random(f"{directed} {weights}")
    edges = nx.gnm_random_graph(9, 20 << directed, seed=rng, directed=directed).edges
    case = Case([(*edge, *rng.sample(weights, bool(weights))) for edge in edges], directed)
    oracle = SocialOracle(case.graph)
    for index in case.build(tmp_path, shards=2), WiredIndex(tmp_path / "index"):
        for source, target in rng.sample(list(combinations(case.nodes, 2)), 3):
            every = sorted(nx.all_simple_paths(case.graph, source, target))
            lengths = sorted(map(oracle.length, every))
            assert len(every) > 50
            found = index.k_paths(source, target, 10**30)
            assert (sorted(found), found.distances) == (every, lengths)
            assert list(map(oracle.length, found)) == lengths
            for k in (1, 2, 7, len(every) - 1):
                assert index.k_paths(source, target, k).distances == lengths[:k]


def test_a_spent_budget_keeps_the_paths_that_are_proven(tmp_path):
    case = make_case("grid", weights="integers")
    oracle = SocialOracle(case.graph)
    for index in case.build(tmp_path, alpha=0.1, hubs=0), WiredIndex(tmp_path / "index"):
        found = [oracle.check_k_paths(index, 0, 41, 6, budget=b) for b in range(0, 4000, 100)]
        assert {len(paths) for paths in found} >= {0, 1, 6}
        assert {paths.status for paths in found} == {Status.BUDGET_SPENT, Status.FOUND}


def test_long_weighted_paths_take_few_searches(tmp_path):
    """Searching every spur of these paths would scan many times this budget."""
    rng = random.Random(0)
    edges = nx.convert_node_labels_to_integers(nx.grid_2d_graph(300, 4)).edges
    case = Case([(u, v, rng.randint(1, 1000)) for u, v in edges])
    oracle = SocialOracle(case.graph)
    indexes = case.build(tmp_path, alpha=0.1, hubs=0), WiredIndex(tmp_path / "index")
    expected = oracle.check_k_paths(indexes[0], 0, 1199, 3).distances
    for index in indexes:
        found = index.k_paths(0, 1199, 30, budget=1_000_000)
        assert (found.status, found.distances[:3]) == (Status.FOUND, expected)
        assert found.distances == sorted(map(oracle.length, found))
        assert len(set(map(tuple, found))) == 30


MEMORY = """
import re, sys, vicinal
def peak():
    return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) >> 10
index = vicinal.open(sys.argv[1])
before = peak()
paths = index.k_paths(0, 8999, int(sys.argv[2]))
print(len(set(map(tuple, paths))), paths.status.name, peak() - before)
"""


@pytest.mark.parametrize(
    ("graph", "k"),
    [
        (lambda: nx.ladder_graph(4500), 50),
        (lambda: nx.barabasi_albert_graph(9000, 3, seed=0), 5000),
    ],
    ids=["long paths", "many paths"],
)
def test_nine_thousand_nodes_take_megabytes(graph, k, tmp_path):
    Case(list(graph().edges)).build(tmp_path, alpha=0.1, hubs=1)
    command = [sys.executable, "-c", MEMORY, tmp_path / "index", str(k)]
    count, status, mebibytes = subprocess.check_output(command, text=True).split()
    assert (int(count), status) == (k, "FOUND")
    assert int(mebibytes) < 100


def test_the_timeout_stops_it(tmp_path):
    index = Case(list(combinations(range(30), 2))).build(tmp_path)
    with pytest.raises(DeadlineExceeded):
        index.k_paths(0, 1, 10**9, budget=10**15, timeout=0.05)
