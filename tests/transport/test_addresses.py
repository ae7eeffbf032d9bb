"""A server listens on every address of its host's name, or does not start."""

import socket

import pytest

from support import servers
from vicinal_client import Client

LOOPBACKS = {"127.0.0.1": socket.AF_INET, "::1": socket.AF_INET6}


@pytest.fixture(autouse=True)
def _has_ipv6():
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        pytest.skip("this machine has no ::1")


@pytest.mark.parametrize(("taken", "workers"), [("::1", 1), ("::1", 2), ("127.0.0.1", 1)])
def test_a_port_that_is_taken_on_one_address_is_refused(known, transport, taken, workers):
    flags = "--transport", transport, "--host", "localhost", "--workers", workers
    with socket.create_server((taken, 0), family=LOOPBACKS[taken]) as other:
        port = other.getsockname()[1]
        with servers.serve(known.folder, *flags, port=port, wait=False) as server:
            servers.wait_until(lambda: server.process.poll() or server.events("ready"))
            assert server.process.poll() == 1
            assert "choose another --port" in server.log()


@pytest.mark.parametrize(("transport", "workers"), [("direct", 1), ("direct", 2), ("grpcio", 1)])
def test_localhost_is_both_loopbacks(known, transport, workers):
    """gRPC's clients try both for that name, whatever /etc/hosts says."""
    flags = "--transport", transport, "--host", "localhost", "--workers", workers
    with servers.serve(known.folder, *flags) as server:
        for host in "127.0.0.1", "[::1]":
            with Client(f"{host}:{server.port}") as client:
                assert client.distance(1, 2) == known.distances[1, 2]
