"""The same calls, good and bad, end the same way on both transports."""

import gzip
import zlib

import grpc
import pytest
from grpc_health.v1.health_pb2 import HealthCheckRequest

from support.fleet import BEARER, ONE_PAIR, TRANSPORTS
from support.peer import SERVICE, framed
from vicinal_client.limits import MAX_REQUEST_BYTES
from vicinal_client.stubs import vicinal_pb2 as pb

IDS = [str(node) for node in range(1000)]
PAIR = {"source": "5", "target": "900"}
HEALTH = "/grpc.health.v1.Health/Check"


def padded_to(size):
    """A valid request of just that size, made up by a field that the server does not know."""
    start = ONE_PAIR.SerializeToString() + b"\x7a"
    padding = size - len(start) - 4
    return (
        start
        + bytes((padding >> s & 127) | 128 * (s < 21) for s in (0, 7, 14, 21))
        + bytes(padding)
    )


# By the code expected: the method, its request or a stream's requests, and perhaps metadata.
CALLS = {
    "OK": {
        "distance": ("Distance", ONE_PAIR),
        "path": ("Path", pb.PathRequest(**PAIR)),
        "farther": ("Distance", pb.DistanceRequest(**PAIR, options={"max_distance": "1"})),
        "avoiding": ("Path", pb.PathRequest(**PAIR, options={"avoid": IDS[:5]})),
        "batch": ("Batch", pb.BatchRequest(sources=IDS, targets=[*IDS[:0:-1], "x"], path=True)),
        "empty batch": ("Batch", pb.BatchRequest()),
        "one to many": ("DistancesFrom", pb.DistancesFromRequest(source="1", targets=IDS)),
        "matrix": ("Matrix", pb.MatrixRequest(sources=IDS[:50], targets=IDS[-100:])),
        "count": ("CountPaths", pb.CountPathsRequest(**PAIR)),
        "all paths": ("AllPaths", pb.AllPathsRequest(**PAIR)),
        "neighbours": ("Neighbors", pb.NeighborsRequest(node="1", hops=2)),
        "count of neighbours": ("CountNeighbors", pb.CountNeighborsRequest(node="1", hops=2)),
        "common neighbours": ("CommonNeighbors", pb.CommonNeighborsRequest(source="0", target="2")),
        "suggestions": ("Suggest", pb.SuggestRequest(node="900")),
        "k paths": ("KPaths", pb.KPathsRequest(**PAIR, k=3)),
        "no random nodes": ("RandomNodes", pb.RandomNodesRequest()),
        "info": ("Info", pb.InfoRequest()),
        "stream": ("QueryStream", [pb.QueryStreamRequest(**PAIR, tag=n) for n in range(99)]),
        "empty stream": ("QueryStream", []),
        "bad queries on a stream": (
            "QueryStream",
            [pb.QueryStreamRequest(tag=1), pb.QueryStreamRequest(options={"max_distance": "x"})],
        ),
        "largest request": ("Distance", padded_to(MAX_REQUEST_BYTES)),
        "other metadata": ("Distance", ONE_PAIR, (("a", "b"), ("c-bin", b"\0\xff"), *BEARER)),
        "health, with no token": (HEALTH, HealthCheckRequest(), ()),
    },
    "NOT_FOUND": {
        "unknown node": ("Distance", pb.DistanceRequest(source="1", target="nobody")),
        "id to escape": ("Path", pb.PathRequest(source="1", target=" é%41\0\r\n🙂~ ")),
        "empty id": ("Distance", b""),
        "huge id": ("CountPaths", pb.CountPathsRequest(source="🙂" * 500_000)),
        "unknown source": ("DistancesFrom", pb.DistancesFromRequest(source="x", targets=IDS)),
        "health of an unknown service": (HEALTH, HealthCheckRequest(service="other")),
    },
    "INVALID_ARGUMENT": {
        "bad option": ("Distance", pb.DistanceRequest(**PAIR, options={"max_distance": "-1"})),
        "unequal columns": ("Batch", pb.BatchRequest(sources=IDS, targets=IDS[1:])),
        "not a message": ("Distance", b"\xff\xff"),
        "not UTF-8": ("Path", b"\x0a\x01\xff"),
        "not a message, on a stream": ("QueryStream", [b"\xff\xff"]),
    },
    "OUT_OF_RANGE": {
        "too many pairs": ("Batch", pb.BatchRequest(sources=IDS * 11, targets=IDS * 11)),
        "too many cells": ("Matrix", pb.MatrixRequest(sources=IDS, targets=IDS)),
    },
    "RESOURCE_EXHAUSTED": {
        "a byte too large": ("Distance", padded_to(MAX_REQUEST_BYTES + 1)),
        "too large, on a stream": ("QueryStream", [padded_to(MAX_REQUEST_BYTES + 1)]),
    },
    "UNAUTHENTICATED": {
        "no token": ("Distance", ONE_PAIR, ()),
        "wrong token": ("Info", b"", (("authorization", "Bearer open"),)),
        "no token, on a stream": ("QueryStream", [], ()),
    },
    "PERMISSION_DENIED": {
        "change": ("Change", pb.ChangeRequest()),
        "reload": ("/vicinal.admin.v1.AdminService/Reload", b""),
    },
    "UNIMPLEMENTED": {
        "unknown method": ("Nothing", b""),
        "method in lower case": ("distance", ONE_PAIR),
        "the shards' service": ("/vicinal.shard.v1.ShardService/Exchange", []),
    },
}


