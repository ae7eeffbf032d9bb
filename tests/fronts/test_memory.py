"""Memory is flat over thousands of large calls, on every front.

Servers run the cycle collector seldom, so a reference cycle through a request or an answer shows
here as growth.
"""

import gc
import os
from contextlib import ExitStack, suppress

import pytest

import vicinal
from support import certificates, servers
from support.http import JSON, Http, trusting
from vicinal import VicinalError

LEAVES = [f"{n:04}" * 1000 for n in range(40)]  # Long ids make large messages at little cost.
ROUNDS, MOST_MIB = 400, 16

# Each has a request or an answer of 160 KB, with its HTTP status. Kept, one kind would be 60 MiB.
CALLS = [
    ("neighbors", {"node": "hub", "timeout": 60}, 200),
    ("query_many", {"sources": ["hub"] * 40, "targets": LEAVES, "path": True}, 200),
    ("distance", {"source": "hub", "target": "hub", "avoid": LEAVES}, 200),
    ("distances_from", {"source": "nobody", "targets": LEAVES}, 404),
    ("nearest", {"source": "hub", "among": LEAVES, "k": 0}, 400),
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("memory") / "index"
    vicinal.build([("hub", leaf) for leaf in LEAVES], folder, shards=1)
    return folder


def assert_flat(pid, one_round, rounds=ROUNDS):
    for _ in range(10):
        one_round()
    before = servers.mebibytes(pid, "RssAnon")
    for _ in range(rounds):
        one_round()
        assert servers.mebibytes(pid, "RssAnon") - before <= MOST_MIB


def call_methods(graph):
    for name, given, status in CALLS:
        with suppress(VicinalError if status != 200 else ()):
            getattr(graph, name)(**given)


def test_embedded(folder):
    graph = vicinal.open(folder)
    gc.disable()
    try:
        assert_flat(os.getpid(), lambda: call_methods(graph))
    finally:
        gc.enable()


@pytest.mark.parametrize("transport", ["direct", "grpcio"])
def test_grpc(folder, transport):
    with servers.serve(folder, "--transport", transport) as server, server.client() as client:
        assert_flat(server.process.pid, lambda: call_methods(client))


@pytest.mark.parametrize("secure", [False, True], ids=["http", "https"])
def test_http(folder, tmp_path, secure):
    cert, key = certificates.identity(tmp_path, "memory")
    flags, tls = (("--tls-cert", cert, "--tls-key", key), trusting(cert)) if secure else ((), None)
    with servers.serve(folder, "--http-port", 0, *flags) as server, ExitStack() as stack:
        http = stack.enter_context(Http(server.http_port, tls=tls))

        def call_each():
            for name, given, status in CALLS:
                assert http.post(name, **given).status == status

        def leave_a_connection_idle():
            idle = stack.enter_context(Http(server.http_port, tls=tls))
            assert idle.post("distances_from", source="hub", targets=LEAVES * 10).status == 200

        def send_too_much():
            with Http(server.http_port, tls=tls) as once:
                chunks = iter([bytes(1 << 20)] * 5)
                assert once.send("POST", "/v1/info", chunks, JSON).status == 413

        assert_flat(server.process.pid, call_each)
        assert_flat(server.process.pid, leave_a_connection_idle, 20)
        assert_flat(server.process.pid, send_too_much, 20)
