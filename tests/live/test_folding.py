"""Servers that fold by themselves."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import networkx as nx
import pytest

import vicinal
from support.databases import PASSWORD
from support.graphs import Case
from support.servers import serve, wait_until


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
