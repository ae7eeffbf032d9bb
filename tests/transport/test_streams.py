"""HTTP/2 streams: their limit, their windows, and how messages and errors lie in frames."""

import itertools

import grpc
import pytest

from support.fleet import BEARER, ONE_PAIR, Guarded
from support.peer import FIRST_WINDOW, framed
from vicinal_client.limits import MAX_REQUEST_BYTES
from vicinal_client.stubs import vicinal_pb2 as pb
from vicinal_client.stubs.vicinal_pb2_grpc import VicinalServiceStub

IDS = [str(node) for node in range(1000)]
ON_A_STREAM = pb.QueryStreamRequest(source="1", target="2")
MIB = 1 << 20


def assert_a_large_call_succeeds(server, peer):
    request = pb.BatchRequest(sources=[*IDS, "x" * 3 * MIB], targets=[*IDS[::-1], "1"])
    reply = peer.call("Batch", request).reply(pb.BatchResponse)
    assert reply.columns.distances[:-1] == server.index.distances[::, ::-1].diagonal().tolist()
    assert reply.unknown_nodes == request.sources[-1:]


@pytest.mark.parametrize("acknowledged", [False, True], ids=["before SETTINGS", "after SETTINGS"])
def test_streams_past_the_limit_are_refused_and_those_taken_finish(known, transport, acknowledged):
    """Past `--max-calls` a call is OVERLOADED, and past the limit in SETTINGS it is reset."""
    with Guarded("serve", known, transport, "--max-calls", 20) as server, server.peer() as peer:
        with server.peer() as scout:
            scout.settle()
        if acknowledged:
            peer.settle()
        count = (scout.stream_limit or 100) + 30
        calls = [peer.send(peer.open("QueryStream"), framed(ON_A_STREAM)) for _ in range(count)]
        for call in calls:
            peer.wait(lambda call=call: call.ended or call.body, "answer or refusal")
        taken = [call for call in calls if not call.ended]
        assert len(taken) == 20
        refusals = {call.code for call in calls if call.ended}
        assert refusals <= {"RESOURCE_EXHAUSTED", "RST_STREAM REFUSED_STREAM"}
        for call in taken:
            peer.finish(peer.send(call, framed(ON_A_STREAM), end=True))
            distances = [reply.answer.distance for reply in call.replies(pb.QueryStreamResponse)]
            assert (call.code, distances) == ("OK", [known.distances[1, 2]] * 2)
        server.assert_answers(peer)


@pytest.mark.parametrize(
    "code", ["CANCELLED", "UNIMPLEMENTED", "RESOURCE_EXHAUSTED", "DEADLINE_EXCEEDED"]
)
def test_uploads_that_end_midway_give_their_window_back(server, code):
    method = "Nothing" if code == "UNIMPLEMENTED" else "Batch"
    headers = {"grpc_timeout": "20m" if code == "DEADLINE_EXCEEDED" else None}
    length = MAX_REQUEST_BYTES + (code == "RESOURCE_EXHAUSTED")
    upload = framed(bytes(MAX_REQUEST_BYTES - 1), length=length)
    with server.peer() as peer:
        assert_a_large_call_succeeds(server, peer)
        window, sent = max(peer.http.outbound_flow_control_window, FIRST_WINDOW), 0
        while sent < 3 * window:
            peer.wait(lambda: peer.http.outbound_flow_control_window > 0, "window")
            calls = [peer.open(method, **headers) for _ in range(100)]
            sent += sum(len(upload) - len(peer.offer(call, upload)) for call in calls)
            peer.flush()
            for call in calls:
                if code != "CANCELLED" and server.transport == "direct":
                    assert peer.finish(call).code == code
                peer.cancel(call)  # grpcio may want more of a request before it refuses it.
        assert_a_large_call_succeeds(server, peer)
        assert not peer.goaways


@pytest.mark.parametrize(
    ("method", "data", "headers", "code"),
    [
        ("Nothing", framed(b""), {}, "UNIMPLEMENTED"),
        ("Distance", framed(ONE_PAIR), {"authorization": None}, "UNAUTHENTICATED"),
        ("QueryStream", b"", {"authorization": None}, "UNAUTHENTICATED"),
        ("Distance", framed(b"\xff"), {}, "INVALID_ARGUMENT"),
        ("Distance", framed(b""), {}, "NOT_FOUND"),
    ],
    ids=["method", "token", "token of a stream", "message", "node"],
)
def test_an_early_error_is_one_headers_frame_that_ends_the_stream(
    server, method, data, headers, code
):
    with server.peer() as peer:
        call = peer.call(method, data, **headers)
    [only] = call.blocks
    assert (only[":status"], only["content-type"]) == ("200", "application/grpc")
    assert (call.code, call.body, call.reset) == (code, b"", None)


@pytest.mark.parametrize("letter", ["x", "%", "🙂", "\0"], ids=ascii)
def test_an_error_that_quotes_a_huge_id_is_cut_short(server, letter):
    with server.peer() as peer:
        call = peer.call("Distance", pb.DistanceRequest(source=letter * 900_000, target="1"))
        assert call.code == "NOT_FOUND" and call.message.endswith("... is not in the graph")
        assert call.trailers["grpc-message"].isascii()
        assert call.binary("vicinal-node-bin").startswith(letter.encode() * 100)
        assert sum(len(name) + len(value) + 32 for name, value in call.trailers.items()) < 8192
        server.assert_answers(peer)


