"""Types and tags, case by case."""

import json
import math
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import networkx as nx
import pytest
from click.testing import CliRunner

import vicinal
from support import servers
from support.http import Http
from vicinal import Edge, InvalidQuery, LimitExceeded
from vicinal.builder.machine import BuildPool
from vicinal.cli import vicinal as command_line
from vicinal.folding.fold import fold
from vicinal.live.change import Change
from vicinal.live.log import Write

EDGES = [("ann", "bo", "follow"), ("bo", "cy", "follow"), ("ann", "cy", "block")]
LABELS = {"type_column": 3, "default_types": ["follow"], "tags": {"suspended": ["bo"]}}


@pytest.fixture
def folder(tmp_path):
    vicinal.build(EDGES, tmp_path / "index", directed=True, shards=2, **LABELS).close()
    return tmp_path / "index"


@pytest.fixture
def index(folder, tmp_path):
    with vicinal.open(folder, changes=tmp_path / "log") as index:
        yield index


def test_an_unknown_name_is_refused_with_the_known_ones(index):
    with pytest.raises(InvalidQuery, match="no type 'blok': the graph has 'block', 'follow'"):
        index.distance("ann", "cy", avoid_types=["blok"])
    with pytest.raises(InvalidQuery, match="no tag 'suspend': the graph has 'suspended'"):
        index.neighbors("ann", avoid_tags=["suspend"])
    for bad in "follow", [], [1]:
        with pytest.raises(InvalidQuery, match="types"):
            index.distance("ann", "cy", types=bad)


def test_an_emptied_tag_and_type_stay_known_through_a_fold(index, folder, tmp_path):
    index.change(untag={"suspended": ["bo"]}, remove=[("ann", "cy")])
    fold(folder, tmp_path / "log", tmp_path / "folded", BuildPool(1))
    for graph in index, vicinal.open(tmp_path / "folded"):
        assert graph.distance("ann", "cy", avoid_tags=["suspended"], avoid_types=["block"]) == 2
        assert (graph.info().tags, graph.info().types["block"]) == ({"suspended": 0}, 0)


def test_a_plain_graph_takes_tags_but_no_types(tmp_path):
    folder, log = tmp_path / "index", tmp_path / "log"
    vicinal.build([(1, 2), (2, 3)], folder).close()
    with vicinal.open(folder, changes=log) as index:
        with pytest.raises(InvalidQuery, match="build with --type-column"):
            index.change(add=[Edge(1, 3, type="block")])
        index.change(add=[Edge(3, 4)], tag={"away": [2]})
        assert (index.info().format, index.query(1, 4, path=True).types) == (2, None)
        assert index.distance(1, 4, avoid_tags=["away"]) == math.inf
    assert fold(folder, log, folder, BuildPool(1)).format == 3


def test_an_empty_graph_gains_types(tmp_path):
    folder, log = tmp_path / "index", tmp_path / "log"
    vicinal.build(None, folder, empty=True, ids="text", default_types=["follow"]).close()
    with vicinal.open(folder, changes=log) as index:
        index.change(add=[("ann", "bo"), Edge("bo", "cy", type="mute")])
        fold(folder, log, tmp_path / "folded", BuildPool(1))
        for graph in index, vicinal.open(tmp_path / "folded"):
            answer = graph.query("ann", "cy", path=True, types=["follow", "mute"])
            assert (answer.types, graph.distance("ann", "cy")) == (["follow", "mute"], math.inf)


def test_writers_who_race_never_store_a_256th_type(folder, store):
    """Such a change could not be applied, and would stop every server."""

    def add(number):
        try:
            return pair[number % 2].change(add=[Edge("ann", "bo", type=f"kind {number}")])
        except LimitExceeded:
            return 0

    pair = [vicinal.open(folder, changes=store.location) for _ in range(2)]
    with pair[0] as one, pair[1], ThreadPoolExecutor(8) as pool:
        one.change(add=[Edge("ann", "bo", type=str(number)) for number in range(245)])
        revisions = list(pool.map(add, range(32)))
        assert len(one.info(at_least=max(revisions)).types) == 255 == 247 + max(revisions) - 1


