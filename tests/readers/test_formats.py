"""Each format, and each way of storing a file."""

import bz2
import gzip
import io
import lzma
import sys
import tarfile
import tracemalloc

import networkx as nx
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from vicinal.readers.read import read_graph
from vicinal.readers.text import lines

MTX = "%%MatrixMarket matrix coordinate "
COMPRESSORS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zstd": lambda data: pa.compress(data, "zstd", asbytes=True),
}
CHAIN = "".join(f"{i} {i + 1}\n" for i in range(3000)).encode()


@pytest.fixture(params=[8, lines.BLOCK], autouse=True)
def block(request, monkeypatch):
    """Tiny blocks put a boundary between any two lines."""
    monkeypatch.setattr(lines, "BLOCK", request.param)


@pytest.mark.parametrize(
    ("content", "name", "directed"),
    [
        (MTX + "pattern symmetric\n% note\n4 4 2\n2 1\n3 2\n", "Matrix Market", False),
        (MTX[1:] + "integer general\n\n4 4 2\n1 2 9\n2 3 9\n", "Matrix Market", True),
        ("c note\np sp 4 2\nc more\na 1 2 9\na 2 3 9\n", "DIMACS", True),
        ("p edge 4 2\ne 1 2\ne 3 2\n", "DIMACS", False),
        ("p tw 4 2\n1 2\n2 3\n", "PACE", False),
        ("% asym positive\n% 2 4 4\n1 2 1 99\n2 3 1 99\n", "KONECT", True),
        ("% sym unweighted\n% 2 4 4\n1 2\n2 3\n", "KONECT", False),
        ("% note\n4 2\n2\n% more\n1 3\n2\n\n", "METIS", False),
        ("4 2\n2\n1 3\n2", "METIS", False),
        ("4 2 111 2\n1 5 5 2 9\n1 5 5 1 9 3 9\n1 5 5 2 9\n1 5 5\n", "METIS", False),
        ("1: 2\n2: 1, 3\n4:\n", "adjacency", False),
        ("2 1 3\n1 2\n4\n", "adjacency", False),
    ],
)
def test_formats_with_an_isolated_node(read, content, name, directed):
    found = read(content)
    assert (found.edges, found.ids) == ({(1, 2), (2, 3)}, [1, 2, 3, 4])
    assert found.graph.directed == directed
    assert name in found.summary.format


@pytest.mark.parametrize(
    "content",
    [
        MTX + "real symmetric\n3 3 2\n2 1 4.0\n3 2 .5e1\n",
        "p sp 3 2\na 1 2 4\na 2 3 5\n",
        "3 2 1\n2 4\n1 4 3 5\n2 5\n",
        "% sym posweighted\n1 2 4\n2 3 5\n",
        "1 2 {'weight': 4}\n2 3 {'colour': 'red', 'weight': 5.0}\n",
        "Source,Target,Type,Id,Label,Weight\n1,2,Undirected,0,,4\n2,3,Undirected,1,,5\n",
        "~id,~from,~to,dist:int\n8,1,2,4\n9,2,3,5\n",
    ],
)
def test_a_formats_own_weights_only_on_request(read, content):
    assert read(content, weight=True).weights == {(1, 2): 4, (2, 3): 5}
    assert not read(content).graph.weighted


def test_direction(read):
    snap = "# Directed graph: x.txt\n# Nodes: 2 Edges: 2\n# FromNodeId\tToNodeId\n1\t2\n2\t1\n"
    assert not read(snap).graph.directed
    assert "is not obeyed" in read(snap).said
    assert read(snap, directed=True).edges == {(1, 2), (2, 1)}
    assert not read("p sp 2 1\na 2 1 1\n", directed=False).graph.directed
    assert not read("p tw 2 1\n2 1\n", directed=True).graph.directed


def test_gephi_gives_each_edge_a_direction(read):
    found = read("Source,Target,Type\n1,2,Directed\n2,3,Undirected\n")
    assert found.edges == {(1, 2), (2, 3), (3, 2)}


