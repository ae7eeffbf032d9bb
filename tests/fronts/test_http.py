"""What HTTP adds: who may call, changes, limits, its end, and requests that are amiss."""

import json
import random
import resource
import shutil
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

import jsonschema
import pytest

import vicinal
from support import certificates, servers
from support.http import JSON, Http, exchange, trusting

PAIR = {"source": "ada", "target": "alan"}
EDGES = [("ada", "grace"), ("grace", "alan"), ("alan", "a,b"), ("a,b", "é &=")]
TOKENS = {"VICINAL_TOKEN": "reader", "VICINAL_WRITE_TOKEN": "writer"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("http") / "index"
    vicinal.build(EDGES, folder, shards=2)
    return folder


@pytest.fixture(scope="module")
def server(folder):
    flags = "--changes", folder.with_name("log"), "--http-name", "graph.example"
    with servers.serve(folder, "--http-port", 0, "--max-buffered", "256MiB", *flags) as server:
        yield server
        assert "Traceback" not in server.log() and "internal error" not in server.log()


@pytest.fixture
def http(server):
    with Http(server.http_port) as http:
        yield http


def test_answers_have_the_keys_of_the_command_line(server, http):
    for name, given, words in [
        ("path", PAIR, ["ada", "alan", "--path"]),
        ("neighbors", {"node": "a,b"}, ["a,b", "--neighbors"]),
    ]:
        printed = servers.vicinal("query", server.address, *words, "--json").stdout
        assert http.get(name, **given).body == http.post(name, **given).body == json.loads(printed)


def test_an_edge_in_a_url_is_two_ids_with_a_comma_or_json(http):
    for edge in "grace,alan", ["alan", "a,b"]:
        reply = http.get("distance", source="ada", target="é &=", avoid_edges=[edge])
        assert reply.body["status"] == "no_path"
    assert http.get("distance", **PAIR, avoid_edges=["alan,a,b"]).refusal == (400, "INVALID_QUERY")


def test_a_change_is_made_once_for_its_key_and_can_be_read_back(http):
    body, keyed = json.dumps({"add": [["new", "newer"]]}), JSON | {"Idempotency-Key": "k1"}
    made = http.send("POST", "/v1/change", body, keyed).body
    assert http.post("change", add=[["new", "newer"]], key="k1").body == made
    replaced = http.post("change", replace={"new": ["newest", 7]}).body
    assert replaced["revision"] == made["revision"] + 1
    assert http.get("neighbors", node="new", at_least=replaced["revision"]).body["nodes"] == [
        "7",
        "newest",
    ]
    assert http.get("match_nodes", text="ne").body["nodes"][:3] == ["new", "newer", "newest"]
    paths = http.get("openapi.json").body["paths"]
    for name, document in ("change", made), ("info", http.get("info").body):
        described = paths[f"/v1/{name}"]["post"]["responses"]["200"]["content"]
        jsonschema.validate(document, described["application/json"]["schema"])
    assert http.send("POST", "/v1/change", '{"key": "k2"}', keyed).refusal == (400, "INVALID_QUERY")


CHANGE = json.dumps({"remove_nodes": ["ada"]})


@pytest.mark.parametrize(
    ("verb", "path", "body", "headers", "status"),
    [
        ("GET", "/v1/info", None, {"Host": "localhost:9"}, 200),
        ("GET", "/v1/info", None, {"Host": "Graph.Example"}, 200),
        ("GET", "/v1/info", None, {"Host": "rebound.example"}, 403),
        ("GET", "/v1/info", None, {"Host": "127.0.0.1.rebound.example"}, 403),
        ("GET", "/v1/info", None, {"Host": "[::1"}, 403),
        ("GET", "/v1/info", None, {"Sec-Fetch-Site": "cross-site"}, 403),
        ("POST", "/v1/change", CHANGE, JSON | {"Origin": "http://other.example"}, 403),
        ("POST", "/v1/change", CHANGE, {"Content-Type": "text/plain"}, 400),
        ("POST", "/v1/change", CHANGE, {}, 400),
        ("OPTIONS", "/v1/change", None, {}, 405),
        ("GET", "/v1/change?remove_nodes=ada", None, {}, 405),
        ("PUT", "/v1/info", None, {}, 405),
        ("GET", "/v1/close", None, {}, 404),
        ("GET", "/v1/distance?source=ada", None, {}, 400),
        ("GET", "/v1/distance?source=ada&target=alan&target=ada", None, {}, 400),
        ("GET", "/v1/distance?source=%ff&target=%00", None, {}, 404),
        ("GET", "/v1/query?source=ada&target=alan&path=maybe", None, {}, 400),
        ("GET", "/v1/info?" + "x" * 70_000, None, {}, 413),
        ("POST", "/v1/info?at_least=0", "{}", JSON, 400),
        *(
            ("POST", f"/v1/{name}", body, JSON, status)
            for name, body, status in [
                ("info", "[]", 200),
                ("info", "[0]", 400),
                ("info", "{", 400),
                ("info", b"\xff\xfe\x00", 400),
                ("info", "[" * 100_000, 400),
                ("info", '{"timeout": NaN}', 400),
                ("info", '{"timeout": 1' + "0" * 400 + "}", 200),
                ("info", '{"at_least": 0, "at_least": 0}', 400),
                ("query", '{"source": "ada", "target": "alan", "path": "false"}', 400),
                ("distance", '{"source": "ada", "target": true}', 400),
                ("distance", '{"source": "ada", "target": "\\ud800"}', 404),
                ("distance", '{"source": "ada", "target": "alan", "avoid": "grace"}', 400),
                ("distances", '{"sources": [["ada"]], "targets": [null]}', 400),
                ("distances", json.dumps(dict.fromkeys(["sources", "targets"], [1] * 10_001)), 413),
                ("change", '{"add": [{"source": "a", "to": "b"}]}', 400),
                ("change", '{"replace": {"ada": "grace"}}', 400),
                ("change", '{"replace": [["grace"]]}', 400),
                ("change", '{"remove_nodes": ["ada"], "last_revision": 1}', 400),
                ("change", '{"remove_nodes": ["ada"], "last_stamp": "1"}', 400),
                (
                    "change",
                    '{"remove_nodes": ["ada"], "last_revision": 99, "last_stamp": "1"}',
                    409,
                ),
                ("info", '{"stamp": "1"}', 400),
                ("info", '{"at_least": 0, "stamp": 1}', 400),
                ("info", '{"at_least": 0, "stamp": "-1"}', 400),
                ("change", '{"add": [' + "[]," * 600_000 + "[]]}", 413),
            ]
        ),
    ],
    ids=lambda value: str(value)[:40],
)
def test_requests_that_are_refused_change_nothing(http, verb, path, body, headers, status):
    reply = http.send(verb, path, body, headers)
    assert reply.status == status, reply.body
    assert status == 200 or reply.body.keys() >= {"reason", "message"}
    assert "Access-Control-Allow-Origin" not in reply.headers
    assert http.get("distance", **PAIR).body["distance"] == 2


def test_an_empty_list_stands_for_an_empty_map(http):
    reply = http.post("change", add=[["php", "perl"]], replace=[], tag=[], untag=[])
    assert reply.status == 200, reply.body


def test_head_is_get_without_the_body(http):
    for path in "/v1/path?source=ada&target=alan", "/v1/path?source=ada", "/v1/openapi.json":
        head, get = http.send("HEAD", path), http.send("GET", path)
        assert head.status == get.status
        assert head.headers["Content-Length"] == get.headers["Content-Length"]
    assert http.send("HEAD", "/v1/change").status == 405


def test_a_caller_learns_that_a_restored_log_has_lost_its_change(folder, tmp_path):
    def serve():
        return servers.serve(folder, "--http-port", 0, "--changes", tmp_path / "live" / "log")

    (tmp_path / "live").mkdir()
    with serve() as server, Http(server.http_port) as http:
        kept = http.post("change", add=[["ada", "kept"]]).body
        shutil.copytree(tmp_path / "live", tmp_path / "backup")
        lost = http.post("change", add=[["ada", "lost"]]).body
    shutil.rmtree(tmp_path / "live")
    (tmp_path / "backup").rename(tmp_path / "live")
    with serve() as server, Http(server.http_port) as http:
        assert http.post("change", add=[["ada", "other"]]).body["revision"] == lost["revision"]
        for change, status in (lost, 409), (kept, 200):
            since = {"at_least": change["revision"], "stamp": change["stamp"]}
            after = {"last_revision": change["revision"], "last_stamp": change["stamp"]}
            assert "next" not in http.get("neighbors", node="ada").body["nodes"]
            for reply in (
                http.get("distance", **PAIR, **since),
                http.post("neighbors", node="ada", **since),
                http.get("info", **since),
                http.post("change", add=[["ada", "next"]], **after),
            ):
                assert reply.status == status
                assert status == 200 or reply.body["reason"] == "HISTORY_CHANGED"


def test_a_large_batch_comes_whole(http):
    reply = http.post("distances_from", source="ada", targets=["alan", "nobody"] * 5000)
    assert [answer["distance"] for answer in reply.body["answers"]] == [2, None] * 5000


POST = b"POST /v1/distances HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"


def test_rubbish_and_slow_and_oversized_requests_under_a_cap_on_memory(server, http):
    pid, port, rng = server.process.pid, server.http_port, random.Random(0)
    cap = servers.mebibytes(pid, "VmData") + 256 << 20
    resource.prlimit(pid, resource.RLIMIT_DATA, (cap, resource.RLIM_INFINITY))
    for _ in range(200):
        request = bytearray(POST + b"Connection: close\r\nContent-Length: 2\r\n\r\n{}")
        request[rng.randrange(len(request) - 45)] = rng.randrange(256)
        assert exchange(port, request + rng.randbytes(200)).startswith(b"HTTP/1.")

    with socket.create_connection(("127.0.0.1", port), 60) as wire:
        wire.sendall(POST + b"Content-Length: 9999999999\r\n\r\n")
        assert wire.recv(1 << 16).startswith(b"HTTP/1.1 413")
    chunked = http.send("POST", "/v1/distances", iter([bytes(1 << 20)] * 5), JSON)
    assert chunked.refusal == (413, "LIMIT_EXCEEDED")

    with ExitStack() as stack:  # 400 MiB of uploads that never end, and heads that never do.
        slow = [
            stack.enter_context(socket.create_connection(("127.0.0.1", port))) for _ in range(400)
        ]
        for wire in slow[:100]:
            with suppress(ConnectionError):
                wire.sendall(POST + b"Content-Length: 4194304\r\n\r\n" + bytes(4_194_000))
        for wire in slow[100:]:
            with suppress(ConnectionError):
                wire.sendall(POST + (b"X: " + b"x" * 8000 + b"\r\n") * 20)
        # The first 16 fit. Later ones may too, once the server has closed some to free memory.
        assert any(wire.recv(1 << 16).startswith(b"HTTP/1.1 429") for wire in slow[24:100])
        servers.wait_until(
            lambda: server.metric("vicinal_connections_closed_total", limit="memory")
        )
        assert http.get("distance", **PAIR).body["distance"] == 2
    servers.wait_until(
        lambda: http.post("distances", sources=["ada"] * 9000, targets=["ada"] * 9000).status == 200
    )
    resource.prlimit(pid, resource.RLIMIT_DATA, (resource.RLIM_INFINITY,) * 2)


def test_tokens_and_tls_on_workers(folder, tmp_path):
    cert, key = certificates.identity(tmp_path, "http")
    flags = "--workers", 2, "--changes", tmp_path / "log", "--tls-cert", cert, "--tls-key", key
    context = trusting(cert)
    with servers.serve(folder, "--http-port", 0, *flags, env=TOKENS) as server:
        for token, reading, writing in (None, 401, 401), ("reader", 200, 403), ("writer", 200, 200):
            with Http(server.http_port, token, context) as http:
                foreign = http.send("GET", "/v1/info", None, {"Host": "any.example"})
                assert (foreign.status, http.post("change").status) == (reading, writing)
        assert server.metric("vicinal_call_seconds_count", outcome="UNAUTHENTICATED") == 2


def test_a_router_shares_jobs_and_limits_and_says_when_shards_are_away(folder):
    flags = "--http-port", 0, "--max-calls", 8, "--shard-timeout", 2
    with servers.up(folder, *flags) as cluster, ExitStack() as stack:
        callers = [stack.enter_context(Http(cluster.http_port)) for _ in range(12)]
        assert all(http.get("distance", **PAIR).status == 200 for http in callers)
        children, rounds = cluster.children(), cluster.metric("vicinal_rounds_total")
        with servers.frozen(children["router-0"]):
            for http in callers:
                http.connection.request("GET", "/v1/distance?source=ada&target=alan")
        responses = [http.connection.getresponse() for http in callers]
        assert (
            sorted(response.status for response in responses if response.read())
            == [200] * 8 + [429] * 4
        )
        assert cluster.metric("vicinal_rounds_total") - rounds == rounds / 12
        for name, pid in children.items():
            if name.startswith("shard"):
                stack.enter_context(servers.frozen(pid))
        assert callers[0].get("distance", **PAIR, timeout=0.05).refusal == (
            504,
            "DEADLINE_EXCEEDED",
        )
        assert callers[0].get("neighbors", node="ada").refusal == (503, "UNAVAILABLE")


def test_a_server_that_stops_answers_what_it_has_and_closes_each_connection(folder):
    with servers.serve(folder, "--http-port", 0) as server, Http(server.http_port) as idle:
        assert idle.get("info").status == 200
        begun = threading.Barrier(5)

        def ask_until_told():
            with Http(server.http_port) as http:
                reply = http.get("distance", **PAIR)
                begun.wait()
                while reply.headers["Connection"] != "close":
                    reply = http.post("distance", **PAIR)
                    assert reply.body["distance"] == 2

        with ThreadPoolExecutor() as pool:
            callers = [pool.submit(ask_until_told) for _ in range(4)]
            begun.wait()
            server.process.terminate()
            assert [caller.result() for caller in callers] == [None] * 4
        assert server.process.wait(8) == 0
