"""GraphML, GEXF, GML, Pajek and node-link JSON."""

import bz2
import json
from fractions import Fraction

import networkx as nx
import pytest

from vicinal.errors import InputError
from vicinal.readers.read import read_pairs

WRITERS = {
    "GraphML": nx.write_graphml,
    "GEXF": nx.write_gexf,
    "GML": nx.write_gml,
    "Pajek": nx.write_pajek,
    "node-link JSON": lambda graph, path: path.write_text(json.dumps(nx.node_link_data(graph))),
}


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("ids", [[3, 1, 2, 9], ["Zoë", "b c", "O'Neil", "alone"]], ids=str)
def test_what_networkx_writes(read, refusal, tmp_path, name, kind, ids):
    a, b, c, _ = ids
    graph, path = kind(), tmp_path / "written"
    graph.add_nodes_from(ids)
    graph.add_weighted_edges_from([(a, b, 7), (a, b, 0.1), (c, b, 2.5)])
    WRITERS[name](graph, path)
    found = read(bz2.compress(path.read_bytes()), weight=True)
    assert (found.ids, found.graph.directed) == (sorted(ids), graph.is_directed())
    order = tuple if graph.is_directed() else lambda edge: tuple(sorted(edge))
    assert found.weights == {order((a, b)): Fraction("0.1"), order((c, b)): 2.5}
    assert found.summary.format == f"{name}, bzip2"
    assert not read(path, directed=False).graph.directed
    if name != "Pajek":  # which has no end mark
        assert "graph.txt" in refusal(path.read_bytes()[:-12])


def graphml(inside, prolog="", direction="directed"):
    return f'{prolog}<graphml><graph edgedefault="{direction}">{inside}</graph></graphml>'


@pytest.mark.parametrize(
    "content",
    [
        graphml('<edge source="1" target="2"/><edge source="2" target="3" directed="false"/>'),
        graphml(
            '<node id="1"><graph edgedefault="undirected"><node id="2"/>'
            '<edge source="3" target="2"/></graph></node><edge source="1" target="2"/>',
            '<!-- nested -->\n<!DOCTYPE graphml SYSTEM "graphml.dtd">',
        ),
        '<gexf xmlns="http://gexf.net/1.3"><graph mode="dynamic"><edges>'
        '<edge source="1" target="2" type="directed" start="2020"/>'
        '<edge source="2" target="3" type="mutual"/></edges></graph></gexf>',
        "*Network n\n% remark\n*Vertices 3\n*Arcs\n1 2\n*Edges\n3 2 1 c Blue\n",
        "*vertices 3\r\n*edgeslist\r\n2 3\r\n*arcslist\r\n1 2\r\n",
    ],
)
def test_mixed_directions(read, content):
    assert read(content).edges == {(1, 2), (2, 3), (3, 2)}


@pytest.mark.parametrize(
    "content",
    [
        '<graphml><key id="k" for="edge" attr.name="weight" attr.type="double"><default>1</default>'
        '</key><graph><edge source="1" target="2"/><edge id="e" source="2" target="3">'
        '<data key="k">1e-5</data></edge><edge id="e" source="2" target="3"/></graph></graphml>',
        '<gexf><graph><edges><edge source="1" target="2"/>'
        '<edge source="2" target="3" weight="1e-5"/></edges></graph></gexf>',
        '# remark\nCreator "x"\ngraph\n[\nnode [ id 1 ] node [ id 2 ] node [ id 3 ]\n'
        "edge [ source 1 target 2 value 1 ] edge [ source 2 target 3 value 1e-05 ]\n"
        "edge [ source 3 target 2 value 4 ]\n]\n",
        "*Vertices 3\n*Edges\n1 2\n2 3 1e-5\n",
        '{"nodes": [{"id": 1}, {"id": 2}, {"id": 3}], "multigraph": false, "links": [\n'
        '{"source": 1, "target": 2, "value": 1}, {"source": 2, "target": 3, "value": 1e-5},\n'
        '{"source": 2, "target": 3, "value": 4}]}',
    ],
)
def test_weights_by_default_and_of_repeated_edges(read, content):
    assert read(content, weight=True).weights == {(1, 2): 1, (2, 3): Fraction("1e-5")}


@pytest.mark.parametrize(
    "content",
    [
        '*Vertices 3\n1 "{}"\n2 "{}" 0.1 0.2\n3 "{}"\n*Edges\n1 2\n',
        'graph [ node [ id 1 label "{}" ] node [ id 2 label "{}" ] node [ id 3 label "{}" ]\n'
        "edge [ source 1 target 2 ] ]",
    ],
)
def test_labels_name_nodes_only_if_they_differ(read, content):
    assert read(content.format("a", "b", "c")).edges == {("a", "b")}
    assert read(content.format("a", "b", "c"), node_attribute="id").ids == [1, 2, 3]
    found = read(content.format("a", "b", "a"))
    assert (found.ids, "labels repeat" in found.said) == ([1, 2, 3], True)


def test_an_attribute_names_the_nodes(read, refusal, tmp_path):
    graph, path = nx.path_graph(2), tmp_path / "written"
    nx.set_node_attributes(graph, {0: "ann", 1: "bo"}, "name")
    for name in ("GraphML", "GEXF", "GML", "node-link JSON"):
        WRITERS[name](graph, path)
        assert read(path, node_attribute="name").edges == {("ann", "bo")}
        assert "'age'" in refusal(path, node_attribute="age")


def test_links_by_place_in_the_list(read, refusal):
    content = '{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 1, "target": %s}]}'
    assert read(content % 0, directed=True).edges == {("b", "a")}
    assert "not a node" in refusal(content % 2)


def test_a_declared_encoding(read):
    prolog = '<?xml version="1.0" encoding="{}"?>\n'
    for encoding in ("ISO-8859-1", "UTF-16"):
        content = graphml('<node id="Zoë &amp; co"/>', prolog.format(encoding))
        assert read(content.encode(encoding)).ids == ["Zoë & co"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_xml_entities_are_neither_expanded_nor_fetched(refusal, write, encoding):
    entity = write("ann", "entity.txt").as_uri()
    dtd = write('<!ENTITY a "ann">', "entities.dtd").as_uri()
    for doctype in ('[<!ENTITY a "ann">]', f'[<!ENTITY a SYSTEM "{entity}">]', f'SYSTEM "{dtd}"'):
        content = graphml('<node id="x&a;"/>', f"<!DOCTYPE graphml {doctype}>")
        assert "entit" in refusal(content.encode(encoding)).partition("as GraphML")[2]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (graphml("<hyperedge/>"), "hyperedges"),
        (graphml('<edge source="1"/>'), "lacks its source or its target"),
        ("<graphml><graph/><graph/></graphml>", "there are 2"),
        (graphml('<node id="é"/>').encode("cp1252"), "--encoding"),
        ("graph [ edge [ source 1 target 2 ] ]", "undefined source"),
        ("*Vertices 2\n*Edges\n1 3\n", "line 3: '3' is not a node"),
        ("*Vertices 2\n*Matrix\n0 1\n1 0\n", "line 2: the Pajek section '*matrix'"),
        ('{"elements": {}\n}', "node-link JSON"),
        ("<html><body>404</body></html>", "XML or HTML"),
    ],
)
def test_refusals(refusal, content, words):
    assert words in refusal(content)


def test_a_graph_is_no_file_of_pairs(write):
    with pytest.raises(InputError, match="a table is needed"):
        read_pairs(write(graphml('<edge source="1" target="2"/>')))
