"""Limits, fairness, deadlines and draining. A frozen shard holds calls in flight for a test."""

import asyncio
import itertools
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import grpc
import networkx as nx
import numpy as np
import pytest

import vicinal
import vicinal_client as vc
from support import servers
from support.servers import frozen
from support.traffic import NO_PROXY
from vicinal_client.stubs import vicinal_pb2 as pb
from vicinal_client.stubs.vicinal_pb2_grpc import VicinalServiceStub

SIDE = 200
CORNER = SIDE * SIDE - 1


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    """Nearly every pair needs a long search."""
    edges = nx.convert_node_labels_to_integers(nx.grid_2d_graph(SIDE, SIDE)).edges
    folder = tmp_path_factory.mktemp("grid") / "index"
    vicinal.build(np.array(edges), folder, alpha=0.05, hubs=1)
    return folder


def in_flight(server, kind, count):
    servers.wait_until(lambda: server.metric("vicinal_in_flight", kind=kind) == count)


def test_calls_past_a_limit_are_refused_and_sigterm_drains_the_rest(old):
    flags = "--max-calls", 3, "--max-bulk-calls", 1, "--shard-timeout", 100, "--drain-seconds", 100
    with ExitStack() as stack:
        shards = [stack.enter_context(servers.shard(old.folder, number)) for number in range(2)]
        router = stack.enter_context(
            servers.router(old.folder, [s.address for s in shards], *flags)
        )
        client, pool = (
            stack.enter_context(router.client()),
            stack.enter_context(ThreadPoolExecutor()),
        )
        with frozen(shards[0].process.pid), frozen(shards[1].process.pid):
            with pytest.raises(vc.DeadlineExceeded):
                client.distances_from(0, range(100), timeout=0.2)
            in_flight(router, "bulk calls", 0)
            bulk = pool.submit(client.distances_from, 0, range(100))
            in_flight(router, "bulk calls", 1)
            with pytest.raises(vc.Overloaded, match="1 bulk calls"):
                client.distances_from(0, range(100))
            small = [pool.submit(client.distance, 0, target) for target in (1, 2)]
            in_flight(router, "calls", 3)
            with pytest.raises(vc.Overloaded, match="3 calls"):
                client.distance(0, 3)

            router.process.send_signal(signal.SIGTERM)
            servers.wait_until(lambda: router.get("/readyz")[0] == 503)
        assert bulk.result() == old.distances[0, :100].tolist()
        assert [call.result() for call in small] == old.distances[0, 1:3].tolist()
        assert router.process.wait(30) == 0


def test_a_flood_of_small_calls_is_shed(old):
    async def flood(server):
        async with vc.AsyncClient(server.address) as client:
            await client.info()
            with frozen(server.process.pid):
                calls = [asyncio.create_task(client.distance(1, 2)) for _ in range(1000)]
                await asyncio.sleep(1)
            return await asyncio.gather(*calls, return_exceptions=True)

    with servers.serve(old.folder, "--max-calls", 10) as server:
        outcomes = asyncio.run(flood(server))
    kinds = {type(one) if isinstance(one, Exception) else one for one in outcomes}
    assert kinds == {vc.Overloaded, old.distances[1, 2]}


def test_long_work_neither_starves_small_queries_nor_outlives_its_caller(grid):
    far = pb.MatrixRequest(
        sources=map(str, range(300)), targets=map(str, range(CORNER - 300, CORNER))
    )
    with servers.serve(grid) as server, server.client() as client:
        with grpc.insecure_channel(server.address, NO_PROXY) as channel:
            calls = [VicinalServiceStub(channel).Matrix.future(far) for _ in range(5)]
            in_flight(server, "bulk calls", 5)
            assert (client.distance(5, 6), client.distance(5, CORNER)) == (1, 2 * SIDE - 7)
            assert not any(call.done() for call in calls)
        in_flight(server, "bulk calls", 0)
        assert client.distances_from(0, range(100), timeout=10) == list(range(100))


def test_small_queries_pass_a_search_from_a_million_neighbours(tmp_path):
    """Stars 0 and 1 are joined through 2, and the long way through a leaf of each."""
    leaves = np.arange(3, 2_000_003)
    edges = np.r_[np.c_[leaves % 2, leaves], [(0, 2), (2, 1), (leaves[-2], leaves[-1])]]
    vicinal.build(edges, tmp_path, shards=2, hubs=2, alpha=0.01)
    with servers.up(tmp_path) as server, server.client() as client, ThreadPoolExecutor() as pool:
        long, passed = pool.submit(client.distance, 0, 1, avoid=[2], timeout=120), 0
        while not long.done():
            assert client.distance(3, 4) == 4
            passed += 1
        assert long.result() == 3
        assert passed > 10


def test_the_server_caps_time_budget_and_paths(grid):
    flags = "--max-seconds", 1, "--max-budget", 20_000
    with servers.serve(grid, *flags) as server, server.client() as client:
        with pytest.raises(vc.BudgetExceeded):
            client.distance(5, CORNER, budget=10**12)
        with pytest.raises(vc.DeadlineExceeded, match="before the answer was known"):
            client.matrix(range(300), range(CORNER - 300, CORNER))
    with servers.serve(grid) as server, server.client() as client:
        assert len(client.all_paths(0, SIDE + 1, limit=10**9)) == 2
        with pytest.raises(vc.LimitExceeded, match="10,000"):
            client.all_paths(0, 9 * SIDE + 9, limit=10**9)


def test_a_stream_that_is_not_read_holds_up_only_itself(front, old):
    sent = itertools.count()
    requests = (pb.QueryStreamRequest(source="x" * 50_000, tag=next(sent)) for _ in range(20_000))
    with grpc.insecure_channel(front.address, NO_PROXY) as channel, front.client() as client:
        stream, seen = VicinalServiceStub(channel).QueryStream(requests), [None]

        def stuck():
            time.sleep(0.5)
            seen.append(front.metric("vicinal_call_seconds_count", rpc="QueryStream"))
            return seen[-1] == seen[-2]

        servers.wait_until(stuck)
        assert next(sent) < 10_000
        assert client.distance(1, 2) == old.distances[1, 2]
        stream.cancel()
    in_flight(front, "streams", 0)
