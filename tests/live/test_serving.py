"""Changes through real servers."""

import math
import pickle
import random
import resource
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path

import vicinal
from support import servers
from support.changing import apply, random_change
from support.clients import CLIENTS
from support.databases import SqliteStore
from support.examples import check_examples
from support.graphs import WEIGHTS, Case, make_case
from support.oracle import Oracle
from support.relay import Relay
from support.servers import serve, up, wait_until
from vicinal.builder.machine import BuildPool
from vicinal.folding.fold import fold
from vicinal_client import (
    Client,
    DeadlineExceeded,
    FoldNeeded,
    HistoryChanged,
    InvalidQuery,
    PermissionDenied,
    Unauthenticated,
    Unavailable,
    UnknownNode,
    limits,
)


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    """The index of the path 0, 1, ... 9."""
    folder = tmp_path_factory.mktemp("line")
    Case([(i, i + 1) for i in range(9)]).build(folder, shards=2).close()
    return folder / "index"


@pytest.fixture(scope="module")
def pair(line, tmp_path_factory):
    """Two servers of one log. Each test changes nodes of its own."""
    log = tmp_path_factory.mktemp("pair") / "changes.db"
    with serve(line, "--changes", log) as one, serve(line, "--changes", log) as other:
        yield one, other


def test_every_query_follows_through_a_cluster_and_its_folds(tmp_path):
    case, rng = make_case("social", True, "decimals"), random.Random(1)
    case.build(tmp_path, shards=2).close()
    first, log = tmp_path / "index", tmp_path / "changes.db"
    with up(first, "--changes", log) as server, server.client() as client:
        revision = 0
        for folder in None, tmp_path / "folded", first:
            if folder is not None:
                fold(first, log, tmp_path / "folded", BuildPool(1))
            for _ in range(15):
                change = random_change(rng, case.graph, range(55), WEIGHTS["decimals"])
                apply(case.graph, **change)
                revision += 1
                assert client.change(**change) == revision
            if folder is not None:
                assert server.reload(folder).returncode == 0
            case.nodes = sorted(case.graph)
            oracle = Oracle(case)
            assert {answer.revision for answer in oracle.check_all_pairs(client)} == {revision}
            ends = [rng.sample(case.nodes, 2) for _ in range(10)]
            for source, target in ends:
                assert client.neighbors(source) == sorted(case.graph[source])
                oracle.check_answer(client.query(source, target, path=True), True)
                oracle.check_routes(client, source, target)
            info = client.info()
            assert (info.nodes, info.edges) == (len(case.nodes), case.graph.number_of_edges())
            assert info.index_revision == (15 if folder == tmp_path / "folded" else 0)
            assert server.metric("vicinal_revision") == info.revision == revision
            assert server.metric("vicinal_pending_items") == info.pending > 0
            assert server.metric("vicinal_overlay_bytes") == info.overlay_bytes > 0


@pytest.mark.parametrize("kind, node", [("blocking", 100), ("async", 110)])
def test_a_client_reads_its_own_change_and_others_can_wait_for_it(pair, kind, node):
    with CLIENTS[kind](pair[0].address) as client, pair[1].client() as other:
        revision = client.change(add=[(node, node + 1)])
        answer = client.query(node, node + 1)
        assert (answer.distance, answer.revision) == (1, revision)
        assert client.all_paths(node, node + 1).revision == revision
        assert other.distances([node], [node + 1], at_least=revision) == [1]
        with pytest.raises(DeadlineExceeded):
            other.distance(0, 1, at_least=revision + 1, timeout=0.1)
        with ThreadPoolExecutor() as pool:
            waiting = pool.submit(other.path, node, node + 1, at_least=revision + 1)
            client.change(remove=[(node + 1, node)])
            assert waiting.result() is None
        client.change(remove_nodes=[node])
        assert next(client.stream([(node, 0)])).unknown == node


def test_own_changes_are_read_from_a_server_that_is_behind(pair):
    """The client's next call goes to another server, as it may behind a balancer."""
    with pair[0].client() as client, ThreadPoolExecutor() as pool:
        with servers.frozen(pair[1].process.pid):
            client.change(add=[(120, 121)])
            moved = pickle.loads(pickle.dumps(client))
            moved.address = pair[1].address
            answer = pool.submit(moved.distance, 120, 121)
        with moved:
            assert answer.result() == 1


