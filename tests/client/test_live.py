"""Both clients against a real cluster, and the examples of docs/api.md."""

import functools
import math
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import vicinal
import vicinal_client as vc
from support import servers
from support.clients import CLIENTS
from support.examples import check_examples
from support.graphs import Case, make_case
from support.hosts import write_secrets
from support.oracle import Oracle

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    case = make_case("islands", directed=True, weights="decimals")
    index = case.build(folder, shards=2, alpha=0.3, hubs=1)
    with servers.up(folder / "index") as server:
        yield case, index, server


@pytest.fixture(params=CLIENTS)
def connect(request):
    return functools.partial(CLIENTS[request.param], retry_seconds=0)


def test_every_method_agrees_with_the_oracle(connect, cluster):
    case, index, server = cluster
    pairs = list(product(case.nodes, case.nodes))
    with connect(server.address) as client:
        assert client.info() == index.info()
        for avoid, max_distance in ([], None), (case.nodes[3:5], 0.3):
            oracle = Oracle(case, avoid)
            answers = oracle.check_all_pairs(client, max_distance)
            some = [(a.source, a.target) for a in answers if a.path][::9] + pairs[::101]
            oracle.check_singly(client, some, max_distance)
            for pair in some:
                oracle.check_routes(client, *pair, max_distance)
            streamed = list(client.stream(some, path=True, avoid=avoid, max_distance=max_distance))
            assert [(answer.source, answer.target) for answer in streamed] == some
            for answer in streamed:
                oracle.check_answer(answer, True, max_distance)


def test_arrays_and_unknown_nodes_are_taken_as_the_embedded_index_takes_them(connect, cluster):
    case, index, server = cluster
    nodes = np.array([*case.nodes[:5], 404])
    with connect(server.address) as client:
        for given in nodes, list(nodes), pd.Series(nodes), nodes.astype(str):
            np.testing.assert_array_equal(client.matrix(given, given), index.matrix(given, given))
        remote, local = (it.query_many(nodes, nodes[::-1]) for it in (client, index))
        assert [replace(answer, rounds=0) for answer in remote] == local
        streamed = client.stream(np.stack([nodes, nodes[::-1]], axis=1))
        assert [answer.unknown for answer in streamed] == [404, None, None, None, None, 404]
        for it, method in product(
            (client, index), ("distance", "path", "count_paths", "all_paths")
        ):
            with pytest.raises(vc.UnknownNode) as raised:
                getattr(it, method)(nodes[0], 404)
            assert raised.value.node == 404
        with pytest.raises(vc.UnknownNode):
            client.distances_from(404, [])
        with pytest.raises(vc.InvalidQuery, match="max_distance"):
            client.distance(nodes[0], nodes[1], max_distance=math.nan)


def test_a_batch_whose_paths_overfill_a_response_is_split(tmp_path):
    Case([(v, v + 1) for v in range(300)]).build(tmp_path)
    with servers.serve(tmp_path / "index") as server, server.client() as client:
        answers = client.query_many([0] * 4000, [300] * 4000, path=True)
    assert [answer.path for answer in answers] == [list(range(301))] * 4000


def test_text_ids_and_a_restarted_server(connect, tmp_path):
    Case([("007", "7"), ("7", "Zoë")]).build(tmp_path)
    with servers.serve(tmp_path / "index") as server, connect(server.address) as client:
        assert client.path("Zoë", "007") == ["Zoë", "7", "007"]
        server.stop()
        with pytest.raises(vc.Unavailable):
            client.distance(7, "007")
        server.start().ready()

        def answered():
            try:
                return client.distance(7, "007") == 1
            except vc.Unavailable:
                return False

        servers.wait_until(answered, 10)


def test_mutual_tls(connect, tmp_path):
    Case([(1, 2)]).build(tmp_path)
    settings = write_secrets(tmp_path)
    cert, key = tmp_path / "tls" / "tls.crt", tmp_path / "tls" / "tls.key"
    flags = "--tls-cert", cert, "--tls-key", key, "--tls-client-ca", cert
    with servers.serve(tmp_path / "index", *flags) as server:
        with connect(server.address, cert=cert, key=key, **settings) as client:
            assert client.distance(1, 2) == 1
        for lacking in ({}, {"tls": True}, settings):
            with connect(server.address, **lacking) as client, pytest.raises(vc.Unavailable):
                client.distance(1, 2)


def test_the_examples_of_the_api_page(tmp_path):
    vicinal.build(ROOT / "client" / "example.txt", tmp_path / "index", shards=2)
    with servers.serve(tmp_path / "index") as server:
        check_examples("docs/api.md", server)
