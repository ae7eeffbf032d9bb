"""Both clients against a scripted gRPC server, for what a real one does rarely or never.

The server's distance is the sum of the two ids. This file imports neither numpy nor `vicinal`:
.ci/clients also runs it on the client alone, with the oldest grpcio and protobuf.
"""

import asyncio
import functools
import inspect
import itertools
import math
import pickle
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import grpc
import pytest

import vicinal_client as vc
from support.clients import CLIENTS
from vicinal_client import errors, limits
from vicinal_client._streams import WINDOW
from vicinal_client.stubs import vicinal_pb2 as pb
from vicinal_client.stubs import vicinal_pb2_grpc


class Script(vicinal_pb2_grpc.VicinalServiceServicer):
    def __init__(self):
        self.requests = []
        self.index_ids = itertools.repeat("a")
        self.error = None
        self.delay = 0
        self.spent = set()

    def _note(self, request, context):
        self.requests.append(request)
        self.metadata = dict(context.invocation_metadata())
        self.time_remaining = context.time_remaining()
        time.sleep(self.delay)
        if self.error:
            context.set_trailing_metadata(self.error.trailers())
            context.abort(grpc.StatusCode[self.error.code], str(self.error))

    def _columns(self, pairs, most):
        sums = [int(source) + int(target) for source, target in pairs]
        assert len(sums) <= most
        return pb.Columns(
            statuses=[pb.STATUS_BUDGET_SPENT if n in self.spent else pb.STATUS_FOUND for n in sums],
            distances=[math.nan if n in self.spent else n for n in sums],
            methods=[pb.METHOD_HUB] * len(sums),
            rounds=[1] * len(sums),
            lower=[2 if n in self.spent else n for n in sums],
            upper=sums,
            index_id=next(self.index_ids),
        )

    def _answer(self, request):
        units = int(request.source) + int(request.target)
        return pb.Answer(status=pb.STATUS_FOUND, lower=units, upper=units)

    def Distance(self, request, context):
        self._note(request, context)
        return pb.DistanceResponse(answer=self._answer(request))

    def Batch(self, request, context):
        self._note(request, context)
        pairs = zip(request.sources, request.targets, strict=True)
        return pb.BatchResponse(columns=self._columns(pairs, limits.MAX_PAIRS))

    def DistancesFrom(self, request, context):
        self._note(request, context)
        pairs = itertools.product([request.source], request.targets)
        return pb.DistancesFromResponse(columns=self._columns(pairs, limits.MAX_TARGETS))

    def Matrix(self, request, context):
        self._note(request, context)
        pairs = itertools.product(request.sources, request.targets)
        return pb.MatrixResponse(columns=self._columns(pairs, limits.MAX_CELLS))

    def CountPaths(self, request, context):
        return pb.CountPathsResponse(answer=self._answer(request), count="1" + "0" * 1200)

    def QueryStream(self, requests, context):
        """Answers two at a time, the later first. Source 13 fails, and 666 hangs up."""
        for two in zip(requests, requests, strict=False):
            for request in reversed(two):
                if request.source == "666":
                    return
                if request.source == "13":
                    failure = pb.Failure(reason="UNAVAILABLE", message="shard 3 is down")
                    yield pb.QueryStreamResponse(tag=request.tag, failure=failure)
                else:
                    yield pb.QueryStreamResponse(tag=request.tag, answer=self._answer(request))


@pytest.fixture
def script():
    script = Script()
    server = grpc.server(ThreadPoolExecutor(4), options=[("grpc.so_reuseport", 0)])
    vicinal_pb2_grpc.add_VicinalServiceServicer_to_server(script, server)
    script.address = f"127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
    server.start()
    yield script
    server.stop(0).wait()


@pytest.fixture(params=CLIENTS)
def connect(request):
    return functools.partial(CLIENTS[request.param], retry_seconds=0)


@pytest.fixture
def client(connect, script):
    with connect(script.address) as client:
        yield client


