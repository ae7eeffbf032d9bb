"""What the overlay promises beside exactness: its limits, its revisions, and its rounds."""

import math
import random
import threading
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import vicinal
from support.graphs import Case
from support.overlays import apply
from support.servers import wait_until
from support.wired import WiredIndex
from vicinal import BadIndex, DeadlineExceeded, InvalidQuery, Method, UnknownNode
from vicinal.engine import Engine, Options, Step
from vicinal.live.change import Change
from vicinal_client.errors import Cancelled, FoldNeeded

TOWN = 400


@pytest.fixture(scope="module")
def towns(tmp_path_factory):
    """Two social graphs with no edge between them, and the folder of their index."""
    pieces = (nx.powerlaw_cluster_graph(TOWN, 3, 0.5, seed=seed) for seed in (1, 2))
    case, folder = Case(list(nx.disjoint_union_all(pieces).edges)), tmp_path_factory.mktemp("towns")
    case.build(folder, shards=3, alpha=8, hubs=16)
    return case.graph, folder / "index"


@pytest.fixture
def line(tmp_path):
    Case([(0, 1), (1, 2), (2, 3)]).build(tmp_path)
    with vicinal.open(tmp_path / "index", changes=tmp_path / "log") as index:
        yield index


def some_answers(index, graph, count=300):
    """Each is checked."""
    rng, nodes = random.Random(0), sorted(graph)
    answers = [index.query(*rng.sample(nodes, 2)) for _ in range(count)]
    for answer in answers:
        pair = answer.source, answer.target
        joined = nx.has_path(graph, *pair)
        assert answer.distance == (nx.shortest_path_length(graph, *pair) if joined else math.inf)
    return answers


def searched(answers):
    return np.mean([answer.method is Method.SEARCH for answer in answers])


def test_pairs_still_take_one_round_after_insertions_and_removals(towns):
    graph, index, rng = towns[0].copy(), WiredIndex(towns[1]), random.Random(1)
    remove = rng.sample(list(graph.edges), 8)
    add = [rng.sample(range(2 * TOWN), 2) for _ in range(20)]
    apply(index, add=add[:10], remove=remove)
    apply(index, add=add[10:])
    graph.remove_edges_from(remove)
    graph.add_edges_from(add)
    answers = some_answers(index, graph)
    assert np.mean([answer.rounds == 1 for answer in answers]) > 0.85
    assert searched(answers) < 0.1


def test_edges_with_two_huge_sides_are_tried_by_each_query_until_there_are_too_many(towns):
    graph, index = towns[0].copy(), WiredIndex(towns[1])
    index.engine.limits = replace(index.engine.limits, edge_work=2)
    for count in range(1, 6):
        edge = 50 * count, TOWN + 60 * count
        apply(index, add=[edge])
        graph.add_edge(*edge)
        engine, answers = index.engine, some_answers(index, graph, 60)
        assert (engine.overlay.portals, engine.searching) == (0, count == 5)
        assert searched(answers) == 1 if count == 5 else searched(answers) < 0.1
    assert engine.crowded


def test_portals_are_given_up_past_their_limit_and_their_memory_is_freed(towns):
    graph, index = towns[0].copy(), vicinal.open(towns[1])
    index.engine.limits = replace(index.engine.limits, portals=TOWN + 10)
    apply(index, add=[(7, TOWN + 7)])
    before = index.engine
    assert before.crowded and not before.searching
    apply(index, add=[(300, TOWN + 300)])
    assert index.engine.searching and index.engine.overlay_bytes < before.overlay_bytes / 2
    graph.add_edges_from([(7, TOWN + 7), (300, TOWN + 300)])
    some_answers(index, graph, 60)


