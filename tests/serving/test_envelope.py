"""The head of a large reply is protobuf to anyone, and is taken apart only when it is exact."""

import pytest

from vicinal.serving import envelope
from vicinal.serving.stubs import shard_pb2 as pb

REPLY = bytes(range(256)) * 100


@pytest.mark.parametrize("fetch_id", [0, 127, 128, 2**35 - 1])
def test_protobuf_and_the_router_read_the_same(fetch_id):
    message = envelope.wrap(fetch_id, memoryview(REPLY))
    expected = pb.ExchangeResponse(replies=[{"id": fetch_id, "reply": REPLY}])
    assert pb.ExchangeResponse.FromString(message) == expected
    assert envelope.unwrap(message) == (fetch_id, REPLY)
    assert (len(message) - len(REPLY)) % 8 == 0


def test_all_else_is_left_to_protobuf():
    assert envelope.wrap(1, b"short") is None
    assert envelope.wrap(2**35, REPLY) is None
    plain = pb.ExchangeResponse(replies=[{"id": 1, "reply": REPLY}]).SerializeToString()
    report = pb.ExchangeResponse(report={"number": 1}).SerializeToString()
    assert envelope.unwrap(plain) is None
    assert envelope.unwrap(envelope.wrap(1, REPLY) + report) is None