def outcome(server, method, request, metadata=BEARER):
    """What grpcio's client makes of a call: code, message, both kinds of metadata, responses."""
    streamed = isinstance(request, list)
    requests = request if streamed else [request]
    data = [one if isinstance(one, bytes) else one.SerializeToString() for one in requests]
    with server.channel() as channel:
        rpc = channel.stream_stream(method if "/" in method else SERVICE + method)
        call, responses = rpc(iter(data), timeout=60, metadata=metadata), []
        try:
            responses.extend(call)
        except grpc.RpcError:
            assert not responses
        both = call.initial_metadata(), call.trailing_metadata()
        return call.code().name, call.details() or "", both, sorted(responses)


@pytest.mark.parametrize("command", ["server", "cluster"])
@pytest.mark.parametrize(
    ("code", "call"),
    [pytest.param(code, call, id=name) for code in CALLS for name, call in CALLS[code].items()],
)
def test_through_a_stock_client(fleet, command, code, call):
    direct, grpcio = (outcome(getattr(fleet, command)(each), *call) for each in TRANSPORTS)
    assert direct[:3] == grpcio[:3]
    assert direct[0] == code
    assert direct[3] == grpcio[3]


PLAIN = ONE_PAIR.SerializeToString()
GZIP, DEFLATE = {"grpc_encoding": "gzip"}, {"grpc_encoding": "deflate"}

# What no stock client sends: the code expected, the request's very bytes, and its headers.
ON_THE_WIRE = {
    "a subtype": ("OK", framed(PLAIN), {"content_type": "application/grpc+proto"}),
    "a second message": ("OK", framed(PLAIN) + framed(b""), {}),
    "gzip": ("OK", framed(gzip.compress(PLAIN), True), GZIP),
    "deflate": ("OK", framed(zlib.compress(PLAIN), True), DEFLATE),
    "gzip named and not used": ("OK", framed(PLAIN), GZIP),
    "padded base64": ("OK", framed(PLAIN), {"a_bin": "AA==", "b_bin": "AA"}),
    "a header of 6,000 bytes": ("OK", framed(PLAIN), {"baggage": "x" * 6000}),
    "an id to escape": ("NOT_FOUND", framed(pb.DistanceRequest(source="é%\n")), {}),
    "a huge prefix": ("RESOURCE_EXHAUSTED", framed(b"", length=2**32 - 1), {}),
    "compressed, with no encoding": ("INTERNAL", framed(gzip.compress(PLAIN), True), {}),
    "not gzip": ("INTERNAL", framed(PLAIN, True), GZIP),
    "gzip cut short": ("INTERNAL", framed(gzip.compress(PLAIN)[:-5], True), GZIP),
    "inflating too far": (
        "RESOURCE_EXHAUSTED",
        framed(gzip.compress(padded_to(2 * MAX_REQUEST_BYTES), 1), True),
        GZIP,
    ),
    "inflating to the limit": (
        "OK",
        framed(gzip.compress(padded_to(MAX_REQUEST_BYTES), 1), True),
        GZIP,
    ),
    "a malformed timeout": ("INTERNAL", framed(PLAIN), {"grpc_timeout": "soon"}),
}


@pytest.mark.parametrize(("code", "data", "headers"), ON_THE_WIRE.values(), ids=ON_THE_WIRE)
def test_on_the_wire(fleet, code, data, headers):
    def ending(transport):
        with fleet.server(transport).peer() as peer:
            call = peer.call("Distance", data, **headers)
        ours = {name: value for name, value in call.trailers.items() if "vicinal" in name}
        return call.code, call.message, ours, len(call.blocks), call.body

    direct, grpcio = map(ending, TRANSPORTS)
    assert direct == grpcio
    assert direct[0] == code
