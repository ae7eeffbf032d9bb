"""No query reads or fetches a celebrity's list unless its answer needs it, nor on an event loop."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

import vicinal
from support.metered import MeteredIndex
from support.overlays import apply
from support.servers import serve
from vicinal import BudgetExceeded, DeadlineExceeded, Status
from vicinal._core import lib
from vicinal.engine import Options, Step

QUICK_ARCS, PIECE_ARCS = 1 << 13, 1 << 14
LIST, LIST_PIECE = 17, 18  # Kinds of item, in csrc/wire/wire.h.

either_way = pytest.mark.parametrize("remote", [False, True], ids=["mapped", "remote"])


def opened(stars, remote, pending=False):
    graph, folder = stars
    index = MeteredIndex(folder, remote)
    if pending:
        apply(index, **graph.pending())
    return graph, index


@either_way
@pytest.mark.parametrize("pending", [False, True], ids=["fresh", "pending"])
def test_no_option_makes_a_small_question_large(stars, remote, pending):
    graph, index = opened(stars, remote, pending)
    for name, ask in graph.small_questions().items():
        for option, keywords in graph.options().items():
            ask(index, **keywords)  # Degrees are noted once.
            _, cost = index.metered(ask, **keywords)
            assert cost.arcs < graph.followers / 5, (name, option)
            assert LIST_PIECE not in {kind for kind, _ in cost.items}, (name, option)


@either_way
@pytest.mark.parametrize("pending", [False, True], ids=["fresh", "pending"])
def test_a_large_question_reads_a_list_about_once_and_off_the_loop(stars, remote, pending):
    graph, index = opened(stars, remote, pending)
    for name, ask in graph.large_questions().items():
        for option, keywords in (graph.options() | graph.detours()).items():
            _, cold = index.metered(ask, **keywords)
            _, cost = index.metered(ask, **keywords)
            assert cost.arcs < 3 * graph.followers, (name, option)
            assert cost.bytes < 3 * 13 * graph.followers, (name, option)
            assert max(cold.quick_arcs, cost.quick_arcs) <= 2 * QUICK_ARCS, (name, option)
            assert cost.quick_bytes < 13 * PIECE_ARCS, (name, option)


def current_arcs(graph, pending):
    """Tails, heads, weights and types, with each edge both ways if it has no direction."""
    edges = graph.edges()
    third = edges[:, 2] if graph.kind != "plain" else np.ones(len(edges), int)
    weights, types = (third, 0 * third) if graph.kind != "typed" else (1 + 0 * third, third)
    arcs = np.c_[edges[:, :2], weights, types]
    if pending:  # Its new nodes are leaves, which no question names.
        gone = np.isin(arcs[:, 0], [fan for fan, _ in graph.pending()["remove"]]) & (
            arcs[:, 1] == 0
        )
        arcs = arcs[~gone]
    arcs = arcs[arcs[:, 0] != arcs[:, 1]]
    return arcs if graph.kind == "typed" else np.r_[arcs, arcs[:, [1, 0, 2, 3]]]


def in_view(graph, arcs, ends, avoid=(), avoid_edges=(), avoid_tags=(), max_degree=None, **chosen):
    """The view as a matrix for SciPy. A busy node that is one of `ends` keeps its arcs in."""
    size = arcs.max() + 1
    hidden = [*avoid, *range(99, graph.end, 100)[: size * len(avoid_tags)]]
    busy = [star for star in (0, 1) if max_degree is not None and max_degree < graph.followers]
    tails, heads, _, types = arcs.T
    kept = ~np.isin(arcs[:, :2], hidden).any(axis=1) & ~np.isin(tails, busy)
    kept &= np.isin(heads, ends) | ~np.isin(heads, busy)
    walked = set(chosen.get("types", "01")) - set(chosen.get("avoid_types", ()))
    kept &= np.isin(types, list(map(int, walked)))
    for tail, head in avoid_edges:
        kept &= (tails != tail) | (heads != head)
        kept &= (tails != head) | (heads != tail) | (graph.kind == "typed")
    arcs = arcs[kept][np.argsort(arcs[kept, 2], kind="stable")]
    arcs = arcs[np.unique(arcs[:, 0] * size + arcs[:, 1], return_index=True)[1]]
    return coo_array((arcs[:, 2], (arcs[:, 0], arcs[:, 1])), (size, size)).tocsr()


@pytest.mark.parametrize("pending", [False, True], ids=["fresh", "pending"])
def test_answers_around_celebrities_are_exact(stars, pending):
    indexes = [opened(stars, remote, pending)[1] for remote in (False, True)]
    graph, source = stars[0], stars[0].fan_of_0
    arcs = current_arcs(graph, pending)
    targets = [0, 1, graph.fan_of_both, graph.person, *range(graph.fan_of_1, graph.fan_of_1 + 6)]
    for name, keywords in [("all", graph.options()["all"]), *graph.detours().items()]:
        matrix = in_view(graph, arcs, targets, **keywords)
        exact = dijkstra(matrix, indices=source)[targets].tolist()
        for index in indexes:
            assert index.distances_from(source, targets, **keywords).tolist() == exact, name
            for target, distance in zip(targets, exact, strict=True):
                steps = [
                    matrix[arc] for arc in pairwise(index.path(source, target, **keywords) or ())
                ]
                assert all(steps) and (sum(steps) or np.inf) == distance, (name, target)


@either_way
def test_a_degree_is_never_counted_again(tmp_path, remote):
    """The node 0 has more neighbors than 16 bits hold, and gains and loses some."""
    fans, friends = np.arange(10, 70_010), np.arange(2, 7)
    edges = np.r_[np.c_[fans, 0 * fans], np.c_[0 * fans, fans][::2], np.c_[friends, 0 * friends]]
    edges = np.r_[edges, np.c_[1 + 0 * friends, friends]]
    vicinal.build(edges, tmp_path / "index", directed=True, hubs=2, alpha=0.01, shards=2)
    index, degree = MeteredIndex(tmp_path / "index", remote), len(fans) + len(friends)
    index.suggest(1, max_degree=degree)
    for change, gained in (
        ({}, 0),
        ({"add": [(0, 11), (0, -1), (-1, 0), (-2, 0)]}, 2),
        ({"remove": [(10, 0), (13, 0)], "remove_nodes": range(100, 200)}, -101),
    ):
        apply(index, **change)
        degree += gained
        for most, expected in (degree, [(0, 5)]), (degree - 1, []):
            found, cost = index.metered(MeteredIndex.suggest, 1, max_degree=most)
            assert (found, cost.arcs <= 10) == (expected, True)


def test_a_typed_search_fetches_only_typed_lists(tmp_path):
    ring = np.arange(40)
    edges = np.r_[np.c_[ring, (ring + 1) % 40, 0 * ring], [[0, 20, 1]]]
    vicinal.build(edges, tmp_path / "index", type_column=3, default_types=["1"], shards=2)
    index = MeteredIndex(tmp_path / "index", remote=True)
    distance, cost = index.metered(MeteredIndex.distance, 3, 22, types=["0"])
    assert distance == 19
    assert {(kind, direction // 2) for kind, direction in cost.items} == {(LIST, 2)}


@either_way
def test_each_pair_of_a_page_has_its_own_budget(stars, remote):
    graph, index = opened(stars, remote)
    source, page = graph.fan_of_0, [0, *range(3, 200)]
    expected = index.common_neighbors_from(source, page, direction="out", timeout=60)
    assert any(expected)
    assert index.common_neighbors_from(source, page, direction="out", budget=10) == expected
    with pytest.raises(BudgetExceeded):
        index.common_neighbors_from(0, [source, 1], direction="in", budget=10)


@either_way
def test_limits_stop_a_long_list_before_it_is_read(stars, remote):
    graph, index = opened(stars, remote)
    for keywords in graph.options().values():
        keywords = {**keywords, "direction": "in"}
        with pytest.raises(BudgetExceeded):
            index.metered(MeteredIndex.count_neighbors, 0, 2, **keywords, budget=50_000)
        assert index.engine.costs[-1].arcs + index.engine.costs[-1].bytes < 1000
        with pytest.raises(DeadlineExceeded):
            index.count_neighbors(0, 2, **keywords | {"timeout": 0})


def test_a_path_is_traced_off_the_loop_where_a_list_is_long(tmp_path):
    """A lighter way to the hub 1 lowers the row of 0, whose 40,000 arcs then hide the step."""
    fans, others = np.arange(10, 40_010), np.arange(50_000, 100_000)
    edges = np.r_[np.c_[0 * fans, fans], np.c_[others, 1 + 0 * others], [[1, 2]]]
    vicinal.build(edges, tmp_path / "index", directed=True, hubs=1, alpha=0.01)
    with (
        serve(tmp_path / "index", "--changes", tmp_path / "log") as server,
        server.client() as client,
    ):
        client.change(add=[(0, -1), (-1, 1)])
        for search in True, False:
            assert client.query(0, 2, path=True, search=search).path == [0, -1, 1, 2]
    with vicinal.open(tmp_path / "index", changes=tmp_path / "log") as index:
        for search, status in (True, Status.UNSETTLED), (False, Status.BUDGET_SPENT):
            job = index.engine.brief_pairs([0], [2], Options(path=True, search=search), None)
            assert (job.step(), job.rows()[0].status) == (Step.DONE, status)
            assert job.results.arcs_scanned < lib.VC_SHORT_SEARCH


def test_a_shard_counts_degrees_off_its_loop(stars):
    graph, folder = stars
    router = vicinal.engine.Engine(vicinal.open(folder).engine.catalog)
    job = router.social([graph.person], [graph.person], Options(max_degree=5), None, {"hops": 1})
    work = []
    while job.step() is Step.FETCH:
        for shard, request in job.requests():
            work.append(lib.vc_request_work(request, len(request)))
            job.feed(vicinal.open(folder).engine.shards[shard].answer(request))
    assert work[0] == 1 and min(work[1:]) > lib.VC_QUICK_ITEMS
