"""Calls through HAProxy, which turns a reset that closely follows a status into CANCELLED."""

import os
import shutil
import socket
import subprocess
from contextlib import contextmanager

import grpc
import pytest

import vicinal_client as vc
from support.fleet import BEARER, TOKEN
from support.peer import SERVICE
from support.traffic import NO_PROXY

HAPROXY = shutil.which("haproxy", path=f"{os.environ['PATH']}:/usr/sbin")
CONFIGURATION = """
global
    maxconn 100
    nbthread 1
defaults
    mode http
    timeout connect 60s
    timeout client 60s
    timeout server 60s
listen vicinal
    bind fd@{listening} proto h2
    server only {upstream} proto h2
"""

pytestmark = pytest.mark.skipif(not HAPROXY, reason="HAProxy is not installed")


@contextmanager
def haproxy(folder, upstream):
    with socket.create_server(("127.0.0.1", 0)) as listening:
        file, address = folder / "haproxy.cfg", f"127.0.0.1:{listening.getsockname()[1]}"
        file.write_text(CONFIGURATION.format(upstream=upstream, listening=listening.fileno()))
        proxy = subprocess.Popen([HAPROXY, "-db", "-f", file], pass_fds=[listening.fileno()])
    with proxy:
        try:
            yield address
        finally:
            proxy.terminate()


def test_calls_and_streams_pass_through(server, tmp_path):
    distances, pairs = server.index.distances, [(n % 1000, n // 10) for n in range(10_000)]
    with haproxy(tmp_path, server.address) as address, vc.Client(address, token=TOKEN) as client:
        assert server.index.is_shortest_path(client.path(5, 900), 5, 900)
        assert client.distances(*zip(*pairs, strict=True)) == [distances[p] for p in pairs]
        streamed = [answer.distance for answer in client.stream(pairs[:200])]
        assert streamed == [distances[pair] for pair in pairs[:200]]


@pytest.mark.parametrize(
    ("method", "size", "metadata", "code"),
    [
        ("Distance", 10, (), "UNAUTHENTICATED"),
        ("Batch", 1 << 20, (), "UNAUTHENTICATED"),
        ("QueryStream", 1 << 20, (), "UNAUTHENTICATED"),
        ("Nothing", 1 << 20, BEARER, "UNIMPLEMENTED"),
        ("Batch", 5 << 20, BEARER, "RESOURCE_EXHAUSTED"),
    ],
)
def test_an_early_refusal_keeps_its_status(fleet, tmp_path, method, size, metadata, code):
    """On `direct` alone: grpcio resets the stream at once, and has no setting for that."""
    server = fleet.server("direct")
    with (
        haproxy(tmp_path, server.address) as address,
        grpc.insecure_channel(address, NO_PROXY) as channel,
    ):
        rpc = channel.unary_unary(SERVICE + method)
        codes = [rpc.future(bytes(size), 60, metadata).code().name for _ in range(20)]
    assert codes == [code] * 20
