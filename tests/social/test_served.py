"""The questions about neighbors and k paths, through real servers."""

import asyncio
import random
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import grpc
import pytest

import vicinal
from support import overlays
from support.graphs import Case, make_case
from support.servers import serve, up
from support.social import EVERYTHING, FANS, oracles, parts
from vicinal_client import (
    AsyncClient,
    BudgetExceeded,
    DeadlineExceeded,
    InvalidQuery,
    LimitExceeded,
    UnknownNode,
)
from vicinal_client.stubs import vicinal_pb2 as pb
from vicinal_client.stubs.vicinal_pb2_grpc import VicinalServiceStub


@pytest.mark.parametrize(
    ("start", "kind"),
    [
        (up, ("groups", False, "unweighted")),
        (up, ("social", True, "zeros")),
        (serve, ("grid", False, "decimals")),
    ],
    ids=lambda value: getattr(value, "__name__", str(value)),
)
def test_answers_agree_with_networkx_before_and_after_changes(start, kind, tmp_path):
    case, rng = make_case(*kind), random.Random(0)
    case.build(tmp_path, shards=2, hubs=1, alpha=1)
    changer = overlays.Changer(case, kind[2], rng)
    with start(tmp_path / "index", "--changes", tmp_path / "log") as s, s.client() as client:
        revision = 0
        for _ in range(2):
            for oracle in oracles(case.graph, rng):
                oracle.check_some(client, rng, 6)
            node = case.nodes[0]
            answers = client.neighbors(node), client.suggest(node), client.k_paths(node, node, 1)
            assert [answer.revision for answer in answers] == [revision] * 3
            revision = max(client.change(**changer.next()) for _ in range(8))


@pytest.fixture(scope="module")
def cluster(celebrities):
    with up(celebrities) as server:
        yield server


@pytest.fixture(params=["embedded", "client"])
def index(request, celebrities, cluster):
    with vicinal.open(celebrities) if request.param == "embedded" else cluster.client() as opened:
        yield opened


@pytest.mark.parametrize(
    ("method", "arguments", "keywords", "error", "words"),
    [
        ("neighbors", [-9], {}, UnknownNode, "node -9 is"),
        ("neighbors", [], {"node": -9}, UnknownNode, "node -9 is"),
        ("count_neighbors", ["nobody", 2], {}, UnknownNode, "'nobody'"),
        ("common_neighbors", [3, -9], {}, UnknownNode, "node -9 is"),
        ("suggest", [-9], {}, UnknownNode, "node -9 is"),
        ("k_paths", [-9, 3, 2], {}, UnknownNode, "node -9 is"),
        ("neighbors", [None], {}, InvalidQuery, "node id"),
        ("neighbors", [3, 0], {}, InvalidQuery, "hops must be"),
        ("neighbors", [3, 1.5], {}, InvalidQuery, "hops must be"),
        ("neighbors", [3, 1, -1], {}, InvalidQuery, "limit must be"),
        ("suggest", [3, 0], {}, InvalidQuery, "limit must be"),
        ("common_neighbors", [3, 4, "all"], {}, InvalidQuery, "limit must be"),
        ("k_paths", [3, 4, 0], {}, InvalidQuery, "k must be"),
        ("neighbors", [3], {"direction": "both"}, InvalidQuery, "'out' or 'in'"),
        ("neighbors", [3], {"max_distance": 2}, TypeError, "max_distance"),
        ("k_paths", [3, 4, 2], {"search": False}, TypeError, "search"),
        ("count_neighbors", [3, 10**12], {}, LimitExceeded, "100,000 hops"),
        ("neighbors", [3], {"at_least": 5}, InvalidQuery, "changes"),
        ("neighbors", [3, 2], {"budget": 100}, BudgetExceeded, "raise the budget"),
        ("suggest", [3], {"budget": 100}, BudgetExceeded, "raise the budget"),
        ("count_neighbors", [3, 4], {"timeout": 0.0001}, DeadlineExceeded, "timeout"),
    ],
)
def test_errors_are_alike_embedded_and_served(index, method, arguments, keywords, error, words):
    with pytest.raises(error, match=words):
        getattr(index, method)(*arguments, **keywords)


