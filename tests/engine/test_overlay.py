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
from support.overlays import apply, catch_up, limit_work
from support.servers import wait_until
from support.wired import WiredIndex
from vicinal import BadIndex, DeadlineExceeded, InvalidQuery, Method, UnknownNode
from vicinal.engine import Engine, Options, Step
from vicinal.engine.live import Room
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


def test_a_tenth_more_edges_and_a_hundredth_fewer_leave_pairs_settled(towns):
    graph, index, rng = towns[0].copy(), vicinal.open(towns[1]), random.Random(2)
    remove = rng.sample(list(graph.edges), graph.size() // 100)
    add = [rng.sample(range(2 * TOWN + 20), 2) for _ in range(graph.size() // 10)]
    apply(index, add=add, remove=remove)
    graph.remove_edges_from(remove)
    graph.add_edges_from(add)
    assert searched(some_answers(index, graph)) < 0.1


def test_an_edge_that_is_put_back_leaves_no_doubt(towns):
    graph, index = towns[0], WiredIndex(towns[1])
    before = searched(some_answers(index, graph))
    edges = list(graph.edges)[::3]
    apply(index, remove=edges)
    apply(index, add=edges)
    assert searched(some_answers(index, graph)) <= before + 0.01


@pytest.mark.parametrize("kind", [vicinal.open, WiredIndex])
def test_a_costly_edge_shows_at_once_and_its_rows_follow(kind, towns, monkeypatch):
    graph, index = towns[0].copy(), kind(towns[1])
    limit_work(monkeypatch, 20_000)
    for edge in (7, TOWN + 7), (300, TOWN + 300):
        apply(index, add=[edge])
        graph.add_edge(*edge)
        assert index.engine.searching and searched(some_answers(index, graph, 60)) == 1
    assert catch_up(index) > 1
    assert searched(some_answers(index, graph)) < 0.1


def test_an_index_with_a_log_works_off_its_backlog_unasked(towns, tmp_path, monkeypatch):
    limit_work(monkeypatch, 20_000)
    with vicinal.open(towns[1], changes=tmp_path / "log") as index:
        index.change(add=[(7, TOWN + 7)])
        wait_until(lambda: not index.engine.searching)
        answer = index.query(7, TOWN + 7, search=False)
        assert (answer.distance, answer.revision, index.info().pending) == (1, 1, 1)


@pytest.mark.parametrize("directed", [False, True])
def test_no_path_takes_no_search_until_an_edge_may_make_one(directed, tmp_path):
    """Long lines with no hub: only components and their order can rule a pair out."""
    edges = [(v, v + 1) for start in (0, 100, 200) for v in range(start, start + 50)]
    index = Case(edges, directed).build(tmp_path, hubs=0, alpha=0.01)

    def ruled_out(source, target):
        return index.query(source, target, search=False).status is vicinal.Status.NO_PATH

    apply(index, add=[(10, 12), (-1, 20)])
    assert ruled_out(5, 145) and ruled_out(-1, 145) and ruled_out(40, 5) == directed
    apply(index, add=[(30, -2), (-2, 110), (45, 3)])
    assert ruled_out(5, 245) and ruled_out(105, 245)
    assert (index.distance(5, 145), index.distance(40, 5)) == (61 if directed else 55, 8)


def test_a_router_applies_changes_through_shards_of_the_release_before(towns):
    graph, index = towns[0].copy(), WiredIndex(towns[1])
    index.engine.wire_version = 2
    apply(index, add=[(7, TOWN + 7)], remove=list(graph.edges(3)))
    graph.add_edge(7, TOWN + 7)
    graph.remove_edges_from(list(graph.edges(3)))
    some_answers(index, graph, 60)


def test_the_limits_grow_with_the_graph(line):
    small = line.engine.catalog.manifest
    large = replace(small, nodes=5_000_000, edges=40_000_000, hubs=256, hub_bits=4)
    assert (Room.of(small).items, Room.of(large).items) == (100_000, 4_000_000)
    assert Room.of(large).bytes == 2**30 + 256 * 4_000_000 + 2 * 5_000_000 * 128
    assert Room.of(large, 5).items == 5


def test_a_change_of_any_size_counts_in_full_and_a_list_by_its_difference(line):
    many = range(10, 60_010)
    line.change(replace={0: [1, *many]})
    line.change(add=[(1, node) for node in many[:39_990]])
    assert line.info().pending == 99_990
    line.change(replace={0: [1, *many[5:]]})
    with pytest.raises(FoldNeeded, match="99,995 edges and nodes are pending"):
        line.change(replace={0: [1, *many[11:]]})
    line.change(remove_nodes=[-1] * 5)
    line.change(replace={0: [1, *many[5:]]})
    assert line.info().pending == 100_000


def test_a_failure_to_follow_is_logged_once(line, tmp_path, caplog):
    (tmp_path / "log").rename(tmp_path / "away")
    [record] = wait_until(lambda: caplog.records)
    assert "cannot follow the log" in record.message and "cannot be opened" in record.message


def test_a_celebrity_gains_a_follower_cheaply_and_can_be_removed(tmp_path):
    fans = 20_000
    Case([(1, 2), *((0, fan) for fan in range(1, fans))]).build(tmp_path, shards=2)
    index = WiredIndex(tmp_path / "index")
    apply(index, add=[(0, -1), (-2, 0)])
    assert index.path(-1, -2) == [-1, 0, -2] and index.engine.overlay_bytes < 16 * fans
    apply(index, remove_nodes=[0])
    assert index.distances([1, 1, -1], [2, 3, 5]).tolist() == [1, math.inf, math.inf]
    assert (index.info().nodes, index.info().edges) == (fans + 1, 1)


def test_a_full_overlay_refuses_changes_and_answers_on(line, monkeypatch):
    line.change(add=[(0, 3)])
    monkeypatch.setattr(line._following._live, "room", Room(10, line.info().overlay_bytes))
    with pytest.raises(FoldNeeded, match="vicinal fold"):
        line.change(remove=[(0, 3)])
    assert (line.distance(0, 3), line.info().revision) == (1, 1)


def test_a_change_that_fails_midway_leaves_nothing_behind(towns):
    mapped = vicinal.open(towns[1]).engine
    router, change = Engine(mapped.catalog), Change(add=[("1", "-1", 1), ("-1", "401", 1)])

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
    assert run(later.pair(*ask)).rows()[0].path == ["1", "-1", "401"]
    assert run(router.pair(*ask)).rows()[0].path is None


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
    assert [index.neighbors(source, limit=count) for count in (1, 6)] == [ids[:1], ids[:6]]


def test_many_new_ids_are_listed_in_order(line):
    ids = random.Random(0).sample(range(4, 10**6), 500)
    for start in range(0, len(ids), 100):
        line.change(replace={3: ids[: start + 100]})
    assert line.neighbors(3) == sorted(ids) and line.neighbors(3, limit=7) == sorted(ids)[:7]


@pytest.mark.parametrize(
    "change",
    [
        Change(add=[("1\0", "2", 1)]),
        Change(add=[("1", "x", 1)]),
        Change(add=[("1", "", 1)]),
        Change(add=[("1", "3", 2)]),
        Change(replace=[("1", ["2", "3"], [1])]),
    ],
)
def test_the_core_checks_the_items_itself(change, line):
    with pytest.raises(BadIndex):
        line.engine.apply(change, 1).step()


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
    monkeypatch.setattr("vicinal.embedded.following.MAX_LAG_SECONDS", 0.1)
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
