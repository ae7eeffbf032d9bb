"""What a graph's types and tags add to its index. They make it format 3."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vicinal._core import Array
from vicinal.graph import Graph, TypedEdges
from vicinal.index.manifest import FORMAT, Description

Sections = Iterator[tuple[str, Array]]


def described(description: Description, graph: Graph) -> Description:
    if graph.types is None and not graph.tags:
        return description
    tags = {name: len(nodes) for name, nodes in graph.tags.items()}
    description = replace(description, format=FORMAT, tags=tags)
    if (edges := graph.types) is None:
        return description
    counts = np.bincount(edges.type, minlength=len(edges.names)).tolist()
    return replace(
        description,
        typed=True,
        types=dict(zip(edges.names, counts, strict=True)),
        default_types=sorted(edges.default_names or ()),
        zero_weights=edges.weight is not None and not edges.weight.all(),
    )


def content(graph: Graph) -> Iterator[bytes | memoryview]:
    """All that tells its types and tags from another graph's."""
    if (edges := graph.types) is not None:
        yield repr((edges.names, edges.default_names)).encode()
        columns = edges.tail, edges.head, edges.type, edges.weight
        yield from (np.ascontiguousarray(one).data for one in columns if one is not None)
    for name in sorted(graph.tags):
        yield from (repr((name, len(graph.tags[name]))).encode(), graph.tags[name].tobytes())


def _numbers(position: Array) -> Array:
    node = np.empty_like(position)
    node[position] = np.arange(len(position))
    return node


def tag_sections(graph: Graph, position: Array) -> Sections:
    if graph.tags:
        node = _numbers(position)
        yield (
            "tags",
            np.concatenate([np.sort(node[graph.tags[name]]) for name in sorted(graph.tags)]),
        )


def type_sections(graph: Graph, position: Array) -> Sections:
    """Of all nodes, as a shard has those of its own."""
    if (edges := graph.types) is None:
        return
    node = _numbers(position)
    ends = node[edges.tail], node[edges.head]
    if graph.directed:
        yield from _side("out", edges, *ends, graph.nodes)
        yield from _side("in", edges, *ends[::-1], graph.nodes)
    else:
        yield from _side(
            "out", edges, np.concatenate(ends), np.concatenate(ends[::-1]), graph.nodes
        )


def _side(name: str, edges: TypedEdges, tail: Array, head: Array, nodes: int) -> Sections:
    """An undirected edge comes twice. The index numbers types in order of their names."""
    names = sorted(edges.names)
    number = np.array([names.index(one) for one in edges.names], np.uint8)
    is_other = np.array([one not in (edges.default_names or names) for one in names], bool)
    types = np.resize(number[edges.type], len(tail))
    weights: list[Array] = [] if edges.weight is None else [np.resize(edges.weight, len(tail))]
    arcs = tail.astype(np.uint64) << np.uint64(32) | head
    order = np.lexsort((types, *weights, is_other[types], arcs))
    arcs, types = arcs[order], types[order]
    leads = ~is_other[types]
    leads[1:] &= arcs[1:] != arcs[:-1]
    more = order[~leads]
    yield f"{name}.types", types[leads]
    yield f"{name}.more.first", tail[more].searchsorted(np.arange(nodes + 1)).astype(np.uint64)
    yield f"{name}.more.head", head[more]
    yield f"{name}.more.types", types[~leads]
    for weight in weights:
        yield f"{name}.more.weight", weight[more]