def test_a_celebrity_gains_a_follower_cheaply_and_can_be_removed(tmp_path):
    fans = 20_000
    Case([(1, 2), *((0, fan) for fan in range(1, fans))]).build(tmp_path, shards=2)
    index = WiredIndex(tmp_path / "index")
    index.engine.limits = replace(index.engine.limits, edge_work=100)
    apply(index, add=[(0, -1), (-2, 0)])
    assert (index.engine.overlay.shortcuts, index.path(-1, -2)) == (0, [-1, 0, -2])
    apply(index, remove_nodes=[0])
    assert index.distances([1, 1, -1], [2, 3, 5]).tolist() == [1, math.inf, math.inf]
    assert (index.info().nodes, index.info().edges) == (fans + 1, 1)


def test_a_full_overlay_refuses_changes_and_answers_on(line, monkeypatch):
    line.change(add=[(0, 3)])
    monkeypatch.setattr("vicinal.engine.engine.MAX_OVERLAY_BYTES", line.info().overlay_bytes)
    with pytest.raises(FoldNeeded, match="vicinal fold"):
        line.change(remove=[(0, 3)])
    assert (line.distance(0, 3), line.info().revision) == (1, 1)


def test_a_change_that_fails_midway_leaves_nothing_behind(towns):
    mapped = vicinal.open(towns[1]).engine
    router, change = Engine(mapped.catalog), Change(add=[("1", "new", 1), ("new", "401", 1)])

    def run(job, rounds=math.inf):
        while job.rounds < rounds and job.step() is Step.FETCH:
            for shard, request in job.requests():
                job.feed(mapped.shards[shard].answer(request))
        return job

    dropped = run(router.apply(change, 1), rounds=3)
    dropped.cancel()
    with pytest.raises(Cancelled):
        dropped.step()
    later = run(router.apply(change, 1)).engine
    ask = 1, 401, Options(path=True), None
    assert run(later.pair(*ask)).single()[-1] == ["1", "new", "401"]
    assert run(router.pair(*ask)).single()[-1] is None


def test_damaged_replies_give_errors_and_no_crash(towns):
    rng, failures = random.Random(0), 0
    edges = list(towns[0].edges)

    def tamper(reply):
        damaged = bytearray(reply)
        if rng.random() < 0.05:
            damaged[rng.randrange(len(damaged))] = rng.randrange(256)
        return bytes(damaged)

    for _ in range(10):
        index = WiredIndex(towns[1], tamper)
        for _ in range(10):
            ends = rng.sample(range(2 * TOWN), 2)
            try:
                apply(index, add=[ends], remove=[rng.choice(edges)])
                index.query_many(ends * 2, rng.sample(range(TOWN), 4), path=True)
            except BadIndex:
                failures += 1
    assert 0 < failures < 100


def test_each_call_reads_one_revision_while_another_thread_changes_the_graph(towns):
    """Revision r has exactly one edge between the towns, and a chain of r new nodes."""
    index, last, stop = vicinal.open(towns[1]), 60, threading.Event()
    failures, seen = [], set()

    def read():
        try:
            while not stop.is_set():
                answers = index.query_many(range(1, last + 1), [-1] * last, path=True)
                [revision] = {answer.revision for answer in answers}
                seen.add(revision)
                tail = [revision, TOWN + revision, *range(-revision, 0)]
                assert not revision or all(a.path[-len(tail) :] == tail for a in answers)
        except Exception as failure:
            failures.append(failure)

    readers = [threading.Thread(target=read) for _ in range(2)]
    for reader in readers:
        reader.start()
    try:
        for r in range(1, last + 1):
            add = [(r, TOWN + r), (TOWN + r, -r), (-r, min(1 - r, -1))]
            apply(index, add=add, remove=[(r - 1, TOWN + r - 1), (TOWN + r - 1, 1 - r)])
            if r % 20 == 0:
                wait_until(lambda r=r: r in seen or failures)
    finally:
        stop.set()
        for reader in readers:
            reader.join()
    assert not failures