def test_changes_of_one_commit_share_the_room_for_types(index):
    manifest = index.engine.catalog.manifest
    additions = [[Edge("a", "b", type=f"{part} {n}") for n in range(200)] for part in "xy"]
    writes = [Write(Change.checked(manifest, add), str(add[0])) for add in additions]
    made, refused = index._following._live.append_all(writes)
    assert (made.revision, type(refused)) == (1, LimitExceeded)


def test_from_the_command_line(folder, tmp_path):
    def run(*words, code=0):
        where = str(folder), "--changes", str(tmp_path / "log")
        result = CliRunner().invoke(command_line, [words[0], *where, *map(str, words[1:])])
        assert result.exit_code == code, result.output
        return result.output

    def file(text):
        (path := tmp_path / f"{len(text)}.csv").write_text(text)
        return path

    edges = file("source,target,kind\ncy,di,follow\ncy,di,mute\ndi,ann,mute\n")
    run("change", "--add", edges, "--type-column", "kind", "--tag", file("node,tag\ndi,new\n"))
    assert "types: block 1, follow 3, mute 2\ndefault types: follow\n" in run("info")
    answer = run("query", "ann", "di", "--path", "--json", "--type", "block", "--type", "mute")
    assert json.loads(answer)["types"] == ["block", "mute"]
    assert run("query", "ann", "--nearest", "--tag", "new") == "ann\tdi\t3\n"
    assert run("query", "ann", "cy", "di", "--common-neighbors-from") == "cy\t1\tbo\ndi\t0\n"

    run("change", "--remove", file("from,to\ncy,di\n"), "--type", "follow")
    run("change", "--replace", file("from,to\ndi,bo\ndi,cy\n"), "--type", "mute")
    run("change", "--untag", file("tag,node\nsuspended,bo\n"))
    info = json.loads(run("info", "--json"))
    assert info["types"] == {"block": 1, "follow": 2, "mute": 3}
    assert info["tags"] == {"new": 1, "suspended": 0}
    assert "give --type" in run("change", "--replace", edges, "--type-column", "kind", code=2)


def test_changes_over_http(folder, tmp_path):
    flags = "--changes", tmp_path / "log", "--http-port", 0
    with servers.up(folder, *flags) as server, Http(server.http_port) as http:
        add = [{"source": "cy", "target": "di", "type": "mute"}, ["bo", "di"]]
        made = http.post("change", add=add, untag={"suspended": ["bo"]}, tag={"new": ["di"]})
        assert made.body["revision"] == 1
        reply = http.get("nearest", source="ann", tag="new", types=["block", "mute"], path=True)
        assert reply.body["answers"][0]["types"] == ["block", "mute"]
        assert http.get("info").body["tags"] == {"new": 1, "suspended": 0}
        assert http.post("change", tag=["di"]).refusal == (400, "INVALID_QUERY")


def test_a_page_of_mutual_friends_takes_one_round(folder):
    with servers.up(folder) as server, server.client() as client:
        assert client.common_neighbors_from("ann", ["cy", "bo", "ann"]) == [["bo"], [], []]
        assert server.metric("vicinal_rounds_total") == 1


def test_a_published_graph_with_types(tmp_path):
    if not (data := os.environ.get("VICINAL_TEST_DATA")):
        pytest.skip("needs VICINAL_TEST_DATA")
    path = Path(data, "wikidata12k.txt")
    index = vicinal.build(path, tmp_path / "index", type_column=2)
    rows = [line.split()[:3] for line in path.read_text().splitlines()]
    commonest = sorted(index.info().types, key=index.info().types.get)[-2:]
    for hidden in commonest[:1], commonest:
        graph = nx.MultiGraph()
        graph.add_edges_from((int(u), int(v), kind) for u, kind, v in rows if kind not in hidden)
        source, targets = max(graph, key=graph.degree), sorted(graph)[::20]
        exact = nx.single_source_shortest_path_length(graph, source)
        for one in index.query_many(
            [source] * len(targets), targets, path=True, avoid_types=hidden
        ):
            assert one.distance == exact.get(one.target, math.inf)
            steps = zip(one.path[:-1], one.path[1:], one.types, strict=True) if one.path else ()
            assert all(graph.has_edge(*step) for step in steps)