def test_defaults(index):
    assert parts(index.neighbors(0)) == (list(range(2, 10_002)), True, FANS - 10_000)
    assert index.common_neighbors(0, 1).left_out == FANS // 2 - 10_000
    assert index.suggest(3) == [(fan, 1) for fan in (2, *range(4, 13))]
    assert index.neighbors(-2, 10**30, 10**30) == []
    assert index.count_neighbors(-2, 2, avoid=[2]) == [1, 0]


def test_long_answers_come_whole_while_small_calls_are_answered(cluster):
    fans = list(range(2, FANS + 2))
    with cluster.client() as client, ThreadPoolExecutor(3) as pool:
        everyone = pool.submit(client.neighbors, 0, 1, EVERYTHING)
        ranked = pool.submit(client.suggest, 4, 20_000)
        counts = pool.submit(client.count_neighbors, -2, 5)
        while not everyone.done():
            assert client.common_neighbors(4, 6) == [0, 1]
        assert everyone.result() == fans
        assert ranked.result() == [(fan, 2) for fan in fans[::2] if fan != 4][:20_000]
        assert counts.result() == [1, 1, 2, FANS - 1, 0]


def test_the_async_client(cluster):
    async def ask():
        async with AsyncClient(cluster.address) as client:
            return await asyncio.gather(
                client.neighbors(2),
                client.count_neighbors(-2, 2),
                client.common_neighbors(2, 4),
                client.suggest(-2),
                client.k_paths(-2, 2, 5),
            )

    assert asyncio.run(ask()) == [[-1, 0, 1], [1, 1], [0, 1], [(2, 1)], [[-2, -1, 2]]]


def test_requests_from_other_languages(cluster):
    with grpc.insecure_channel(cluster.address, [("grpc.enable_http_proxy", 0)]) as channel:
        stub = VicinalServiceStub(channel)
        response = stub.Neighbors(pb.NeighborsRequest(node="2"), timeout=30)
        assert (response.nodes, response.total, response.outcome.rounds) == (["-1", "0", "1"], 3, 1)
        assert len(stub.Suggest(pb.SuggestRequest(node="3"), timeout=30).nodes) == 10
        for rpc, request in (
            (stub.Neighbors, pb.NeighborsRequest(node="2", direction=7)),
            (stub.Neighbors, pb.NeighborsRequest(node="2", options={"max_distance": "1"})),
            (stub.Suggest, pb.SuggestRequest(node="2", options={"no_search": True})),
            (stub.KPaths, pb.KPathsRequest(source="2", target="3")),
        ):
            with pytest.raises(grpc.RpcError) as refusal:
                rpc(request, timeout=30)
            assert refusal.value.code() is grpc.StatusCode.INVALID_ARGUMENT


def test_the_limits_of_a_response(tmp_path):
    clique = list(combinations(map(str, range(10)), 2))
    tail = [(f"tail{i}", f"tail{i + 1}") for i in range(500)]
    long_names = [("crowd", f"{i:05}{'x' * 4000}") for i in range(17_000)]
    Case([*clique, ("9", "tail0"), *tail, *long_names]).build(tmp_path, hubs=1, alpha=0.1)
    with serve(tmp_path / "index") as server, server.client() as client:
        paths = client.k_paths("0", "1", 10_000)
        assert len(set(map(tuple, paths))) == len(paths.distances) == 10_000
        assert client.k_paths("tail0", "tail2", 10**9) == [["tail0", "tail1", "tail2"]]
        with pytest.raises(LimitExceeded, match="paths are past the limit of 10,000: lower k"):
            client.k_paths("0", "1", 10_001)
        with pytest.raises(LimitExceeded, match="nodes on paths"):
            client.k_paths("0", "tail500", 10_000)
        with pytest.raises(LimitExceeded, match="bytes in one response"):
            client.neighbors("crowd", limit=17_000)
