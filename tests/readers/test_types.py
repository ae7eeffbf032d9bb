"""Edge types and tags."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from support.servers import vicinal
from vicinal.builder import Settings
from vicinal.builder.empty_graph import source_to_build
from vicinal.errors import InputError
from vicinal.readers import ReadOptions

ROWS = [(1, 2, "follow"), (2, 3, "follow"), (1, 2, "mute"), (1, 4, "block")]
FRAME = pd.DataFrame(ROWS, columns=["source", "target", "kind"])
CSV = FRAME.to_csv(index=False)
GRAPH = nx.MultiGraph([(u, v, {"kind": kind}) for u, v, kind in ROWS])
NESTED = [{"from": u, "to": v, "about": {"kind": kind}} for u, v, kind in ROWS]


@pytest.mark.parametrize(
    ("source", "column"),
    [
        (CSV, "kind"),
        (FRAME, "Kind"),
        (FRAME.astype({"kind": "category"}), "kind"),
        (FRAME.to_parquet(), "kind"),
        (FRAME.to_json(orient="records", lines=True), "kind"),
        ("\n".join(map(json.dumps, NESTED)), "about.kind"),
        (json.dumps(NESTED), "about.kind"),
        (json.dumps(nx.node_link_data(GRAPH, edges="links")), "kind"),
        (GRAPH, "kind"),
        ("\n".join(nx.generate_graphml(GRAPH)), "kind"),
        ("\n".join(nx.generate_gexf(GRAPH)), "kind"),
        ("\n".join(nx.generate_gml(GRAPH)), "kind"),
        (ROWS, 3),
        (np.array(ROWS), 3),
        ("".join(f"{u} {kind} {v}\n" for u, v, kind in ROWS), 2),
        ("".join(f"{kind},{u},{v}\n" for u, v, kind in ROWS), 1),
        ("h,r,t\n" + "".join(f"{u},{kind},{v}\n" for u, v, kind in ROWS), "r"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_every_source_of_types(read, source, column):
    found = read(source, type_column=column, default_types="mute, follow")
    assert set(found.typed) == set(ROWS)
    assert (found.edges, found.ids) == ({(1, 2), (2, 3)}, [1, 2, 3, 4])
    assert "types: 'follow' (2), 'block' (1), 'mute' (1)" in found.said
    assert not found.summary.warnings


@pytest.mark.parametrize("directed", [False, True])
def test_the_lightest_of_each_type_counts(read, directed):
    frame = pd.DataFrame(np.random.default_rng(1).integers(0, 12, (900, 4)), columns=[*"uvtw"])
    found = read(frame, type_column="t", weight=True, directed=directed, default_types=[3, "10"])
    frame = frame[frame.u != frame.v].astype({"t": str})
    if not directed:
        frame = frame.assign(u=np.minimum(frame.u, frame.v), v=np.maximum(frame.u, frame.v))
    assert found.typed == frame.groupby([*"uvt"]).w.min().to_dict()
    assert found.summary.duplicates == len(frame) - len(found.typed)


def test_types_in_a_graph_of_both_directions(read):
    content = "Source,Target,Type,Label\n1,2,Directed,a\n2,3,Undirected,b\n"
    assert set(read(content, type_column="label").typed) == {(1, 2, "a"), (2, 3, "b"), (3, 2, "b")}


def test_types_that_are_spelt_almost_alike(read):
    assert "'Mute' and 'mute' are two types" in read("1 2 mute\n2 3 Mute\n", type_column=3).said


def test_paths_over_all_types_are_bounded(refusal):
    content = f"1 2 a 1\n2 3 b {2**61}\n3 4 c {2**61}\n"
    assert "too large" in refusal(content, type_column=3, weight=True, default_types="a")


def test_missing_types(read, refusal):
    content = "u,v,t,w\n1,2,a,1\n2,,a,1\n2,3,,\n3,4,\\N,5\n4,5,b,7\n"
    found = read(content, type_column="t", weight="w", drop_missing=True)
    assert found.typed == {(1, 2, "a"): 1, (4, 5, "b"): 7}
    assert "rows dropped for a missing type: 2" in found.said
    assert "line 2: a type is empty" in refusal("u,v,t\n1,2,\n", type_column="t")
    assert "missing type" in refusal("u,v,t\n1,2,\n", type_column="t", drop_missing=True)
    frame = pd.DataFrame({"u": [1, 2], "v": [2, 3], "t": [7, None]})
    assert set(read(frame, type_column="t", drop_missing=True).typed) == {(1, 2, "7")}


@pytest.mark.parametrize(
    ("source", "options", "said"),
    [
        (CSV, {"default_types": "folow"}, "The types are 'block', 'follow', 'mute'"),
        (CSV, {"default_types": ""}, "names no type"),
        (CSV, {"default_types": "a", "type_column": None}, "goes with --type-column"),
        (CSV, {"source_column": 3}, "holds ids"),
        ("1 2\n", {"type_column": 2}, "two columns besides"),
        (f"1 2 a\n2 3 {'é' * 101}\n", {}, "line 2: the type"),
        (b"1 2 caf\xe9\n", {}, "--encoding"),
        ([(1, 2, "a\0")], {}, "NUL"),
        ([(1, 2, i) for i in range(256)], {}, "at most 255"),
        ("p sp 2 1\na 1 2 3\n", {}, "no type of an edge is read from DIMACS"),
        (GRAPH, {"type_column": "sort"}, "'kind'"),
    ],
)
def test_refusals(refusal, source, options, said):
    assert said in refusal(source, **{"type_column": 3, **options})


@pytest.mark.parametrize(
    "content",
    [
        "2,bot\n9,bot\n2,new\n2,bot\n",
        "2 bot\n9 bot\n2 new\n",
        "who;what\n2;bot\n9;bot\n2;new\n",
        "tag,node\nbot,2\nbot,9\nnew,2\n",
        "id,tag,user_id\n1,bot,2\n2,bot,9\n3,new,2\n",
        '{"tag": "bot", "node": 9}\n{"tag": "bot", "node": 2}\n{"tag": "new", "node": 2}\n',
    ],
)
def test_a_file_of_tags(read, write, content):
    found = read("1|2\n", delimiter="pipe", tags=write(content, "tags"))
    assert (found.tags, found.ids) == ({"bot": [2, 9], "new": [2]}, [1, 2, 9])


@pytest.mark.parametrize("header", ["", "node,tag\n", "user,reason\n"])
def test_tags_of_names(read, write, header):
    tags = write(header + "ann,member\nbo,7\n", "tags")
    assert read("from,to\nann,bo\n", tags=tags).tags == {"7": ["bo"], "member": ["ann"]}


def test_a_mapping_of_tags(read):
    found = read("1 2\n", tags={"a": {2, 5}, "b": [], 7: np.array([1, 1]), "c": ["2"]})
    assert found.tags == {"7": [1], "a": [2, 5], "b": [], "c": [2]}
    assert read("1 2\n", tags={"b": []}).tags == {"b": []}


def test_bad_tags(read, refusal, write):
    gaps = write("node,tag\n1,a\n2,\n,b\n", "gaps")
    assert "gaps, line 4" in refusal("1 2\n", tags=gaps)
    assert read("1 2\n", tags=gaps, drop_missing=True).tags == {"a": [1]}
    assert "a node and a tag" in refusal("1 2\n", tags=write("1,a,b\n", "wide"))
    for tags in {"": [1]}, {"a": "12"}, {"a" * 201: []}, {"a": [None]}, {None: [1]}, [1]:
        assert "tag" in refusal("1 2\n", tags=tags)


def test_an_empty_graph():
    def empty(**options):
        return source_to_build(None, True, None, ReadOptions(**options), Settings())

    graph = empty(default_types="b,a", tags={"bot": []})
    assert (graph.types.names, graph.types.default_names) == (("a", "b"), ("a", "b"))
    assert (list(graph.tags), empty().types) == (["bot"], None)
    with pytest.raises(InputError, match="no nodes to tag"):
        empty(tags={"bot": [1]})


def test_the_flags(write):
    flags = "--type-column", "kind", "--default-types", "follow", "--tags", write("2 bot\n", "tags")
    done = vicinal("plan", write(CSV), *flags)
    assert "default types: 'follow'\ntags: 'bot' (1)" in done.stdout
