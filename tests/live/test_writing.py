"""Requests for changes through real servers: their size, their fields, and lost changes."""

import grpc
import pytest

from support.clients import CLIENTS
from support.databases import SqliteStore
from support.graphs import Case
from support.servers import serve
from vicinal.builder.machine import BuildPool
from vicinal.folding.fold import fold
from vicinal.index import read_manifest
from vicinal.live.change import Change
from vicinal.live.log import Log
from vicinal.serving.public import change_requests
from vicinal_client import HistoryChanged, InvalidQuery, LimitExceeded, PermissionDenied
from vicinal_client.limits import MAX_CHANGE_BYTES, MAX_REQUEST_BYTES
from vicinal_client.stubs import vicinal_pb2 as pb

# Field 15, which no message has.
UNKNOWN = b"\x78\x01"


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    folder = tmp_path_factory.mktemp("writing")
    Case([("a", "b", 1), ("b", "c", "0.5")]).build(folder).close()
    return folder / "index"


@pytest.fixture(scope="module", params=["direct", "grpcio"])
def server(request, index, tmp_path_factory):
    log = tmp_path_factory.mktemp("writing") / "log"
    env = {"VICINAL_TOKEN": "reader", "VICINAL_WRITE_TOKEN": "writer"}
    flags = "--changes", log, "--transport", request.param, "--max-pending", 1_000_000
    with serve(index, *flags, env=env) as server:
        server.changes = log
        yield server


def stored_changes(index, location):
    with Log(location, read_manifest(index)) as log:
        return [entry.change for entry in log.pending()]


def refusal(server, method, request):
    """The code and the message of a call that the Python clients would not make."""
    data = request if isinstance(request, bytes) else request.SerializeToString()
    with (
        grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)]) as channel,
        pytest.raises(grpc.RpcError) as raised,
    ):
        rpc = channel.stream_stream(f"/vicinal.v1.VicinalService/{method}")
        list(rpc(iter([data]), timeout=60, metadata=[("authorization", "Bearer writer")]))
    return f"{raised.value.code().name}: {raised.value.details()}"


@pytest.mark.parametrize("kind", CLIENTS)
def test_every_part_reaches_the_log(server, index, kind):
    parts = {
        "add": [("a", "é", 2)],
        "remove": [("a", "x")],
        "remove_nodes": ["y"],
        "replace": {"u": [("v", 0.5), ("w", 3)], "empty": [], 7: [(8, "0")]},
    }
    with CLIENTS[kind](server.address, token="writer") as client:
        revision = client.change(**parts, key=kind)
        assert client.change(**parts, key=kind) == client.query("a", "é").revision == revision
        with pytest.raises(InvalidQuery, match=r"replace\['v'\]\[0\] = 'w': the weight is missing"):
            client.change(replace={"u": [("v", 1)], "v": ["w"]})
    assert stored_changes(index, server.changes)[-1] == Change.checked(
        read_manifest(index), **parts
    )


def test_only_a_change_may_be_large_and_only_from_a_writer(server, index):
    nodes = [f"{number:0300}" for number in range(100_000)]
    with server.client(token="writer") as client:
        client.change(remove_nodes=nodes)
        client.change(remove_nodes=nodes[:20_000], replace={"u": []})
        with pytest.raises(LimitExceeded, match="32 MiB"):
            client.change(remove_nodes=["x" * 4000] * 8400)
    assert [c.items for c in stored_changes(index, server.changes)[-2:]] == [100_000, 20_000]
    with server.client(token="reader") as client, pytest.raises(PermissionDenied):
        client.change(remove_nodes=nodes)
    assert server.metric("vicinal_call_seconds_count", outcome="PERMISSION_DENIED") == 1

    for method in "Change", "ExtendedChange":
        assert "larger than max" in refusal(server, method, bytes(MAX_CHANGE_BYTES + 1))
    for method in "Batch", "QueryStream", "Info":
        said = refusal(server, method, bytes(MAX_REQUEST_BYTES + 1))
        assert said.startswith("RESOURCE_EXHAUSTED") and f"vs. {MAX_REQUEST_BYTES})" in said


