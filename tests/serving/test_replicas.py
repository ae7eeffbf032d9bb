"""A router, and shards that are late, dead, frozen, wrong or broken."""

import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import grpc
import pytest

import vicinal_client as vc
from soak import faults
from support import servers
from support.traffic import Known
from vicinal.index import read_manifest
from vicinal.serving.stubs import shard_pb2 as pb


def outcomes(client, index, pairs):
    """What came of each pair: "right", or the error's message."""
    for s, t in pairs:
        try:
            assert client.distance(s, t) == index.distances[s, t]
            yield "right"
        except vc.Unavailable as error:
            yield str(error)


def some_pairs(index):
    return [(s, index.nodes - 1 - s) for s in range(0, index.nodes, 7)]


@contextmanager
def impostor(index, number, reply=b"", extra_nodes=0):
    """A server that claims a shard, and gives the same reply to every fetch."""
    entry = read_manifest(index.folder).shards[number]

    def exchange(requests, _):
        for request in requests:
            response = pb.ExchangeResponse(
                replies=[{"id": f.id, "reply": reply} for f in request.fetches]
            )
            for want in request.survey.wants:
                response.report.number = number
                span = {"start": entry.start, "end": entry.end + extra_nodes}
                response.report.holdings.add(index_id=want.index_id, attempt=want.attempt, **span)
            yield response.SerializeToString()

    handlers = {
        "Exchange": grpc.stream_stream_rpc_method_handler(exchange, pb.ExchangeRequest.FromString)
    }
    service = grpc.method_handlers_generic_handler("vicinal.shard.v1.ShardService", handlers)
    server = grpc.server(ThreadPoolExecutor(4), [service])
    port = server.add_insecure_port("127.0.0.1:0")
    server.start()
    try:
        yield f"127.0.0.1:{port}"
    finally:
        server.stop(None)


@pytest.fixture(scope="module")
def shards(old):
    with servers.shard(old.folder, 0) as first, servers.shard(old.folder, 1) as second:
        yield [first.address, second.address]


def test_short_fault_run(old, tmp_path):
    report = faults.run([old, Known(tmp_path / "index", seed=3, shards=1)], queries=1)
    assert (report["wrong"], report["failed"]) == (0, 0), report
    assert report["queries"] > 100


def test_a_range_that_is_late_frozen_or_dead_fails_only_its_own_queries(old, shards):
    port = servers.free_port()
    places, flags = [shards[0], f"127.0.0.1:{port}"], ("--shard-timeout", 1)
    with ExitStack() as stack:
        router = stack.enter_context(
            servers.router(old.folder, places, *flags, port=servers.free_port(), wait=False)
        )
        client = stack.enter_context(router.client())

        def is_down():
            found = set(outcomes(client, old, some_pairs(old)))
            assert "right" in found and len(found) > 1
            assert all("shard 1 (node numbers" in text for text in found - {"right"})
            assert (router.get("/readyz")[0], router.get("/readyz?partial")[0]) == (503, 200)

        def comes_back():
            servers.wait_until(lambda: router.get("/readyz")[0] == 200)
            assert set(outcomes(client, old, some_pairs(old))) == {"right"}

        servers.wait_until(lambda: router.get("/readyz?partial")[0] == 200)
        is_down()
        late = stack.enter_context(servers.shard(old.folder, 1, port=port))
        comes_back()
        with servers.frozen(late.process.pid):
            is_down()
        comes_back()
        late.stop(signal.SIGKILL)
        is_down()
        late.start()
        comes_back()


def test_replicas_share_the_load_and_a_frozen_one_is_hedged(old, shards):
    with ExitStack() as stack:
        spare = stack.enter_context(servers.shard(old.folder, 1, "--workers", 2))
        router = stack.enter_context(
            servers.router(old.folder, [*shards, spare.address], "--shard-timeout", 100)
        )
        client = stack.enter_context(router.client(timeout=20))
        servers.wait_until(lambda: router.metric("vicinal_replica_up") == 3)
        assert set(outcomes(client, old, some_pairs(old))) == {"right"}
        assert (
            20 < spare.metric("vicinal_shard_fetches_total") < router.metric("vicinal_rounds_total")
        )

        for pid in spare.children().values():
            stack.enter_context(servers.frozen(pid))
        assert set(outcomes(client, old, some_pairs(old))) == {"right"}
        assert router.metric("vicinal_replica_up", address=spare.address) == 0


@pytest.mark.parametrize("reply", [b"", b"\xff" * 64])
def test_a_malformed_reply_is_a_failover_or_an_error(old, shards, reply):
    with impostor(old, 1, reply) as broken:
        with servers.router(old.folder, [*shards, broken]) as router, router.client() as client:
            servers.wait_until(lambda: router.metric("vicinal_replica_up") == 3)
            assert set(outcomes(client, old, some_pairs(old))) == {"right"}
            assert router.metric("vicinal_fetch_retries_total", address=broken) > 0
        with servers.router(old.folder, [shards[0], broken]) as router, router.client() as client:
            [error] = set(outcomes(client, old, some_pairs(old))) - {"right"}
            assert f"{broken}: its reply is malformed" in error


def test_a_router_refuses_an_overlap_a_gap_and_another_index(old, new, shards):
    with ExitStack() as stack:
        cases = {
            "overlap": (old, [stack.enter_context(impostor(old, 0, extra_nodes=1)), shards[1]]),
            "no server in --shards has that number": (old, shards[:1]),
            f"holds index {old.id}, not": (new, shards),
        }
        routers = {
            words: stack.enter_context(servers.router(index.folder, places, wait=False))
            for words, (index, places) in cases.items()
        }
        for words, router in routers.items():
            servers.wait_until(
                lambda r=router, w=words: any(w in e["error"] for e in r.events("not ready"))
            )
            assert router.get("/readyz")[0] == 503
