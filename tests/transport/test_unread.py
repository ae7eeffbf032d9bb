"""Responses that callers leave unread count against the limits, with TLS as without it."""

import socket
from contextlib import ExitStack, contextmanager
from http.client import HTTPResponse

import pytest

import vicinal
from support import certificates, servers
from support.http import trusting
from support.peer import PATIENCE, Peer
from vicinal_client.stubs import vicinal_pb2 as pb

# The hub's neighbors are a bulk answer of 12 MB, which is more than the kernel's buffers take.
LEAVES = [f"{n:05}" * 200 for n in range(12_000)]
GET = b"GET /v1/neighbors?node=hub&limit=20000 HTTP/1.1\r\nHost: localhost\r\n\r\n"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unread") / "index"
    vicinal.build([("hub", leaf) for leaf in LEAVES], folder, shards=1, hubs=1, alpha=0.01)
    return folder


class Callers(ExitStack):
    """A server, and connections to it that read only when a test does."""

    def __init__(self, server, cert):
        super().__init__()
        self.server, self._cert = server, cert

    def connect(self, port, protocol="http/1.1"):
        wire = socket.socket()
        wire.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 64 << 10)
        wire.settimeout(PATIENCE)
        wire.connect(("127.0.0.1", port))
        if self._cert:
            wire = trusting(self._cert, protocol).wrap_socket(wire)
        return self.enter_context(wire)

    def ask_by_http(self, request=GET):
        """Returns the socket and the response, whose body is yet to be read."""
        wire = self.connect(self.server.http_port)
        wire.sendall(request)
        response = self.enter_context(HTTPResponse(wire))
        response.begin()
        return wire, response

    def ask_by_grpc(self):
        """Its window is so wide that only the socket holds the response back."""
        peer = Peer(self.server.port, window=1 << 30, wire=self.connect(self.server.port, "h2"))
        call = peer.start("Neighbors", pb.NeighborsRequest(node="hub", limit=20_000))
        peer.wait(lambda: call.blocks, "headers")
        return peer, call

    def bulk_calls(self):
        return self.server.metric("vicinal_in_flight", kind="bulk calls")

    def closed(self, limit):
        return self.server.metric("vicinal_connections_closed_total", limit=limit)


@pytest.fixture(params=["plain", "tls"])
def serve(request, folder, tmp_path):
    @contextmanager
    def serve(*flags, **keywords):
        cert = None
        if request.param == "tls":
            cert, key = certificates.identity(tmp_path, "unread")
            flags += "--tls-cert", cert, "--tls-key", key
        with (
            servers.serve(folder, "--http-port", 0, *flags, **keywords) as server,
            Callers(server, cert) as callers,
        ):
            yield callers

    return serve


def test_a_bulk_call_keeps_its_place_until_it_is_read(serve):
    with serve("--max-bulk-calls", 2) as callers:
        (_, response), (peer, call) = callers.ask_by_http(), callers.ask_by_grpc()
        assert callers.bulk_calls() == 2
        assert callers.ask_by_http()[1].status == 429
        assert len(response.read()) > 12_000_000
        assert len(peer.finish(call).reply(pb.NeighborsResponse).nodes) == len(LEAVES)
        servers.wait_until(lambda: not callers.bulk_calls())


@pytest.mark.parametrize("ask", [Callers.ask_by_http, Callers.ask_by_grpc])
def test_callers_that_pass_max_buffered_are_closed(serve, ask):
    with serve("--max-buffered", "16MiB") as callers:
        for _ in range(4):
            ask(callers)
        servers.wait_until(lambda: callers.closed("memory") >= 2, 20)


@pytest.mark.parametrize("ask", [Callers.ask_by_http, Callers.ask_by_grpc])
def test_a_response_is_freed_when_its_caller_hangs_up(serve, ask):
    with serve() as callers:
        sizes = []
        for _ in range(10):
            ask(callers)
            callers.close()
            servers.wait_until(lambda: not callers.bulk_calls())
            sizes.append(servers.mebibytes(callers.server.process.pid, "RssAnon"))
        assert sizes[-1] - sizes[1] < 40, sizes


def test_an_http_caller_that_takes_a_minute_to_read_is_closed(serve):
    with serve(prefix=servers.patched("transport.direct.listener", TICK_SECONDS=0.01)) as callers:
        callers.ask_by_http()
        servers.wait_until(lambda: callers.closed("slow"), 20)


def test_a_server_that_stops_waits_for_a_reader_and_not_for_idle_connections(serve):
    with serve("--drain-seconds", 600) as callers:
        idle, small = callers.ask_by_http(GET.replace(b"20000", b"1"))
        small.read()
        _, large = callers.ask_by_http()
        callers.server.process.terminate()
        assert idle.recv(1) == b""
        assert len(large.read()) > 12_000_000
        assert callers.server.process.wait(20) == 0
