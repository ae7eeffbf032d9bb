"""More calls than a server can take. On `direct` alone, as grpcio sheds some before any handler."""

import socket
import struct
from collections import Counter

import pytest
from h2.errors import ErrorCodes

from fuzz.conversation import frame
from soak import overload
from support import servers
from support.fleet import ONE_PAIR, Guarded
from support.peer import framed
from vicinal_client.stubs import vicinal_pb2 as pb


def test_short_overload_run(known):
    with servers.up(known.folder) as cluster:
        report = overload.run(cluster, known, seconds=0.6, bulk_share=0.2)
    assert overload.is_sound(report) and report["outcomes"]["answered"], report


def test_refusals_are_counted_and_searches_take_only_half_the_places(known):
    search = pb.CountPathsRequest(source="5", target="900")
    flags = "--max-calls", 20, "--max-searches", 1
    with Guarded("serve", known, "direct", *flags) as server, server.peer() as peer:
        peer.settle()
        calls = [peer.start("CountPaths", search) for _ in range(30)]
        peer.finish(*calls)
        assert Counter(call.code for call in calls) == {"OK": 10, "RESOURCE_EXHAUSTED": 20}
        assert "10 searches" in calls[19].message and "20 calls" in calls[20].message
        assert {call.trailers["vicinal-reason"] for call in calls[10:]} == {"OVERLOADED"}
        assert server.metric("vicinal_call_seconds_count", outcome="OVERLOADED") == 20
        server.wait_in_flight("searches", 0)
        assert peer.call("Distance", ONE_PAIR).code == "OK"


MOST_CALLS = 200


@pytest.fixture(scope="module")
def narrow(known):
    with Guarded("serve", known, "direct", "--max-calls", MOST_CALLS) as server:
        yield server
        server.wait_idle()
        assert "Traceback" not in server.log()


def queue(peer, count):
    """So many calls, after a frame that means nothing and makes the read a long one."""
    peer.socket.sendall(frame(99, 0, 0, bytes(16_384)))
    return [peer.start("Distance", ONE_PAIR) for _ in range(count)]


def burst(server, peer, count):
    """How the calls of one long read end."""
    with servers.frozen(server.process.pid):
        calls = queue(peer, count)
        peer.flush()
    peer.finish(*calls)
    return [call.trailers.get("vicinal-reason", call.code) for call in calls]


@pytest.fixture
def peer(narrow):
    with narrow.peer() as peer:
        peer.settle()
        wait_for_room(narrow, peer)
        yield peer


def wait_for_room(server, peer):
    servers.wait_until(lambda: set(burst(server, peer, MOST_CALLS)) == {"OK"}, what="room")


def test_as_many_calls_as_the_limit_are_answered_time_after_time(narrow, peer):
    for _ in range(3):
        assert burst(narrow, peer, MOST_CALLS) == ["OK"] * MOST_CALLS


def test_the_excess_of_a_long_read_is_shed_and_counted_and_room_comes_back(narrow, peer):
    before = narrow.metric("vicinal_call_seconds_count", outcome="OVERLOADED")
    assert burst(narrow, peer, MOST_CALLS + 300) == ["OK"] * MOST_CALLS + ["OVERLOADED"] * 300
    assert narrow.metric("vicinal_call_seconds_count", outcome="OVERLOADED") == before + 300
    narrow.assert_answers(peer)
    wait_for_room(narrow, peer)


def test_a_shed_call_whose_request_never_ends_is_reset(narrow, peer):
    with servers.frozen(narrow.process.pid):
        queue(peer, MOST_CALLS)
        call = peer.send(peer.open("Distance"), framed(ONE_PAIR)[:3])
        peer.flush()
    assert peer.finish(call).trailers["vicinal-reason"] == "OVERLOADED"
    peer.wait(lambda: call.id in peer.resets, "reset")
    assert peer.resets == {call.id: ErrorCodes.NO_ERROR}


def test_room_comes_back_after_a_connection_is_lost_in_mid_read(narrow, peer):
    before = narrow.metric("vicinal_call_seconds_count")
    with narrow.peer() as lost:
        lost.settle()
        with servers.frozen(narrow.process.pid):
            queue(lost, 1000)
            lost.flush()
            lost.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            lost.socket.close()
    servers.wait_until(lambda: narrow.metric("vicinal_call_seconds_count") > before)
    wait_for_room(narrow, peer)
