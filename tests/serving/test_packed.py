"""Large calls, whose ids are packed and whose answers may be distances only."""

import math

import grpc
import numpy as np
import pytest

import vicinal_client as vc
from support import servers
from support.graphs import Case
from support.traffic import NO_PROXY
from vicinal_client.stubs import vicinal_pb2 as pb
from vicinal_client.stubs.vicinal_pb2_grpc import VicinalServiceStub

FORMS = {
    "array": np.array,
    "narrow": lambda ids: np.array(ids, ">i4").repeat(2)[::2],
    "unsigned": lambda ids: np.array(ids, np.uint64),
    "list": list,
    "text": lambda ids: list(map(str, ids)),
    "mixed": lambda ids: [str(node) if node % 2 else node for node in ids],
}


@pytest.fixture
def stub(front):
    with grpc.insecure_channel(front.address, NO_PROXY) as channel:
        yield VicinalServiceStub(channel)


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_form_of_ids_gives_the_same_distances(front, old, form):
    sources, targets = np.random.default_rng(0).integers(old.nodes, size=(2, 6000)).tolist()
    with front.client() as client:
        assert client.distances(form(sources), targets) == old.distances[sources, targets].tolist()
        assert client.distances_from(7, form(targets)) == old.distances[7, targets].tolist()
        matrix = client.matrix(form(sources[:9]), form(targets[:200]))
        assert matrix == old.distances[np.ix_(sources[:9], targets[:200])].tolist()


@pytest.mark.parametrize("odd", [-1, 2**63, 2**70, "", "é", "1\0", "007"])
def test_an_unknown_id_is_named_in_any_part_of_a_batch(front, old, odd):
    sources = [*range(old.nodes)] * 3
    sources[2700] = odd
    with front.client() as client:
        answers = client.query_many(sources, [1] * len(sources))
        distances = client.distances(sources, [1] * len(sources))
    assert [(i, a.unknown) for i, a in enumerate(answers) if a.distance is None] == [(2700, odd)]
    assert math.isnan(distances.pop(2700))
    assert distances == np.delete(np.tile(old.distances[1], 3), 2700).tolist()


def test_columns_are_left_out_only_when_distances_say_it_all(stub, front, old):
    ids = pb.PackedIds(integers=np.arange(old.nodes, dtype="<i8").tobytes())

    def columns(**options):
        fields = {"packed_targets": ids, "distances_only": True, "options": pb.Options(**options)}
        return stub.DistancesFrom(pb.DistancesFromRequest(source="999", **fields)).columns

    assert (len(columns().distances), len(columns().statuses)) == (old.nodes, 0)
    assert pb.STATUS_UNSETTLED in columns(no_search=True).statuses
    assert pb.STATUS_BUDGET_SPENT in columns(budget=0).statuses
    with front.client() as client, pytest.raises(vc.BudgetExceeded):
        client.distances_from(999, range(old.nodes), budget=0)


def test_a_distance_that_a_float_would_round_stays_exact(tmp_path):
    Case([(0, 1, 2**55 + 1), (1, 2, 1)]).build(tmp_path)
    with servers.serve(tmp_path / "index") as server, server.client() as client:
        assert client.distances([1] * 3000 + [0], [2] * 3001) == [1] * 3000 + [2**55 + 2]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"packed_targets": {"integers": b"1234567"}}, "8 bytes for each id"),
        ({"packed_targets": {"text": "1\0002"}}, "after each id"),
        ({"packed_targets": {"text": "1\0"}, "targets": ["1"]}, "both targets and packed_targets"),
        ({"packed_targets": {"text": "1\0" * 2}}, "1 sources and 2 targets"),
    ],
)
def test_malformed_packed_ids_are_refused(stub, fields, cause):
    with pytest.raises(grpc.RpcError) as caught:
        stub.Batch(pb.BatchRequest(sources=["1"], **fields))
    assert caught.value.code() == grpc.StatusCode.INVALID_ARGUMENT
    assert cause in caught.value.details()