def test_long_lists_are_split_and_rejoined(client, script):
    n = 25_001
    assert client.distances(range(n), range(n)) == [2 * i for i in range(n)]
    assert client.distances_from(5, range(n)) == [5 + i for i in range(n)]
    answers = client.query_many(range(n), [1] * n)
    assert [(a.source, a.distance) for a in answers] == [(i, i + 1) for i in range(n)]


@pytest.mark.parametrize(("rows", "columns"), [(701, 450), (1, 100_001), (3, 0), (0, 100_001)])
def test_a_matrix_is_tiled_and_rejoined(client, rows, columns):
    sources = range(0, rows * 10**6, 10**6)
    expected = [[source + target for target in range(columns)] for source in sources]
    assert client.matrix(sources, range(columns)) == expected


def test_long_ids_are_split_by_bytes(client, script):
    ids = [f"{i:01000}" for i in range(5000)]
    assert client.distances(ids, ids) == [2 * i for i in range(5000)]
    assert len(script.requests) > 2
    with pytest.raises(vc.LimitExceeded):
        client.distances(["1" * (5 << 20)], ["1"])
    with pytest.raises(vc.LimitExceeded):
        client.distance("1" * (5 << 20), "1")


def test_a_split_call_starts_again_when_the_index_changes(client, script):
    script.index_ids = itertools.chain("aa", itertools.repeat("b"))
    assert len(client.distances_from(0, range(20_000))) == 20_000
    packed, *spelt = script.requests  # The script is a server that knows no packed ids.
    assert packed.HasField("packed_targets")
    assert [request.targets[0] for request in spelt] == ["0", "10000"] * 2

    script.index_ids = itertools.cycle("ab")
    with pytest.raises(vc.Unavailable, match="index changed"):
        client.distances_from(0, range(20_000))


def test_a_timeout_covers_the_whole_call(client, script):
    script.delay = 0.2
    with pytest.raises(vc.DeadlineExceeded):
        client.distances_from(0, range(40_000), timeout=0.5)
    assert len(script.requests) <= 3


def test_every_request_has_a_deadline(client, script):
    client.distance(1, 2)
    assert 20 < script.time_remaining < 31
    client.distance(1, 2, timeout=math.inf)
    assert script.time_remaining > 10**7


def test_a_spent_budget_keeps_the_other_distances(client, script):
    script.spent = {15_000}
    with pytest.raises(vc.BudgetExceeded) as raised:
        client.distances_from(0, range(20_000))
    assert (raised.value.lower, raised.value.upper) == (2, 15_000)
    assert [i for i, d in enumerate(raised.value.distances) if d != i] == [15_000]
    assert pickle.loads(pickle.dumps(raised.value)).distances[7] == 7


def test_integers_are_exact(client):
    assert client.distance(2**61, 1) == 2**61 + 1
    assert client.count_paths(1, 2) == 10**1200


def test_options_cross_exactly(client, script):
    client.distance(1, 2, max_distance=2**60 + 1, avoid={7}, budget=0)
    client.query(1, 2, max_distance=Decimal("0.30"), search=False)
    client.distances_from(1, [2], math.inf)
    assert [request.options for request in script.requests] == [
        pb.Options(max_distance=str(2**60 + 1), avoid=["7"], budget=0),
        pb.Options(max_distance="0.30", no_search=True),
        pb.Options(),
    ]


@pytest.mark.parametrize("kind", [vc.VicinalError, *errors._BY_REASON.values()])
def test_errors_keep_their_class(client, script, kind):
    script.error = kind("the cause")
    with pytest.raises(vc.VicinalError, match="the cause") as raised:
        client.distance(1, 2)
    assert type(raised.value) is kind


@pytest.mark.parametrize(
    "node", [404, "404", "", "é\n" * 9000], ids=["int", "str", "empty", "long"]
)
def test_an_unknown_node_is_named_as_the_caller_named_it(client, script, node):
    script.error = vc.UnknownNode(str(node))
    with pytest.raises(vc.UnknownNode) as raised:
        client.distance(1, target=node)
    assert raised.value.node == node
    assert "\n" not in str(raised.value)