@pytest.mark.parametrize("size", [1, 3, 7, 16, 1000])
def test_messages_need_not_line_up_with_frames(server, size):
    requests = [pb.QueryStreamRequest(source="1", target=str(n), tag=n) for n in range(12)]
    padding = 2 if server.transport == "direct" else None  # grpcio resets a padded stream.
    with server.peer() as peer:
        unary, stream = peer.open("Distance"), peer.open("QueryStream")
        for call, data in (unary, framed(ONE_PAIR)), (stream, b"".join(map(framed, requests))):
            for start in range(0, len(data), size):
                peer.http.send_data(call.id, data[start : start + size], pad_length=padding)
                peer.flush()
            peer.http.end_stream(call.id)
        peer.finish(unary, stream)
    distances = server.index.distances[1]
    assert unary.reply(pb.DistanceResponse).answer.distance == distances[2]
    found = {reply.tag: reply.answer.distance for reply in stream.replies(pb.QueryStreamResponse)}
    assert (stream.code, found) == ("OK", dict(enumerate(distances[:12])))


def test_requests_that_break_the_protocol_fail_alone(fleet):
    """On `direct` alone: grpcio answers some of these, and leaves others open with no status."""
    server, whole = fleet.server("direct"), framed(ONE_PAIR)
    with server.peer() as peer:
        for method, data in (
            ("Distance", b""),
            ("Distance", whole[:3]),
            ("Distance", whole[:-1]),
            ("Distance", framed(ONE_PAIR, compressed=2)),
            ("QueryStream", framed(ON_A_STREAM)[:-1]),
        ):
            assert peer.call(method, data).code == "INTERNAL", data

        call = peer.call("Distance", framed(b"?", True), grpc_encoding="snappy")
        assert call.code == "UNIMPLEMENTED" and "gzip" in call.trailers["grpc-accept-encoding"]
        for kind in "text/html", None:
            assert peer.call("Distance", whole, content_type=kind).trailers[":status"] == "415"
        assert peer.call("Distance", whole, verb="GET").trailers[":status"] == "405"
        server.assert_answers(peer)


@pytest.mark.parametrize("compression", [grpc.Compression.Gzip, grpc.Compression.Deflate], ids=str)
def test_a_stock_client_may_compress(server, compression):
    settings = {"metadata": BEARER, "compression": compression, "timeout": 60}
    requests = [pb.QueryStreamRequest(source="1", target="x" * size) for size in (1, 9000, 9000)]
    with server.channel() as channel:
        stub = VicinalServiceStub(channel)
        many = stub.DistancesFrom(pb.DistancesFromRequest(source="1", targets=IDS * 9), **settings)
        streamed = [one.answer.unknown_node for one in stub.QueryStream(iter(requests), **settings)]
    assert many.columns.distances[:] == server.index.distances[1].tolist() * 9
    assert sorted(streamed) == [request.target for request in requests]


def test_a_slow_reader_stops_only_its_own_stream_being_read(server):
    """Each answer quotes its unknown id, and so is as large as its request."""
    with server.peer() as peer, server.growing_at_most(48):
        call, rest, tags = peer.open("QueryStream"), b"", itertools.count()
        peer.starved.add(call.id)
        while peer.within(1, lambda: peer.window(call)):
            request = pb.QueryStreamRequest(source="x" * 50_000, tag=(tag := next(tags)))
            assert tag < 600, "the stream is still being read"
            rest = peer.offer(call, bytes(rest) + framed(request))
        assert_a_large_call_succeeds(server, peer)
        assert len(call.body) == FIRST_WINDOW

        peer.http.increment_flow_control_window(1 << 30, call.id)
        assert peer.finish(peer.send(call, rest, end=True)).code == "OK"
    found = sorted(reply.tag for reply in call.replies(pb.QueryStreamResponse))
    assert found == list(range(next(tags)))


def test_a_response_that_is_not_taken_holds_its_place_until_its_deadline(known, transport):
    many = pb.DistancesFromRequest(source="1", targets=IDS)
    with (
        Guarded("serve", known, transport, "--max-bulk-calls", 1) as server,
        server.peer(window=0) as slow,
        server.peer() as other,
    ):
        for timeout in None, "300m":
            held = slow.start("DistancesFrom", many, grpc_timeout=timeout)
            if not timeout:
                slow.wait(lambda held=held: held.blocks, "headers")
                assert other.call("DistancesFrom", many).trailers["vicinal-reason"] == "OVERLOADED"
                slow.cancel(held)
            assert slow.finish(held).code != "OK"
            server.wait_in_flight("bulk calls", 0)
            assert other.call("DistancesFrom", many).code == "OK"


def test_a_stream_sends_its_headers_before_it_is_asked_anything(server):
    with server.peer() as peer:
        call = peer.open("QueryStream")
        peer.wait(lambda: call.blocks, "headers")
        assert not call.ended
        assert peer.finish(peer.send(call, framed(ON_A_STREAM), end=True)).code == "OK"


def test_a_refused_caller_that_sends_on_is_reset_after_its_status(fleet):
    with fleet.server("direct").peer() as peer:
        call = peer.finish(peer.open("Nothing"))
        peer.wait(lambda: not peer.http.open_outbound_streams, "reset")
        assert call.code == "UNIMPLEMENTED"
