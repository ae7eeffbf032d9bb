"""What callers with no token can hold, and the bounds on a whole process."""

import resource
import socket
from contextlib import ExitStack

import pytest
from grpc_health.v1 import health_pb2

from support import servers
from support.fleet import ONE_PAIR, TOKEN, Guarded
from support.peer import Peer, framed
from vicinal_client.stubs import vicinal_pb2 as pb

HEALTH = "/grpc.health.v1.Health/"
REFLECTION = "/grpc.reflection.v1.ServerReflection/ServerReflectionInfo"
MIB = 1 << 20


@pytest.mark.parametrize(
    ("method", "code"),
    [
        ("Batch", "UNAUTHENTICATED"),
        ("Change", "UNAUTHENTICATED"),
        ("QueryStream", "UNAUTHENTICATED"),
        ("/vicinal.admin.v1.AdminService/Reload", "PERMISSION_DENIED"),
    ],
)
def test_the_token_is_checked_at_the_headers(server, method, code):
    with Peer(server.port) as peer:
        assert peer.finish(peer.open(method)).code == code


@pytest.mark.parametrize("method", [HEALTH + "Check", HEALTH + "Watch", REFLECTION])
@pytest.mark.parametrize("size", [2000, MIB])
def test_requests_that_need_no_token_are_tiny(server, method, size):
    request = framed(health_pb2.HealthCheckRequest(service="x" * size))
    with Peer(server.port) as peer:
        call = peer.send(peer.open(method), request, end=True)
        peer.wait(lambda: call.ended or call.body)
        assert call.code == "RESOURCE_EXHAUSTED" and "vs. 1024" in call.message


def test_open_calls_do_not_keep_their_headers(fleet):
    """HPACK repeats a header in one byte, and each call's timeout makes its headers its own."""
    server = fleet.server("direct")
    with Peer(server.port) as peer, server.growing_at_most(24):
        for number in range(2000):
            peer.open(HEALTH + "Check", *[("x", "y" * 3000)] * 18, grpc_timeout=f"{number + 99}S")
            peer.flush()
        peer.settle()


def test_strangers_who_hold_too_much_are_closed_and_others_are_not(known):
    with (
        Guarded("serve", known, "direct", "--max-buffered", "16MiB") as server,
        server.peer() as caller,
        Peer(server.port) as modest,
        Peer(server.port) as greedy,
    ):
        for peer, method, count in (
            (caller, "QueryStream", 400),
            (modest, HEALTH + "Watch", 5),
            (greedy, HEALTH + "Watch", 300),
        ):
            for _ in range(count):
                peer.send(peer.open(method), framed(b""))
            peer.flush()
        greedy.wait(lambda: greedy.closed)
        modest.settle()
        server.assert_answers(caller)
        assert [entry["limit"] for entry in server.events("connection closed")] == ["memory"]


def test_grpcio_bounds_the_calls_that_need_no_token(known):
    with Guarded("serve", known, "grpcio", "--max-connections", 5) as server, server.peer() as peer:
        calls = [peer.send(peer.open(HEALTH + "Watch"), framed(b"")) for _ in range(8)]
        peer.wait(lambda: all(call.ended or call.body for call in calls))
        assert [call.code for call in calls if call.ended] == ["RESOURCE_EXHAUSTED"] * 3
        server.assert_answers(peer)


def test_unfinished_uploads_share_one_bound(known):
    """A quarter of --max-buffered, which is room for two of these."""
    upload = framed(bytes(3 * MIB), length=4 * MIB)
    with Guarded("serve", known, "direct", "--max-buffered", "32MiB") as server:
        for _ in range(2):  # The room is given back.
            with ExitStack() as stack:
                peers, calls = [stack.enter_context(server.peer()) for _ in range(3)], []
                for peer in peers:
                    calls.append(peer.send(peer.open("Batch"), upload))
                    server.assert_answers(peer)
                reasons = [call.trailers.get("vicinal-reason") for call in calls]
                assert reasons == [None, None, "OVERLOADED"]
                for peer, call in zip(peers, calls, strict=True):
                    peer.cancel(call)
                    peer.settle()


def test_the_soft_limit_on_open_files_is_raised(known):
    with servers.serve(known.folder, prefix=["prlimit", "--nofile=100:300"]) as server:
        assert resource.prlimit(server.process.pid, resource.RLIMIT_NOFILE) == (300, 300)


def test_connections_leave_files_for_the_probes(known, transport):
    flags, prefix = ("--transport", transport), ["prlimit", "--nofile=128"]
    with servers.serve(known.folder, *flags, prefix=prefix) as server:
        with Peer(server.port) as first, ExitStack() as stack:
            first.settle()
            for _ in range(200):
                stack.enter_context(socket.create_connection(("127.0.0.1", server.port)))
            if transport == "direct":
                servers.wait_until(lambda: server.events("cannot accept"))
            first.settle()
            assert server.get("/healthz")[0] == 200
            assert server.metric("process_open_fds") < 100
            assert server.events("few open files")

        def is_served():
            with Peer(server.port) as peer:
                return peer.within(1, lambda: peer.greeted)

        servers.wait_until(is_served)


@pytest.mark.parametrize(
    ("header", "code"),
    [
        (f"bearer {TOKEN}", "OK"),
        (f"BEARER  {TOKEN}", "OK"),
        (f"Bearer {TOKEN.upper()}", "UNAUTHENTICATED"),
        (f"Bearer{TOKEN}", "UNAUTHENTICATED"),
        (f"Basic {TOKEN}", "UNAUTHENTICATED"),
        ("Bearer", "UNAUTHENTICATED"),
    ],
)
def test_the_scheme_is_in_any_case_and_the_token_is_not(server, header, code):
    with server.peer() as peer:
        assert peer.call("Distance", ONE_PAIR, authorization=header).code == code


def test_health_lists_its_services(server):
    with Peer(server.port) as peer:
        reply = peer.call(HEALTH + "List", framed(b"")).reply(health_pb2.HealthListResponse)
    serving = health_pb2.HealthCheckResponse(status="SERVING")
    service = pb.DESCRIPTOR.services_by_name["VicinalService"].full_name
    assert dict(reply.statuses) == {"": serving, service: serving}