@pytest.mark.parametrize(
    "call",
    [
        lambda c: c.distance(1.5, 2),
        lambda c: c.distance(True, 2),
        lambda c: c.distance(None, 2),
        lambda c: c.distances(["\ud800"], ["1"]),
        lambda c: c.distances([1, 2], [1]),
        lambda c: c.distances_from(1, "12"),
        lambda c: c.distance(1, 2, avoid=3),
        lambda c: c.distance(1, 2, budget=-1),
        lambda c: c.distance(1, 2, budget=1.5),
        lambda c: c.distance(1, 2, timeout=math.nan),
        lambda c: c.all_paths(1, 2, limit=0),
    ],
)
def test_nonsense_is_refused_before_it_is_sent(client, script, call):
    with pytest.raises(vc.InvalidQuery):
        call(client)
    assert not script.requests


def test_a_misspelt_option_is_not_ignored(client):
    with pytest.raises(TypeError, match="max_distanse"):
        client.distance(1, 2, max_distanse=3)


def test_a_stream_is_in_order_and_outlives_a_failed_query(client):
    outcomes = list(client.stream((i, 1) for i in range(300)))
    assert isinstance(outcomes.pop(13), vc.Unavailable)
    assert [(a.source, a.distance) for a in outcomes] == [(i, i + 1) for i in range(300) if i != 13]


def test_a_stream_reads_only_a_little_ahead(client):
    read = itertools.count()
    stream = client.stream((0, i) for i in read)
    assert next(stream).distance == 0
    time.sleep(0.2)
    stream.close()
    assert next(read) <= WINDOW + 3


def test_a_stream_raises_what_its_pairs_raise(client):
    stream = client.stream((1, 2 // i) for i in (1, 2, 0))
    assert [next(stream).distance, next(stream).distance] == [3, 2]
    with pytest.raises(ZeroDivisionError):
        next(stream)


def test_a_stream_cut_short_is_an_error(client):
    with pytest.raises(vc.Unavailable):
        list(client.stream([(1, 1), (666, 1)]))


def test_a_token_is_sent_and_never_shown(connect, script):
    with connect(script.address, token="s3cret\n") as client:
        client.distance(1, 2)
    assert script.metadata["authorization"] == "Bearer s3cret"
    with pytest.raises(vc.InvalidQuery) as raised:
        connect(script.address, token="s3cret\nmore")
    assert "s3cret" not in str(raised.value)


def test_no_server_is_unavailable_and_no_proxy_is_used(connect, script, monkeypatch):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        nowhere = f"127.0.0.1:{unused.getsockname()[1]}"
        with connect(nowhere) as client, pytest.raises(vc.Unavailable, match=nowhere):
            client.info()
        monkeypatch.setenv("grpc_proxy", f"http://{nowhere}")
        monkeypatch.setenv("no_grpc_proxy", "")
        with connect(script.address) as client:
            assert client.distance(1, 2) == 3


def test_a_closed_client_says_so(script):
    with vc.Client(script.address) as client:
        client.distance(1, 2)
    with pytest.raises(vc.Cancelled, match="closed"):
        client.distance(1, 2)


def test_an_async_client_may_be_made_before_its_loop(script):
    client = vc.AsyncClient(script.address)

    async def pairs():
        for i in range(4):
            yield i, i

    async def main():
        async with client:
            assert await asyncio.gather(*(client.distance(i, 1) for i in range(3))) == [1, 2, 3]
            assert [answer.distance async for answer in client.stream(pairs())] == [0, 2, 4, 6]

    asyncio.run(main())


def test_methods_describe_themselves():
    assert list(inspect.signature(vc.Client("unused").path).parameters)[:2] == ["source", "target"]


def test_answers_and_errors_need_no_grpc():
    code = "import sys, vicinal_client; sys.exit('grpc' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