def test_duplicates_and_loops(read):
    found = read("1 2\n2 1\n1 2\n3 3\n")
    assert (found.ids, found.edges) == ([1, 2, 3], {(1, 2)})
    assert "duplicates merged: 2\nself-loops dropped: 1" in found.said
    assert read("3 3 1\n", weight=True).ids == [3]


def test_the_sides_of_a_bipartite_graph_stay_apart(read):
    found = read("% bip unweighted\n% 2 2 3\n1 1\n2 1\n")
    assert found.edges == {("L1", "R1"), ("L2", "R1")}
    assert found.ids == ["L1", "L2", "R1", "R2", "R3"]


def test_metis_that_is_also_an_edge_list(read, refusal):
    square = "4 4\n2 4\n1 3\n2 4\n1 3\n"
    assert "--format metis or --format edges" in refusal(square)
    assert len(read(square, name="ring.graph").edges) == 4
    assert len(read(square, format="metis").edges) == 4
    assert read(square, format="edges").edges == {(2, 4), (1, 3)}
    assert read("1 2\n2 3\n", name="list.graph").edges == {(1, 2), (2, 3)}


def test_metis_longer_than_the_sample(read):
    graph = nx.gnm_random_graph(1500, 2000, seed=1)
    lists = [" ".join(str(v + 1) for v in graph[u]) + "\n" for u in graph]
    found = read("1500 2000\n" + "".join(lists))
    assert found.edges == {(min(e) + 1, max(e) + 1) for e in graph.edges}
    assert found.summary.duplicates == 0


def test_adjacency_lists_of_names(read, tmp_path):
    graph = nx.Graph([("ann", "bob"), ("ann", "cy")])
    nx.write_adjlist(graph, tmp_path / "written")
    assert read(tmp_path / "written").edges == set(graph.edges)
    assert read("ann: bob, cy\nbob:\n").edges == set(graph.edges)
    assert read("ann,bob,cy\n", format="adjacency").edges == set(graph.edges)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("# Nodes: 3 Edges: 5\n1 2\n2 3\n", "line 1: the header promises 5 edges, but there are 2"),
        ("# Nodes: 2 Edges: 2\n1 2\n2 3\n", "counts 2 nodes, but 3 appear"),
        (MTX + "pattern general\n3 3 3\n1 2\n2 3\n", "line 2: the header promises 3 entries"),
        ("p tw 3 1\n1 2\n2 3\n", "promises 1 edges"),
        ("% sym unweighted\n% 3 3 3\n1 2\n2 3\n", "promises 3 edges"),
        ("3 3\n2\n1 3\n2\n", "promises 6 ends"),
    ],
)
def test_counts_that_contradict_the_header(read, refusal, content, words):
    assert words in refusal(content)
    assert read(content, check_counts=False).edges == {(1, 2), (2, 3)}


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        ("p sp 2 1\na 1 3 1\n", {}, "line 2: '3' is not a node"),
        ("p sp 2 1\na 0 1 1\n", {}, "line 2: '0' is not a node"),
        ("p sp 2 1\na 1 2\n", {}, "line 2: expected 'a u v w'"),
        ("p sp 2 1\nx 1 2 1\n", {}, "starts with 'x'"),
        ("a 1 2 1\na 2 3 1\n", {}, "expected a problem line"),
        ("p tw 2 1\n1 2\n", {"weight": True}, "no weights"),
        ("p tw 2 1\n1 2\n", {"where": "1=1"}, "no columns"),
        ("1 2\n", {"weight": True}, "finds no weights"),
        ("1 2\n", {"format": "mtx"}, "Is --format right?"),
        ("1 2\n", {"format": "parquet"}, "not Parquet"),
        (MTX + "real general\n2 3 1\n1 2 1\n", {}, "square"),
        ("%%MatrixMarket matrix array real general\n1 1\n1\n", {}, "sparse matrix"),
        ("4 3\n2\n1 3\n", {}, "4 lines of neighbours, but there are 2"),
        ("2 1\n2\n1\n1\n", {"format": "metis"}, "line 4"),
        ("3 1\n2\n3\n\n", {"format": "metis"}, "nodes 1 and 2, only one lists the other"),
        ("2 1 1\n2 5\n1\n", {"format": "metis"}, "line 3: a weight"),
    ],
)
def test_damaged_formats(refusal, content, options, words):
    assert words in refusal(content, **options)