def test_a_request_is_checked_whatever_client_made_it(server):
    many = pb.Replacement(node="u", targets=["v"] * 100_000)
    said = refusal(server, "ExtendedChange", pb.ExtendedChangeRequest(replace=[many]))
    assert said.startswith("OUT_OF_RANGE") and "not 100,001" in said
    uneven = pb.Replacement(node="u", targets=["v", "w"], weights=["1"])
    said = refusal(server, "ExtendedChange", pb.ExtendedChangeRequest(replace=[uneven]))
    assert said.startswith("INVALID_ARGUMENT") and "2 targets and 1 weights" in said
    assert "not a valid ChangeRequest" in refusal(server, "Change", b"\xff\xff")


def test_millions_of_items_are_refused_before_they_are_parsed(index, monkeypatch):
    manifest, nodes = read_manifest(index), ["v"] * 2_000_000
    full = pb.Replacement(node="u", targets=["v" * 50] * 99_999, weights=["1"] * 99_999)
    data = pb.ExtendedChangeRequest(change={"key": "k"}, replace=[full]).SerializeToString()
    assert (
        change_requests.read_change(pb.ExtendedChangeRequest, data, manifest).change.listed
        == 100_000
    )
    with pytest.raises(InvalidQuery, match="not a valid"):
        change_requests.read_change(pb.ExtendedChangeRequest, b"\xff" * len(data), manifest)
    monkeypatch.delattr(change_requests, "parse")
    for request in (
        pb.ChangeRequest(remove_nodes=nodes),
        pb.ExtendedChangeRequest(change={"remove_nodes": nodes}),
        pb.ExtendedChangeRequest(replace=[{"targets": nodes}]),
    ):
        with pytest.raises(LimitExceeded, match="at most 100,000"):
            change_requests.read_change(type(request), request.SerializeToString(), manifest)


def test_a_field_that_is_not_known_refuses_the_change(server, index):
    before = len(stored_changes(index, server.changes))
    for part in (
        lambda request: request,
        lambda request: request.replace.add(node="u"),
        lambda request: request.change,
        lambda request: request.change.add.add(source="u", target="v", weight="1"),
        lambda request: request.change.remove.add(source="u", target="v"),
    ):
        request = pb.ExtendedChangeRequest()
        (message := part(request)).MergeFromString(UNKNOWN)
        said = [refusal(server, "ExtendedChange", request)]
        if request.HasField("change"):
            said.append(refusal(server, "Change", request.change))
        for words in said:
            assert words.startswith("FAILED_PRECONDITION") and "upgrade the server" in words
            assert f"field 15 of {message.DESCRIPTOR.name}," in words
    assert len(stored_changes(index, server.changes)) == before


@pytest.mark.parametrize("kind, parts", [("blocking", {}), ("async", {"replace": {"u": []}})])
def test_a_client_that_changes_again_hears_once_of_its_lost_change(index, store, kind, parts):
    with (
        serve(index, "--changes", store.location) as server,
        CLIENTS[kind](server.address) as client,
    ):
        client.change(add=[("a", "kept", 1)])
        store.back_up()
        client.change(add=[("a", "lost", 1)], **parts)
        store.restore()
        with pytest.raises(HistoryChanged, match=r"lost revision 2.*not made"):
            client.change(**parts)
        assert client.change(**parts) == 2


def test_a_lost_change_is_reported_after_a_fold_past_it(index, tmp_path):
    store = SqliteStore(tmp_path)
    with (
        serve(index, "--changes", store.location) as server,
        server.client() as lucky,
        server.client() as unlucky,
        server.client() as other,
    ):
        lucky.change(add=[("a", "kept", 1)])
        store.back_up()
        unlucky.change(add=[("a", "lost", 1)])
        store.restore()
        assert [other.change(add=[("a", node, 1)]) for node in "xy"] == [2, 3]
        fold(index, store.location, tmp_path / "folded", BuildPool(1))
        assert server.reload(tmp_path / "folded").returncode == 0

        away = store.location.rename(tmp_path / "away")
        assert lucky.distance("a", "kept") == 1  # Queries go on without the log.
        away.rename(store.location)
        assert other.change() == 4
        assert other.info().index_revision == 3
        for _ in range(2):
            assert lucky.distance("a", "kept") == 1
        with pytest.raises(HistoryChanged, match="lost revision 2"):
            unlucky.distance("a", "b")
        assert unlucky.distance("a", "b") == 1