def test_a_retry_after_a_lost_reply_is_applied_once(pair):
    with Relay(pair[0].port) as relay, Client(f"127.0.0.1:{relay.port}", timeout=60) as client:
        before = client.change(add=[(130, 131)])
        relay.cut_after = b"13200"
        assert client.change(add=[(131, 13200)]) == before + 1
        assert (relay.cut_after, client.info().revision) == (None, before + 1)
    with pair[0].client() as one, pair[1].client() as other:
        first = one.change(add=[(133, 134)], key="mine")
        one.change(remove=[(133, 134)])
        assert other.change(add=[(133, 134)], key="mine") == first
        assert other.distance(133, 134, at_least=first + 1) == math.inf


def test_a_bad_change_is_refused_whole(pair):
    with pair[0].client() as client:
        before = client.info().revision
        with pytest.raises(InvalidQuery, match=r"add\[1\] = \('140', 'ada'\)"):
            client.change(add=[(140, 141), (140, "ada")])
        with pytest.raises(UnknownNode):
            client.distance(140, 141)
        assert client.info().revision == before


def test_changes_at_once_each_get_their_own_revision_or_refusal(pair):
    with pair[0].client() as client, ThreadPoolExecutor(30) as pool:
        before = client.info().revision
        edges = [(200 + i, 300 + i if i % 3 else "bad") for i in range(60)]
        calls = [pool.submit(client.change, add=[edge]) for edge in edges]
        assert all(isinstance(call.exception(), InvalidQuery) for call in calls[::3])
        del calls[::3], edges[::3]
        assert sorted(call.result() - before for call in calls) == list(range(1, 41))
        assert client.distances(*zip(*edges, strict=True)) == [1] * 40


def test_a_split_call_ends_under_steady_changes_and_reloads(line, tmp_path, monkeypatch):
    """A change and a reload come between each two parts."""
    monkeypatch.setattr(limits, "MAX_PAIRS", 1)
    log, folders = tmp_path / "log", [line, tmp_path / "folded"]
    with (
        serve(line, "--changes", log) as server,
        server.client() as client,
        server.client() as writer,
    ):
        fold(line, log, folders[1], BuildPool(1))
        link, request = tmp_path / "current", client._request
        link.symlink_to(line)
        assert server.reload(link).returncode == 0

        def disturbed(*arguments):
            revision = writer.change(add=[(9 + (n := writer.info().revision), 10 + n)])
            link.unlink()
            link.symlink_to(folders[revision % 2])
            server.process.send_signal(signal.SIGHUP)
            wait_until(lambda: len(server.events("reloaded")) > revision)
            return request(*arguments)

        client._request = disturbed
        answers = client.query_many([0] * 8, range(10, 18))
    assert [(a.revision, a.distance) for a in answers] == [(i + 1, 10 + i) for i in range(8)]


def test_a_server_with_no_log_takes_no_changes(line):
    with serve(line) as server, server.client() as client:
        with pytest.raises(PermissionDenied, match="--changes"):
            client.change(add=[(0, 9)])
        with pytest.raises(InvalidQuery, match="no later one will come"):
            client.distance(0, 9, at_least=1)
        assert (client.query(0, 9, at_least=0).revision, client.info().lag) == (0, None)


def test_writing_is_a_separate_right(line, tmp_path):
    log, env = tmp_path / "log", {"VICINAL_TOKEN": "reader"}
    (tmp_path / "write").write_text("writer\n")
    with serve(line, "--changes", log, "--write-token-file", tmp_path / "write", env=env) as server:
        for token, error in ("reader", PermissionDenied), ("x", Unauthenticated):
            with server.client(token=token) as client, pytest.raises(error, match="write token"):
                client.change(add=[(0, 9)])
        with server.client(token="writer") as client:
            assert (client.change(add=[(0, 9)]), client.distance(0, 9)) == (1, 1)
    with serve(line, "--changes", log, env=env) as server, server.client(token="reader") as client:
        assert client.distance(0, 9) == 1
        with pytest.raises(PermissionDenied):
            client.change(remove=[(0, 9)])
    with socket.create_server(("127.0.0.1", 0)) as held:  # So it could not listen in any case.
        exposed = "--host", "0.0.0.0", "--port", held.getsockname()[1], "--insecure"
        refused = servers.vicinal("serve", line, "--changes", log, *exposed)
    assert refused.returncode == 1 and "--write-token-file" in refused.stderr