@pytest.mark.parametrize(
    "ids", [[-20, -3, 4, 9, 10, 100, 2**63 - 1, 2**63], ["A", "a", "a0", "ab", "b", "z", "é", "😀"]]
)
def test_paths_are_listed_in_order_of_ids_among_old_and_new_nodes(ids, tmp_path):
    source, target = (5, 6) if isinstance(ids[0], int) else ("s", "t")

    def through(middles):
        return [edge for node in middles for edge in ((source, node), (node, target))]

    index = Case(through(ids[2:5:2])).build(tmp_path)
    apply(index, add=through(ids[::-2]))
    apply(index, add=through(ids[::2]))
    assert [path[1] for path in index.all_paths(source, target)] == ids


def test_more_new_nodes_than_a_workspace_had_room_for(line):
    assert line.count_paths(0, 3) == 1
    line.change(add=[(3, 4), *((4, node) for node in range(5, 6000))])
    assert line.all_paths(0, 5999) == [[0, 1, 2, 3, 4, 5999]]
    assert line.distances(np.array([0, 5998]), np.array([5999, 5999])).tolist() == [5, 2]


def test_a_removed_node_is_unknown_and_comes_back_without_its_edges(line):
    line.change(remove=[(2, 3)], remove_nodes=[1])
    with pytest.raises(UnknownNode):
        line.distance(1, 1)
    assert line.distance(3, 3) == 0
    line.change(add=[(1, 3)])
    assert line.distances_from(1, [0, 2, 3]).tolist() == [math.inf, math.inf, 1]
    assert (line.info().nodes, line.info().edges) == (4, 1)


def test_revisions_keys_and_waiting(line, tmp_path):
    with vicinal.open(tmp_path / "index", changes=tmp_path / "log") as other:
        assert line.change(add=[(0, 2)], key="k") == other.change(add=[(0, 2)], key="k") == 1
        assert line.change(add=[(0, 3)]) == 2
        assert other.distance(0, 3, at_least=2) == 1
        line.change(remove=[(0, 3)])
        wait_until(lambda: other.distance(0, 3) == 2)
        with pytest.raises(DeadlineExceeded):
            other.distance(0, 3, at_least=4, timeout=0.05)


def test_an_index_with_no_log_says_so(line, tmp_path):
    index = vicinal.open(tmp_path / "index")
    with pytest.raises(InvalidQuery, match="changes="):
        index.change(add=[(0, 3)])
    with pytest.raises(InvalidQuery, match="changes="):
        index.distance(0, 3, at_least=1)


def test_an_index_that_has_lost_its_log_stops_answering(line, tmp_path, monkeypatch):
    def refuses():
        try:
            return not line.distance(0, 3)
        except vicinal.VicinalError:
            return True

    line.change(add=[(0, 3)])
    monkeypatch.setattr("vicinal.engine.following.MAX_LAG_SECONDS", 0.1)
    (tmp_path / "log").rename(tmp_path / "away")
    wait_until(refuses)
    (tmp_path / "away").rename(tmp_path / "log")
    assert line.distance(0, 3) == 1


def test_a_dropped_index_stops_following(line, tmp_path):
    before = set(threading.enumerate())
    vicinal.open(tmp_path / "index", changes=tmp_path / "log")
    wait_until(lambda: set(threading.enumerate()) <= before)


@pytest.mark.parametrize("directed", [False, True])
def test_an_avoided_edge_is_named_in_either_order_only_without_direction(directed, tmp_path):
    index = Case([(0, 1), (1, 0), (0, 2), (2, 1)], directed).build(tmp_path)
    assert index.path(0, 1, avoid_edges=iter([(0, 1), (8, 9), (0, 9)])) == [0, 2, 1]
    assert index.distance(0, 1, avoid_edges=np.array([[1, 0]])) == (1 if directed else 2)
    with pytest.raises(InvalidQuery, match=r"avoid_edges\[0\] = 0: an edge is"):
        index.distance(0, 1, avoid_edges=(0, 1))
