"""Fetches and replies are protobuf to anyone, and are read in place only when they are exact."""

import random

import pytest

from vicinal.serving import envelope
from vicinal.serving.stubs import shard_pb2 as pb

INDEX = "0123456789abcdef"


@pytest.mark.parametrize("fetch_id", [0, 127, 128, 0x1234567, envelope.LIMIT - 1])
@pytest.mark.parametrize("size", [0, 1, 128, 3 << 20])
def test_protobuf_and_the_servers_read_the_same(fetch_id, size):
    payload = random.Random(size).randbytes(size)
    fetch, reply = envelope.fetch(fetch_id, INDEX, payload), envelope.reply(fetch_id, payload)
    assert pb.ExchangeRequest.FromString(fetch + fetch) == pb.ExchangeRequest(
        fetches=[{"id": fetch_id, "index_id": INDEX, "request": payload}] * 2
    )
    assert pb.ExchangeResponse.FromString(reply + reply) == pb.ExchangeResponse(
        replies=[{"id": fetch_id, "reply": payload}] * 2
    )
    assert envelope.read_fetch(fetch) == (fetch_id, INDEX, payload)
    assert envelope.read_reply(reply) == (fetch_id, payload)
    assert (len(reply) - size) % 8 == 0
    assert envelope.read_fetch(fetch + fetch) is envelope.read_reply(reply + reply) is None


def test_all_else_is_left_to_protobuf():
    for fetch_id, index_id in (envelope.LIMIT, INDEX), (1, "short"):
        message = envelope.fetch(fetch_id, index_id, b"request")
        [fetch] = pb.ExchangeRequest.FromString(message).fetches
        assert (fetch.id, fetch.index_id, fetch.request) == (fetch_id, index_id, b"request")
        assert envelope.read_fetch(message) is None
    message = envelope.reply(2**63, memoryview(b"reply" * 9))
    assert pb.ExchangeResponse.FromString(message).replies[0].id == 2**63
    assert envelope.read_reply(message) is envelope.read_reply(b"") is None
