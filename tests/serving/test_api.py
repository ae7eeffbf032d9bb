"""The public API, from `serve` and through a router."""

import math
import random

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection_pb2, reflection_pb2_grpc

import vicinal_client as vc
from support import servers
from support.graphs import Case, make_case
from support.oracle import Oracle
from support.traffic import NO_PROXY
from vicinal_client.stubs import vicinal_pb2 as pb


@pytest.fixture
def channel(front):
    with grpc.insecure_channel(front.address, NO_PROXY) as channel:
        yield channel


def refusal(channel, rpc, request):
    data = request if isinstance(request, bytes) else request.SerializeToString()
    with pytest.raises(grpc.RpcError) as caught:
        channel.unary_unary(f"/vicinal.v1.VicinalService/{rpc}")(data, timeout=20)
    return caught.value.code().name, caught.value.details()


@pytest.mark.parametrize("command", ["serve", "up"])
def test_every_query_on_every_kind_of_graph(command, tmp_path):
    cases = [
        (make_case("social"), 2),
        (make_case("islands", directed=True, weights="decimals"), 3),
        (make_case("groups", weights="zeros"), 1),
        (Case([("ada", "gráce"), ("gráce", "007")]), 4),
    ]
    for number, (case, shards) in enumerate(cases):
        (tmp_path / str(number)).mkdir()
        case.build(tmp_path / str(number), shards=shards, alpha=0.5, hubs=2)
    with servers.Server(command, tmp_path / "0/index") as server, server.client() as client:
        for number, (case, shards) in enumerate(cases):
            assert not number or server.reload(tmp_path / f"{number}/index").returncode == 0
            assert client.info().shards == shards
            rng = random.Random(number)
            edges = list(case.graph.edges)[::4]
            for avoid, cut, limit in ((), (), None), (case.nodes[1:2], edges, 3):
                oracle = Oracle(case, avoid, cut)
                pairs = [rng.choices(case.nodes, k=2) for _ in range(15)]
                oracle.check_all_pairs(client, limit)
                oracle.check_singly(client, pairs, limit)
                for pair in pairs:
                    oracle.check_routes(client, *pair, limit)
                for answer in client.stream(pairs, path=True, max_distance=limit, **oracle.avoided):
                    oracle.check_answer(answer, True, limit)


def test_a_full_batch_keeps_its_order_and_its_unknown_nodes(front, old):
    rng = random.Random(0)
    sources, targets = (rng.choices(range(old.nodes), k=10_000) for _ in range(2))
    sources[700], targets[9000] = "nobody", "no\0one"
    with front.client() as client:
        answers = client.query_many(sources, targets, path=True)
    assert {i: a.unknown for i, a in enumerate(answers) if a.unknown} == {
        700: "nobody",
        9000: "no\0one",
    }
    assert all(a.unknown or old.is_shortest_path(a.path, a.source, a.target) for a in answers)
    assert vc.Method.SEARCH in {answer.method for answer in answers}


def test_unknown_nodes_are_named_and_never_end_a_stream(front, old):
    with front.client() as client:
        for ask in client.distance, client.path, client.count_paths, client.all_paths:
            with pytest.raises(vc.UnknownNode) as caught:
                ask(1, "2\x003")
            assert caught.value.node == "2\x003"
        with pytest.raises(vc.UnknownNode):
            client.distances_from("nobody", [])
        assert math.isnan(client.distances_from(1, ["nobody"])[0])
        assert client.distances([], []) == client.matrix([], [1]) == []
        lost, found = client.stream([(1, "nobody"), (1, 2)])
        assert (lost.unknown, found.distance) == ("nobody", old.distances[1, 2])
        outcomes = list(client.stream([(1, 2)] * 2, max_distance="far"))
        assert [type(outcome) for outcome in outcomes] == [vc.InvalidQuery] * 2


@pytest.mark.parametrize(
    ("rpc", "message", "code", "words"),
    [
        (
            "Batch",
            pb.BatchRequest(sources="1" * 10_001, targets="1" * 10_001),
            "OUT_OF_RANGE",
            "10,000",
        ),
        ("Batch", pb.BatchRequest(sources="12", targets="1"), "INVALID_ARGUMENT", "2 sources"),
        ("DistancesFrom", pb.DistancesFromRequest(targets="1" * 10_001), "OUT_OF_RANGE", "10,000"),
        (
            "Matrix",
            pb.MatrixRequest(sources="1" * 317, targets="1" * 317),
            "OUT_OF_RANGE",
            "100,000",
        ),
        ("Path", pb.PathRequest(options={"avoid": "1" * 10_001}), "OUT_OF_RANGE", "avoided"),
        (
            "Path",
            pb.PathRequest(options={"max_distance": "-1"}),
            "INVALID_ARGUMENT",
            "max_distance",
        ),
        ("Path", pb.PathRequest(source="1" * (4 << 20)), "RESOURCE_EXHAUSTED", "larger than max"),
        ("Path", b"\x0a\x01\xff", "INVALID_ARGUMENT", "not a valid PathRequest"),
    ],
    ids=range(8),
)
def test_a_bad_request_is_refused_by_name(channel, rpc, message, code, words):
    found, details = refusal(channel, rpc, message)
    assert found == code and words in details


def test_health_and_reflection(channel):
    for service in "", "vicinal.v1.VicinalService":
        request = health_pb2.HealthCheckRequest(service=service)
        status = health_pb2_grpc.HealthStub(channel).Check(request, timeout=20).status
        assert status == health_pb2.HealthCheckResponse.SERVING
    stub = reflection_pb2_grpc.ServerReflectionStub(channel)
    [listed] = stub.ServerReflectionInfo(
        iter([reflection_pb2.ServerReflectionRequest(list_services="")])
    )
    assert "vicinal.v1.VicinalService" in {s.name for s in listed.list_services_response.service}


def test_metrics_count_calls_and_answers(front, old):
    def counts():
        calls = front.metric("vicinal_call_seconds_count", rpc="Distance", outcome="UNKNOWN_NODE")
        return calls, front.metric("vicinal_answers_total", status="FOUND")

    calls, answers = counts()
    with front.client() as client, pytest.raises(vc.UnknownNode):
        client.distances(range(100), range(100, 200))
        client.distance(1, 2)
        client.distance(1, "nobody")
    assert counts() == (calls + 1, answers + 101)
    assert {sample.labels["id"] for sample in front.samples("vicinal_index")} == {old.id}
    fetched = front.metric("vicinal_rounds_total"), front.metric("vicinal_fetched_bytes_total")
    assert all(fetched) if front.children() else not any(fetched)
    assert [front.get(path)[0] for path in ("/healthz", "/readyz", "/other")] == [200, 200, 404]
