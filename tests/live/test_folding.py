"""Servers that fold by themselves."""

import os
import shutil
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import networkx as nx
import pytest

import vicinal
from support.databases import PASSWORD
from support.graphs import Case
from support.servers import serve, up, wait_until
from support.servers import vicinal as run
from vicinal.builder.machine import BuildPool
from vicinal.folding.fold import fold
from vicinal.index import read_manifest


@pytest.fixture
def index(tmp_path):
    """The index of the path 0, 1, ... 9."""
    Case([(i, i + 1) for i in range(9)]).build(tmp_path, shards=2).close()
    return tmp_path / "index"


def test_workers_fold_by_themselves_and_keep_the_password_hidden(index, postgres, tmp_path):
    env = {"VICINAL_CHANGES": postgres.new_store().location}
    graph, stop = nx.path_graph(10), threading.Event()
    with serve(index, "--workers", 2, "--fold-after", 5, env=env) as server:

        def read():
            last = 0
            with server.client() as client:
                while not stop.wait(0.01):
                    answer = client.query(0, 9)
                    assert answer.distance == 9 and answer.revision >= last
                    last = answer.revision

        with server.client() as client, ThreadPoolExecutor() as pool:
            reader = pool.submit(read)
            try:
                for folds in 1, 2, 3:
                    edges = [(n, n + 1) for n in range(len(graph) - 1, len(graph) + 4)]
                    graph.add_edges_from(edges)
                    client.change(add=edges)
                    wait_until(lambda folds=folds: len(server.events("folded")) == folds, 100)
            finally:
                stop.set()
            reader.result()
            assert (client.info().pending, client.distance(0, 24)) == (0, 24)
        for pid in server.children().values():
            assert PASSWORD.encode() not in Path(f"/proc/{pid}/cmdline").read_bytes()
        assert PASSWORD not in server.log() + server.get("/metrics")[1]
    kept = sorted(name for name in os.listdir(tmp_path / "index.folds") if "revision" in name)
    assert kept == ["revision-2", "revision-3"]
    assert vicinal.open(index).info().revision == 0
    with serve(index, "--fold-after", 5, env=env) as server, server.client() as client:
        assert client.info().index_revision == 3


def change_and_fold(server, client, **change):
    """Returns the manifest of the fold."""
    before = len(server.events("folded"))
    client.change(**change)
    wait_until(lambda: len(server.events("folded")) > before, 100)
    return read_manifest(server.events("folded")[-1]["folder"])


def fold_by_hand(index, log, output, *changes):
    with vicinal.open(index, changes=log) as graph:
        for edges in changes:
            graph.change(add=edges)
    return fold(index, log, output, BuildPool(1))


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_server_replans_at_each_doubling_within_its_memory(tmp_path):
    vicinal.build(output=tmp_path / "index", empty=True)
    flags = "--changes", tmp_path / "log", "--fold-after", 1, "--fold-memory", "60KB"
    graph = nx.Graph()
    with serve(tmp_path / "index", *flags) as server, server.client() as client:
        for nodes, hubs in (70, 4), (127, 4), (250, 15):
            edges = [(n // 3, n) for n in range(max(len(graph), 1), nodes)]
            graph.add_edges_from(edges)
            manifest = change_and_fold(server, client, add=edges)
            assert (manifest.nodes, manifest.hubs) == (nodes, hubs)
            assert manifest.bytes < 60_000
        distances = client.distances_from(249, range(250))
        assert dict(enumerate(distances)) == nx.shortest_path_length(graph, 249)


def test_every_process_starts_again_after_the_log_is_trimmed(index, tmp_path):
    log = tmp_path / "log"
    flags = "--changes", log, "--fold-after", 2, "--fold-trim", "--workers", 2
    with up(index, *flags) as server:
        with server.client() as client:
            change_and_fold(server, client, add=[(9, 10), (10, 11)])
            vicinal.open(index, changes=log).close()  # It is the way back from the first fold.
            change_and_fold(server, client, add=[(11, 12), (12, 13)])
            client.change(add=[(13, 14)])
        assert [event["changes"] for event in server.events("trimmed")] == [1]
        with pytest.raises(vicinal.BadLog, match="revision 1 was trimmed"):
            vicinal.open(index, changes=log)
        with vicinal.open(tmp_path / "index.folds/revision-1", changes=log) as oldest:
            assert oldest.distance(0, 14) == 14

        killed = set(server.children().values())
        for pid in killed:
            os.kill(pid, signal.SIGKILL)
        wait_until(lambda: not killed & set(server.children().values()))
        wait_until(lambda: len(server.samples("vicinal_revision")) == 2)
        with server.client(retry_seconds=60, timeout=60) as client:
            assert client.distance(0, 14) == 14
        assert not server.events("child cannot start")
    with serve(index, *flags) as server, server.client() as client:
        assert (client.distance(0, 14), client.info().index_revision) == (14, 2)


def test_no_server_starts_beside_another_logs_folds(index, store, tmp_path):
    folds, real = tmp_path / "index.folds", tmp_path / "real"
    fold_by_hand(index, real, folds / "revision-1", [(0, 9)])
    before = contents(folds)

    def refusal(command, *flags):
        done = run(command, index, "--changes", store.location, "--port", 0, *flags)
        assert done.returncode == 1 and "Traceback" not in done.stderr
        assert "revision-1" in done.stderr and "Check --changes" in done.stderr
        return done.stderr

    assert "there is no log" in refusal("serve", "--fold-after", 1)
    assert "there is no log" in refusal("up")
    assert not os.path.exists(store.location)
    vicinal.open(index, changes=store.location).close()
    assert "another log" in refusal("serve", "--fold-after", 1)
    assert contents(folds) == before


def test_another_logs_folds_that_come_later_are_never_removed_or_replaced(index, tmp_path):
    folds, theirs = tmp_path / "index.folds", tmp_path / "theirs"
    foreign = fold_by_hand(index, tmp_path / "other", theirs, [(0, 9)], [(0, 8)])
    flags = "--changes", tmp_path / "log", "--fold-after", 1
    with serve(index, *flags) as server, server.client() as client:
        shutil.copytree(theirs, folds / "revision-2")
        change_and_fold(server, client, add=[(9, 10)])
        client.change(add=[(10, 11)])
        [failure] = wait_until(lambda: server.events("fold failed"))
        assert "not this server's to replace" in failure["error"]
        assert change_and_fold(server, client, add=[(11, 12)]).revision == 3
        assert client.distance(0, 12) == 12
    assert read_manifest(folds / "revision-2") == foreign


@pytest.mark.parametrize(
    "flags, complaint",
    [
        (["--fold-trim"], "give --fold-after"),
        (["--fold-after", 1, "--fold-memory", "much"], "not a size such as 8GiB"),
    ],
)
def test_flags_that_cannot_work_are_refused(index, tmp_path, flags, complaint):
    refused = run("serve", index, "--changes", tmp_path / "log", "--port", 0, *flags)
    assert refused.returncode and complaint in refused.stderr
    assert not (tmp_path / "log").exists()