def test_past_the_limit_changes_wait_for_a_fold(line, tmp_path):
    log = tmp_path / "log"
    with serve(line, "--changes", log, "--max-pending", 2) as server, server.client() as client:
        client.change(add=[(0, 9), (0, 5)])
        with pytest.raises(FoldNeeded, match="vicinal fold"):
            client.change(remove=[(0, 9)])
        assert client.distance(0, 9) == 1

        Case([(1, 2)]).build(tmp_path)
        assert "belongs to another graph" in server.reload(tmp_path / "index").stderr
        fold(line, log, tmp_path / "folded", BuildPool(1))
        assert server.reload(tmp_path / "folded").returncode == 0
        assert (client.change(remove=[(0, 9)]), client.distance(0, 9)) == (2, 5)

        assert servers.vicinal("log", "trim", tmp_path / "folded", "--changes", log).returncode == 0
        assert "was trimmed" in server.reload(line).stderr
        assert client.distance(0, 9) == 5


def test_a_log_that_cannot_grow_refuses_the_change_and_serves_on(line, tmp_path):
    with serve(line, "--changes", tmp_path / "log") as server, server.client() as client:
        client.change(add=[(0, 9)])
        size = (tmp_path / "log").stat().st_size
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))
        large = {"remove": [(0, 9)], "add": [(100 + i, 101 + i) for i in range(2000)]}
        with pytest.raises(Unavailable, match="over a quota"):
            client.change(**large)
        assert (client.distance(0, 9), client.info().revision) == (1, 1)
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        assert (client.change(**large), client.distance(0, 9)) == (2, 9)


def test_the_example_of_the_manual(tmp_path):
    root = Path(__file__).parents[2]
    vicinal.build(root / "client" / "example.txt", tmp_path / "index").close()
    with serve(tmp_path / "index", "--changes", tmp_path / "log") as server:
        check_examples("docs/changes.md", server)


def test_a_restored_log_is_noticed(line, store):
    with serve(line, "--changes", store.location) as server, server.client() as client:
        client.change(add=[(0, 2)])
        store.back_up()
        client.change(add=[(0, 9)])
        with server.client() as other:
            store.restore()
            assert other.change(add=[(0, 8)]) == 2
            assert other.distance(0, 9) == 2
        with pytest.raises(HistoryChanged, match="lost revision 2"):
            client.distance(0, 9)
        assert client.distance(0, 9) == 2
        assert server.events("the log was restored")


def test_a_server_that_loses_its_log_stops_answering_until_it_is_back(line, tmp_path):
    store = SqliteStore(tmp_path)
    with (
        serve(line, "--changes", store.location, "--max-lag", 0.5) as server,
        server.client() as client,
    ):
        client.change(add=[(0, 9)])
        store.location.rename(tmp_path / "away")
        wait_until(lambda: client.info().lag > 0.5 and server.events("cannot follow the log"))
        for call in lambda: client.distance(0, 9), lambda: client.matrix([0], [9]):
            with pytest.raises(Unavailable, match="behind its log"):
                call()
        with pytest.raises(Unavailable):
            client.change(add=[(0, 5)])
        assert server.get("/readyz")[0] == 503
        assert server.metric("vicinal_log_lag_seconds") > 0.5
        (tmp_path / "away").rename(store.location)
        wait_until(lambda: server.get("/readyz")[0] == 200)
        assert (client.distance(0, 9), client.change(add=[(0, 5)])) == (1, 2)


@pytest.mark.parametrize("transport", ["direct", "grpcio"])
def test_queries_go_on_while_an_edge_joins_two_large_components(transport, tmp_path):
    size, rng = 20_000, np.random.default_rng(0)
    half = np.column_stack([np.arange(1, size), rng.integers(np.arange(1, size))])
    half = np.concatenate([half, rng.integers(size, size=(size, 2))])
    vicinal.build(np.concatenate([half, half + size]), tmp_path / "index", shards=2).close()
    from_first = shortest_path(
        coo_array((np.ones(len(half)), half.T), (size, size)),
        directed=False,
        unweighted=True,
        indices=0,
    )
    with (
        up(tmp_path / "index", "--changes", tmp_path / "log", "--transport", transport) as server,
        server.client() as writer,
        server.client() as reader,
        ThreadPoolExecutor(1) as pool,
    ):
        change, revisions = pool.submit(writer.change, add=[(0, size)]), []
        while revisions.count(1) < 50:
            u, v = rng.integers(size, size=2).tolist()
            answer = reader.query(u, size + v)
            revisions.append(answer.revision)
            assert answer.distance == (
                from_first[u] + 1 + from_first[v] if answer.revision else math.inf
            )
            assert not change.done() or change.result() == 1
        assert revisions == sorted(revisions)
        wait_until(lambda: not server.metric("vicinal_overlay_searching"))
