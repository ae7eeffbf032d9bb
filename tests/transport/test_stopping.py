"""A server that stops, or a connection that reaches its age, loses no call."""

import signal
import socket
import time
from contextlib import ExitStack, contextmanager
from itertools import pairwise

import pytest
from grpc_health.v1.health_pb2 import HealthCheckRequest, HealthCheckResponse
from h2.errors import ErrorCodes

from support import servers
from support.fleet import ONE_PAIR, Cluster, Guarded
from support.peer import framed
from support.traffic import BALANCED, ROUND_ROBIN, Traffic, among
from vicinal_client.stubs import vicinal_pb2 as pb

ON_A_STREAM = framed(pb.QueryStreamRequest(source="1", target="2"))
ANY_STREAM = 2**31 - 1


def calls_answered(server):
    return server.metric("vicinal_call_seconds_count", outcome="OK")


def test_stopping_servers_under_32_callers_fails_no_call(known, transport):
    """Only on `grpcio` do the callers need a retry policy."""
    options = ROUND_ROBIN if transport == "direct" else BALANCED
    with ExitStack() as stack:
        flags = "--transport", transport
        running = [stack.enter_context(servers.serve(known.folder, *flags)) for _ in range(3)]
        with Traffic(among(*running), [known], threads=32, options=options) as traffic:
            while len(running) > 1:
                servers.wait_until(lambda: calls_answered(running[-1]) > 100)
                assert running.pop().stop() == 0
    assert (traffic.wrong, traffic.failed) == ([], [])


@contextmanager
def draining(known, transport):
    """A router that has had SIGTERM, with a call in flight that it must finish after the block."""
    with Cluster(known, transport, "--drain-seconds", 100) as cluster, cluster.peer() as peer:
        with cluster.shards_frozen():
            taken = peer.start("Distance", ONE_PAIR)
            peer.flush()
            cluster.wait_in_flight("calls", 1)
            cluster.process.send_signal(signal.SIGTERM)
            yield cluster, peer
        answer = peer.finish(taken).reply(pb.DistanceResponse).answer
        assert answer.distance == known.distances[1, 2]
        peer.wait(lambda: peer.closed, "close")
        assert cluster.process.wait(60) == 0


def test_a_drain_sends_goaway_twice_and_finishes_what_it_took(known):
    """On `direct` alone: after its own GOAWAY, grpcio ends calls that cross it as CANCELLED."""
    with draining(known, "direct") as (_, peer):
        peer.wait(lambda: peer.goaways, "GOAWAY")
        racing = peer.start("Distance", ONE_PAIR)
        peer.wait(lambda: len(peer.goaways) > 1, "second GOAWAY")
        late = peer.start("Distance", ONE_PAIR)
        peer.flush()
    notice, final = peer.goaways[:2]
    assert notice.error_code == final.error_code == ErrorCodes.NO_ERROR
    assert notice.last_stream_id == ANY_STREAM and 0 < final.last_stream_id < late.id
    assert racing.code == "OK" or racing.id > final.last_stream_id
    assert late.code in (None, "RST_STREAM REFUSED_STREAM")


def test_a_call_that_comes_during_a_drain_on_grpcio_is_unavailable(known):
    with draining(known, "grpcio") as (cluster, peer):
        servers.wait_until(lambda: cluster.get("/readyz")[0] == 503)
        assert peer.call("Distance", ONE_PAIR).code == "UNAVAILABLE"


def test_open_streams_are_told_and_do_not_hold_up_a_stop(known, transport):
    flags = "--drain-seconds", 100
    with Guarded("serve", known, transport, *flags) as server, server.peer() as peer:
        watches = [
            peer.start("/grpc.health.v1.Health/Watch", HealthCheckRequest(service=service))
            for service in ("", "vicinal.v1.VicinalService")
        ]
        stream = peer.send(peer.open("QueryStream"), ON_A_STREAM)
        peer.wait(lambda: all(call.body for call in (stream, *watches)), "first responses")
        server.process.send_signal(signal.SIGTERM)
        assert peer.finish(stream, *watches).code == "UNAVAILABLE"
        for watch in watches:
            statuses = [reply.status for reply in watch.replies(HealthCheckResponse)]
            assert statuses == [HealthCheckResponse.SERVING, HealthCheckResponse.NOT_SERVING]
            assert watch.code in ("OK", "UNAVAILABLE")
        peer.wait(lambda: peer.closed, "close")
        assert server.process.wait(60) == 0


def test_peers_that_say_nothing_cannot_keep_a_server_running(known, transport):
    with (
        Guarded("serve", known, transport, "--drain-seconds", 1) as server,
        socket.create_connection(("127.0.0.1", server.port)),
        server.peer() as peer,
    ):
        peer.send(peer.open("Distance"), framed(ONE_PAIR)[:-1])
        peer.settle()
        server.process.send_signal(signal.SIGTERM)
        assert server.process.wait(15) == 0


@pytest.mark.parametrize("grace", [1, 100])
def test_an_old_connection_is_asked_to_go_and_its_calls_get_their_grace(known, transport, grace):
    flags = "--max-connection-age", 1, "--max-connection-age-grace", grace
    with Guarded("serve", known, transport, *flags) as server:
        began = time.monotonic()
        with server.peer() as peer:
            stream = peer.open("QueryStream")
            peer.wait(lambda: len(peer.goaways) > 1, "GOAWAY")
            assert time.monotonic() - began > 0.8
            assert {goaway.error_code for goaway in peer.goaways} == {ErrorCodes.NO_ERROR}
            if grace > 1:
                peer.finish(peer.send(stream, ON_A_STREAM, end=True))
                answer = stream.reply(pb.QueryStreamResponse).answer
                assert answer.distance == known.distances[1, 2]
            peer.wait(lambda: peer.closed, "close")
            assert grace > 1 or time.monotonic() - began > 1.8
            assert stream.code in (["OK"] if grace > 1 else [None, "UNAVAILABLE"])


def test_connections_made_together_do_not_all_end_together(known, transport):
    with Guarded("serve", known, transport, "--max-connection-age", 2) as server, ExitStack() as s:
        peers, order = [s.enter_context(server.peer()) for _ in range(30)], []
        for peer in peers:
            peer.settle()

        def all_told():
            for number, peer in enumerate(peers):
                if number not in order and peer.within(0.0005, lambda peer=peer: peer.goaways):
                    order.append(number)
            return len(order) == len(peers)

        servers.wait_until(all_told)
    overtaken = sum(later < earlier for earlier, later in pairwise(order))
    assert overtaken > 1


def test_a_new_server_gets_calls_from_clients_that_were_connected(known, transport):
    flags = "--transport", transport, "--max-connection-age", 0.5
    with ExitStack() as stack:
        first = stack.enter_context(servers.serve(known.folder, *flags))
        held = stack.enter_context(socket.socket())
        held.bind(("127.0.0.1", 0))
        port = held.getsockname()[1]
        with Traffic(f"ipv4:127.0.0.1:{port},{first.address}", [known], threads=1) as traffic:
            servers.wait_until(lambda: calls_answered(first) > 100)
            held.close()
            second = stack.enter_context(servers.serve(known.folder, *flags, port=port))
            servers.wait_until(lambda: calls_answered(second) > 100)
    assert (traffic.wrong, traffic.failed) == ([], [])
