"""GraphML, GEXF and GML, which NetworkX parses. Each is first put in a form that it reads whole."""

import io
import re
import warnings
from collections.abc import Callable
from copy import deepcopy
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from vicinal.errors import InputError
from vicinal.readers.edges import EdgeList
from vicinal.readers.formats.counts import refuse_columns
from vicinal.readers.formats.objects import add_networkx
from vicinal.readers.places import show
from vicinal.readers.text.lines import ENCODING_CURE, UNDECODED, Text

_GRAPHML = "http://graphml.graphdrawing.org/xmlns"
_GEXF = "http://www.gexf.net/1.2draft"
_PLAIN_DOCTYPE = r"<!DOCTYPE\s[^\[<>]*>"


def read_graphml(text: Text, edges: EdgeList) -> None:
    _read("GraphML", _graphml, text, edges)


def read_gexf(text: Text, edges: EdgeList) -> None:
    _read("GEXF", _gexf, text, edges)


def read_gml(text: Text, edges: EdgeList) -> None:
    _read("GML", _gml, text, edges, labelled=True)


def _read(
    kind: str, parse: Callable[[str], Any], text: Text, edges: EdgeList, labelled: bool = False
) -> None:
    edges.summary.format = kind
    refuse_columns(edges, text.name, has_attributes=True)
    content = text.read()
    if UNDECODED in content:
        raise InputError(f"{text.name} has bytes that do not decode. {ENCODING_CURE}")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            graph = parse(content)
    except MemoryError:
        raise
    except Exception as error:  # NetworkX raises all kinds for a damaged file
        cause = ascii(str(error)[:200])[1:-1]
        raise InputError(
            f"{text.name} cannot be read as {kind}{'' if labelled else ' XML'}: {cause}. "
            "Is it whole, and is --format right?"
        ) from None
    attribute = edges.options.node_attribute
    names = [{"id": node, **data}.get(attribute or "label") for node, data in graph.nodes.items()]
    scalars = {str(name) for name in names if isinstance(name, str | int | float) and name != ""}
    distinct = len(scalars) == len(names)
    if attribute and not distinct:
        raise InputError(f"{text.name}: not every node has a {show(attribute)} of its own.")
    if not attribute and labelled and scalars and not distinct:
        edges.summary.note(f"{text.name}: labels repeat or are absent, so nodes go by their ids.")
    named = distinct and (attribute or labelled)
    add_networkx(graph, edges, text.name, dict(zip(graph, names, strict=True)) if named else None)
    edges.summary.format, edges.summary.columns = kind, ""


def _graphml(content: str) -> Any:
    import networkx as nx

    root, top = _xml(content, "graphml", _GRAPHML)
    links = [
        (edge, edge.get("directed", str(graph.get("edgedefault") == "directed")).lower())
        for graph in top.iter("graph")
        for edge in graph.findall("edge")
    ]
    inner = [*top.iter("node"), *top.iter("hyperedge")]
    for node in inner:
        node[:] = node.findall("data")
        node.attrib.pop("yfiles.foldertype", None)
    for key in root.findall("key"):
        key.attrib.setdefault("attr.name", key.get("id", ""))
        key.set("attr.type", "string")  # so that weights keep their decimal text
        key.set("for", key.get("for", "edge").replace("all", "edge"))
    one_way = [(edge, way in ("true", "1")) for edge, way in links]
    directed, arcs = _one_direction(one_way, top.get("edgedefault") == "directed", "directed")
    top[:] = inner + arcs
    top.set("edgedefault", "directed" if directed else "undirected")
    return nx.parse_graphml(ElementTree.tostring(root), force_multigraph=True)


def _gexf(content: str) -> Any:
    import networkx as nx

    root, top = _xml(content, "gexf", _GEXF)
    default = top.get("defaultedgetype", "undirected")
    links = [(edge, edge.get("type", default) == "directed") for edge in top.iter("edge")]
    directed, arcs = _one_direction(links, default == "directed", "type")
    nodes = list(top.iter("node"))
    for item in nodes + arcs:  # All times count, and looks do not.
        item[:] = item.findall("attvalues")
        item.attrib = {k: v for k, v in item.attrib.items() if k not in ("start", "end")}
    for declared in top.findall("attributes"):
        declared.set("mode", "static")
        for attribute in declared:
            attribute.set("type", "string")
    top[:] = top.findall("attributes")
    ElementTree.SubElement(top, "nodes").extend(nodes)
    ElementTree.SubElement(top, "edges").extend(arcs)
    top.set("defaultedgetype", "directed" if directed else "undirected")
    graph = nx.read_gexf(io.BytesIO(ElementTree.tostring(root)))
    graph.graph.setdefault("edge_default", {}).setdefault("weight", 1)
    return graph


def _xml(content: str, tag: str, namespace: str) -> tuple[Element, Element]:
    """The root and its graph, in one namespace. With no DOCTYPE, no entity can be declared."""
    content = re.sub(_PLAIN_DOCTYPE, "", content, count=1)
    if "<!DOCTYPE" in content:
        raise ValueError("its DOCTYPE declares entities or the like, which are never expanded")
    root = ElementTree.fromstring(content.lstrip())
    own = root.tag.removesuffix(tag)
    for element in root.iter():
        element.tag = element.tag.removeprefix(own)
    graphs = root.findall("graph")
    if root.tag != tag or len(graphs) != 1:
        raise ValueError(f"expected one <graph> in <{tag}>, but there are {len(graphs)}")
    if any(node.get("id") is None for node in root.iter("node")):
        raise ValueError("a node has no id")
    root.attrib = {"xmlns": namespace}
    return root, graphs[0]


def _one_direction(
    links: list[tuple[Element, bool]], default: bool, attribute: str
) -> tuple[bool, list[Element]]:
    """NetworkX takes no mixed graph, so in one, an undirected edge becomes two arcs."""
    directed = any(one_way for _, one_way in links) if links else default
    arcs: list[Element] = []
    for edge, one_way in links:
        source, target = edge.get("source"), edge.get("target")
        if source is None or target is None:
            raise ValueError("an edge lacks its source or its target")
        edge.attrib.pop(attribute, None)
        edge.set("id", str(len(arcs)))  # Of edges with one id, only the last would count.
        arcs.append(edge)
        if directed and not one_way:
            arcs.append(deepcopy(edge))
            arcs[-1].attrib.update(id=str(len(arcs) - 1), source=target, target=source)
    return directed, arcs


def _gml(content: str) -> Any:
    import networkx as nx

    # NetworkX would refuse a repeated edge, and read the real number 1e-05 as 1.
    content = re.sub(r'"[^"]*"|(?<=\s)([+-]?\d+)(?=[eE][+-]?\d)', _with_point, content)
    content = re.sub(r"(?m)^\s*graph\s*\[", r"\g<0> multigraph 1 ", content, count=1)
    return nx.parse_gml(content, label=None)


def _with_point(found: re.Match[str]) -> str:
    return f"{found[1]}.0" if found[1] else found[0].replace("\n", " ")