@pytest.mark.parametrize(
    "content",
    ["p tw {0} 1\n1 2\n", MTX + "pattern general\n{0} {0} 1\n1 2\n", "{0} 1\n2\n1\n"],
)
def test_a_huge_claim_allocates_nothing(refusal, content):
    tracemalloc.start()
    try:
        assert "over the limit of 2,147,483,646" in refusal(content.format(10**12))
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("kind", COMPRESSORS)
def test_compression(read, refusal, kind):
    compress = COMPRESSORS[kind]
    found = read(compress(CHAIN[:4]) + compress(CHAIN[4:]))
    assert len(found.edges) == 3000
    assert kind in found.summary.format
    for cut in (-1, -100, 12):
        assert "cut off or damaged" in refusal(compress(CHAIN)[:cut])


def test_archives_are_named(refusal):
    archive = io.BytesIO()
    with tarfile.open(fileobj=archive, mode="w:bz2") as tar:
        tar.addfile(tarfile.TarInfo("out.graph"))
    assert "tar archive" in refusal(archive.getvalue())
    assert "zip archive" in refusal(b"PK\x03\x04rest")


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(CHAIN))))
    assert read_graph("-")[0].edges == 3000


def test_part_files(read, write):
    parts = [
        write("to,from,km\n2,1,5\n", "parts/0.csv"),
        write("3,2,6\n", "parts/1.csv"),
        write("", "parts/2.csv"),
        write(gzip.compress(b"from;to;km\n3;4;7\n"), "parts/3.csv.gz"),
    ]
    write("done", "parts/_SUCCESS")
    for source in (parts, parts[0].parent):
        found = read(source, directed=True, weight="km")
        assert found.weights == {(1, 2): 5, (2, 3): 6, (3, 4): 7}
        assert "4 files" in found.summary.format


def test_an_error_names_its_part(refusal, write):
    assert "b.txt, line 2" in refusal([write("1 2\n", "a.txt"), write("2 3\n4\n", "b.txt")])


@pytest.mark.parametrize("nodes", ["1\n2\n9\n", "Id,Label\n1,a\n9,b\n", "label,:ID\nb,9\n", "9"])
def test_node_lists(read, write, nodes):
    assert read("1 2\n", nodes=write(nodes, "nodes.csv")).ids == [1, 2, 9]


def test_node_lists_of_names(read, write):
    found = read("Rome,Oslo\n", nodes=write("name\nNew York\nRome\n#1\n", "nodes.txt"))
    assert found.ids == ["#1", "New York", "Oslo", "Rome"]


def test_graphalytics_nodes_are_found_beside_the_edges(read, write):
    write("1\n2\n9\n", "g.v")
    assert read("1 2\n", name="g.e").ids == [1, 2, 9]


def test_parquet(read, refusal, tmp_path):
    path = tmp_path / "edges"
    ends = {"dst": pa.array([2, 2**64 - 1], pa.uint64()), "src": [1, 2]}
    pq.write_table(pa.table({"tags": [[1], []], **ends, "weight": [0.5, 0.25]}), path)
    expected = {(1, 2): 0.5, (2, 2**64 - 1): 0.25}
    assert read(path, directed=True, weight=True).weights == expected
    assert read(gzip.compress(path.read_bytes()), weight=True).weights == expected
    assert "cut off" in refusal(path.read_bytes()[:-9])
    assert "neither numbers nor text" in refusal(path, weight="tags")
