"""Answers that can be worked out by hand."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest

import vicinal
from support.graphs import Case, make_case
from support.wired import WiredIndex
from vicinal import FARTHER, Method, Status
from vicinal.engine import Options
from vicinal_client.errors import Cancelled


def grid(side):
    nodes = np.arange(side * side).reshape(side, side)
    across, down = (nodes[:, :-1], nodes[:, 1:]), (nodes[:-1], nodes[1:])
    return np.concatenate([np.c_[a.ravel(), b.ravel()] for a, b in (across, down)])


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    edges = [(10, 1), (1, 2), (2, 3), (3, 4), (4, 5), (5, 11), (8, 9)]
    return Case(edges).build(tmp_path_factory.mktemp("small"), hubs=0, alpha=0.1)


@pytest.fixture(scope="module")
def big_grid(tmp_path_factory):
    return vicinal.build(grid(300), tmp_path_factory.mktemp("grid"), hubs=0, alpha=0.01)


def test_the_counterexample_to_the_papers_weighted_rule(tmp_path):
    """With landmarks a and b, the vicinities of s and t meet only at x, which gives 20."""
    short = [("s", "a", 1), ("a", "c", 1), ("c", "b", 1), ("b", "t", 1)]
    case = Case([*short, ("s", "x", 10), ("x", "t", 10)])
    hubless = case.build(
        tmp_path, hubs=0, alpha=0.1
    )  # The same vicinities: each node's neighbours.
    guess = hubless.query("s", "t", search=False)
    assert (guess.status, guess.lower, guess.upper) == (Status.UNSETTLED, 3, 20)
    assert hubless.distance("s", "t") == 4

    drawn = set()
    for seed in range(120):
        index = case.build(tmp_path, recipe="paper", alpha=5, seed=seed)
        assert (index.distance("s", "t"), index.path("s", "t")) == (4, list("sacbt"))
        catalog = index.engine.catalog
        drawn.add("".join(sorted(case.nodes[i] for i in catalog.position[catalog.hubs])))
    assert "ab" in drawn


def test_decimals_tie_exactly(tmp_path):
    index = Case([(1, 2, "0.1"), (2, 3, "0.2"), (1, 3, "0.3"), (1, 3, "0.7")]).build(tmp_path)
    assert index.distance(1, 3) == index.distance(1, 3, max_distance=0.3) == 0.3
    assert index.distance(1, 3, max_distance=0.29999) == FARTHER
    assert index.all_paths(1, 3) == [[1, 2, 3], [1, 3]]


def test_large_integers_are_never_rounded(tmp_path):
    index = Case([(1, 2, 2**60), (2, 3, 1)]).build(tmp_path)
    assert index.distance(1, 3) == 2**60 + 1
    assert index.distances([1, 2], [3, 3]).tolist() == [2**60 + 1, 1]
    assert index.distance(1, 3, max_distance=2**60) == FARTHER


def test_counts_pass_64_bits(big_grid):
    assert big_grid.count_paths(0, 300 * 300 - 1) == math.comb(598, 299)
    paths = big_grid.all_paths(0, 302, limit=2)
    assert (paths, paths.truncated) == ([[0, 1, 2, 302], [0, 1, 301, 302]], True)


def test_a_count_past_the_limit_is_an_error(tmp_path):
    diamonds = [
        (3 * i + a, 3 * i + b) for i in range(4096) for a, b in nx.cycle_graph([0, 1, 3, 2]).edges
    ]
    index = vicinal.build(np.array(diamonds), tmp_path, alpha=0.1, hubs=1)
    assert index.count_paths(0, 3 * 4095) == 2**4095
    with pytest.raises(vicinal.LimitExceeded):
        index.count_paths(0, 3 * 4096)


def test_each_kind_of_answer_is_distinct(small):
    assert (small.distance(3, 3), small.path(3, 3), small.count_paths(3, 3)) == (0, [3], 1)
    assert (small.distance(1, 9), small.path(1, 9)) == (math.inf, None)
    assert (small.distance(1, 5, max_distance=3), small.path(1, 5, max_distance=3)) == (FARTHER, [])
    assert small.distance(1, 9, max_distance=1) == math.inf
    methods = [small.query(1, target).method for target in (2, 5, 9)]
    assert methods == [Method.VICINITY, Method.SEARCH, Method.COMPONENT]
    distances = small.distances([1, 1, 77, 1], [5, 9, 77, "two"])
    assert np.array_equal(distances, [4, math.inf, math.nan, math.nan], equal_nan=True)
    assert [answer.unknown for answer in small.query_many([1, 7, 1], [6, 1, 2])] == [6, 7, None]
    for ask in (small.distance, small.path, small.count_paths, small.all_paths):
        with pytest.raises(vicinal.UnknownNode, match="77"):
            ask(1, 77)
    with pytest.raises(vicinal.UnknownNode, match="77"):
        small.distances_from(77, [1])


def test_nothing_asked_is_nothing_answered(small):
    assert small.distances([], []).shape == small.distances_from(1, []).shape == (0,)
    assert (small.matrix([], [1]).shape, small.matrix([1], []).shape) == ((0, 1), (1, 0))
    assert small.query_many([], [], path=True) == []


def test_a_spent_budget_keeps_its_bounds_and_the_rest_of_the_batch(big_grid):
    with pytest.raises(vicinal.BudgetExceeded) as caught:
        big_grid.distances([0, 0], [1, 299], budget=1000)
    assert 3 < caught.value.lower < 299 < caught.value.upper
    assert np.array_equal(caught.value.distances, [1, math.nan], equal_nan=True)
    with pytest.raises(vicinal.BudgetExceeded):
        big_grid.count_paths(0, 299, budget=1000)


def test_max_distance_stops_the_work_early(big_grid):
    assert big_grid.distance(0, 299, max_distance=10, budget=1000) == FARTHER


def test_deadline_and_cancellation_reach_into_the_core(big_grid):
    sources, targets = np.zeros(10**6, int), np.full(10**6, 300 * 300 - 1)  # Many minutes of work.
    with pytest.raises(vicinal.DeadlineExceeded):
        big_grid.engine.pairs(sources, targets, Options(), 0.05).step()
    job = big_grid.engine.pairs(sources, targets, Options(), None)
    threading.Timer(0.05, job.cancel).start()
    with pytest.raises(Cancelled):
        job.step()
    assert big_grid.distance(0, 300 * 300 - 1) == 598


def test_threads_share_an_index(big_grid):
    sources = np.random.default_rng(0).integers(80_000, size=40_000) // 300 * 300
    assert set(big_grid.distances(sources, sources + 604, threads=3)) == {6}
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(big_grid.distance, [0] * 300, range(300))) == list(range(300))


@pytest.mark.parametrize(
    "ask",
    [
        lambda index: index.distances([1, 2], [1]),
        lambda index: index.distances([], [1]),
        lambda index: index.distances("12", "34"),
        lambda index: index.distances(np.ones((2, 2), int), np.ones((2, 2), int)),
        lambda index: index.distances_from(1, 2),
        lambda index: index.distance(1.5, 2),
        lambda index: index.distance(None, 2),
        lambda index: index.distance(1, 2, max_distance=-1),
        lambda index: index.distance(1, 2, max_distance=math.nan),
        lambda index: index.distance(1, 2, budget=-1),
        lambda index: index.distance(1, 2, avoid="3"),
        lambda index: index.distance(1, 2, timeout="soon"),
        lambda index: index.all_paths(1, 2, limit=0),
    ],
)
def test_senseless_arguments_are_refused(small, ask):
    with pytest.raises(vicinal.InvalidQuery):
        ask(small)


@pytest.mark.parametrize(
    "ids",
    [
        [0, 2**53 + 1, 2**64 - 1],
        [-(2**63), -1, 2**63 - 1],
        [-5, 7, 2**64 - 1],
        [-2, -1, 1],
        ["007", "7", "Zoë #1"],
    ],
)
def test_ids_come_back_as_they_went_in(ids, tmp_path):
    (tmp_path / "edges.csv").write_text("{0},{1}\n{1},{2}\n".format(*ids), encoding="utf-8")
    index = vicinal.build(tmp_path / "edges.csv", tmp_path / "index", header=False)
    assert index.path(ids[0], ids[2]) == index.path(str(ids[0]), str(ids[2])) == ids
    assert index.distances(ids * 4, ids[:1] * 12).tolist() == [0, 1, 2] * 4
    strangers = ["", "-", "-0", "00", "+1", "07", "1\0", "\ud800", 2**64, -(2**63) - 1, 2**64 - 2]
    assert np.isnan(index.distances_from(ids[0], strangers)).all()
    for wrapped in (np.array([-2], np.int64), np.array([2**64 - 2], np.uint64)):
        assert np.isnan(index.distances(wrapped, wrapped)[0]) == (wrapped.item() not in ids)


def test_what_crosses_the_wire(tmp_path):
    case = make_case("grid")
    case.build(tmp_path, shards=3, hubs=0, alpha=1000)
    index = WiredIndex(tmp_path / "index")

    def fetched(ask, *arguments):
        ask(*arguments)
        return index.engine.jobs[-1].rounds, index.engine.jobs[-1].bytes_fetched

    assert fetched(index.distances_from, 0, case.nodes)[0] == 2
    once = fetched(index.matrix, [0, 41], [0, 41])
    assert once[0] == 1
    assert fetched(index.matrix, [0, 41] * 9, [0, 41] * 9) == once
    assert fetched(index.distance, 0, 41)[1] < once[1], "the source's boundary is enough"
