"""`grpc-timeout`, cancellation, and calls that arrive together."""

import random
import time

import pytest

from support import servers
from support.fleet import ONE_PAIR
from support.peer import framed
from vicinal_client.stubs import vicinal_pb2 as pb

# The protocol also lets a server end a call that is past its deadline with a reset.
TIMED_OUT = "DEADLINE_EXCEEDED", "RST_STREAM CANCEL"
ON_A_STREAM = framed(pb.QueryStreamRequest(source="1", target="2"))


def test_a_timeout_in_each_unit(server):
    short = {"99999999n": 0.09, "300000u": 0.3, "00000500m": 0.5, "1S": 1}
    with server.peer() as peer:
        began = time.monotonic()
        lasting = [peer.open("QueryStream", grpc_timeout=t) for t in ("1M", "1H", "99999999H")]
        for timeout, call in [(t, peer.open("QueryStream", grpc_timeout=t)) for t in short]:
            assert peer.finish(call).code in TIMED_OUT
            assert short[timeout] - 0.01 < call.ended - began < 30, timeout
        assert not peer.within(0.3, lambda: any(call.ended for call in lasting))
        for call in lasting:
            peer.finish(peer.send(call, ON_A_STREAM, end=True))
            answer = call.reply(pb.QueryStreamResponse).answer
            assert answer.distance == server.index.distances[1, 2]


def test_the_longest_timeouts_do_not_overflow(cluster):
    with cluster.peer() as peer:
        for unit in "HMSmu":
            assert peer.call("Distance", ONE_PAIR, grpc_timeout=f"99999999{unit}").code == "OK"


def test_a_malformed_timeout_fails_only_its_call(server):
    malformed = ["", "S", "1", "1s", "-1S", "+1S", "1.5S", "1_0S", "1SS", "1e3S", "²S"]
    if server.transport == "direct":  # grpcio lets these pass.
        malformed += ["1 S", "123456789S", "9" * 5000 + "H"]
    for timeout in malformed:
        with server.peer() as peer:
            call = peer.call("Distance", ONE_PAIR, grpc_timeout=timeout)
            assert call.code == "INTERNAL" and "grpc-timeout" in call.message, timeout
            server.assert_answers(peer)


def test_a_deadline_ends_a_request_that_never_arrives_whole(server):
    with server.peer() as peer:
        call = peer.send(peer.open("Distance", grpc_timeout="100m"), framed(ONE_PAIR)[:-1])
        assert peer.finish(call).code in TIMED_OUT


@pytest.mark.parametrize("how", ["cancelled", "timed out"])
def test_5000_abandoned_calls_spare_another_on_their_connection(cluster, how):
    timeout = "5m" if how == "timed out" else None
    with cluster.peer() as peer:
        with cluster.shards_frozen():
            survivor = peer.start("Distance", ONE_PAIR)
            for _ in range(50):
                calls = [peer.start("Distance", ONE_PAIR, grpc_timeout=timeout) for _ in range(100)]
                if timeout:
                    peer.finish(*calls)
                    assert {call.code for call in calls} <= set(TIMED_OUT)
                else:
                    peer.settle()
                    for call in calls:
                        peer.cancel(call)
            peer.settle()
            cluster.wait_in_flight("calls", 1)
            assert not survivor.ended
        answer = peer.finish(survivor).reply(pb.DistanceResponse).answer
        assert answer.distance == cluster.index.distances[1, 2]
        cluster.assert_answers(peer)
        assert not peer.goaways


def test_a_closed_connection_cancels_its_calls(cluster):
    with cluster.shards_frozen():
        with cluster.peer() as peer:
            peer.start("Distance", ONE_PAIR)
            peer.start("DistancesFrom", pb.DistancesFromRequest(source="1", targets="2" * 99))
            peer.send(peer.open("QueryStream"), ON_A_STREAM)
            peer.flush()
            cluster.wait_in_flight("bulk calls", 1)
            cluster.wait_in_flight("streams", 1)
        cluster.wait_idle()


def test_calls_that_share_a_round_keep_their_own_deadlines(cluster):
    with cluster.peer() as peer:
        cluster.assert_answers(peer)
        with cluster.shards_frozen():
            timeouts = ["200m", None, "1H", "400m", None, "1M"]
            first, dropped, hour, second, plain, minute = (
                peer.start("Distance", ONE_PAIR, grpc_timeout=timeout) for timeout in timeouts
            )
            began = time.monotonic()
            assert peer.finish(first).code in TIMED_OUT
            peer.cancel(dropped)
            assert peer.finish(second).code in TIMED_OUT
            assert second.ended - began > 0.39
            assert not (hour.ended or plain.ended or minute.ended)
        for call in hour, plain, minute:
            answer = peer.finish(call).reply(pb.DistanceResponse).answer
            assert answer.distance == cluster.index.distances[1, 2]


def mixed_calls(count):
    """Most have no options, so that they can share a job, as do those with the same options."""
    rng = random.Random(0)
    options = [None] * 6 + [{"max_distance": limit} for limit in ("2", "3", "far")]
    options += [{"no_search": True}, {"budget": 0}, {"avoid": ["0", "3"]}, {"avoid": ["4"]}]
    for _ in range(count):
        source, target = (rng.choice([str(rng.randrange(1000))] * 15 + ["nobody"]) for _ in "st")
        method = rng.choice(["Distance", "Path"])
        kind = getattr(pb, f"{method}Request")
        yield method, kind(source=source, target=target, options=rng.choice(options))


@pytest.mark.parametrize("command", ["server", "cluster"])
def test_calls_that_arrive_together_end_as_each_does_alone(request, transport, command):
    def ending(call):
        answers = [reply.answer for reply in call.replies(pb.PathResponse)]
        for answer in answers:
            answer.ClearField("rounds")
        return call.code, call.trailers, [answer.SerializeToString() for answer in answers]

    server, asked = request.getfixturevalue(command), list(mixed_calls(250))
    with server.peer() as peer:
        alone = [peer.call(*one) for one in asked]
        with servers.frozen(server.process.pid):
            together = [peer.start(*one) for one in asked]
            late = peer.start("Distance", ONE_PAIR, grpc_timeout="0n")
            peer.flush()
        assert peer.finish(late, *together).code in TIMED_OUT

    methods = set()
    for (method, query), one, shared in zip(asked, alone, together, strict=True):
        assert ending(shared) == ending(one), query
        if shared.code == "OK" and not query.HasField("options"):
            answer, pair = shared.reply(pb.PathResponse).answer, (query.source, query.target)
            path, (source, target) = list(map(int, answer.path)), map(int, pair)
            assert answer.distance == server.index.distances[source, target]
            assert server.index.is_shortest_path(path, source, target) == (method == "Path")
            methods.add(answer.method)
    assert methods == {pb.METHOD_HUB, pb.METHOD_VICINITY, pb.METHOD_SEARCH}
    assert {call.code for call in together} == {"OK", "NOT_FOUND", "INVALID_ARGUMENT"}


def test_calls_that_arrive_together_share_their_fetches(fleet):
    """On `direct` alone, as grpcio hands over one call for each pass of the loop."""
    cluster = fleet.cluster("direct")
    before = cluster.fetches()
    with cluster.peer() as peer:
        cluster.assert_answers(peer)
        calls = [peer.start("Distance", ONE_PAIR) for _ in range(200)]
        peer.finish(*calls)
    assert {call.code for call in calls} == {"OK"}
    assert 0 < cluster.fetches() - before < 50
