"""From edges as read to adjacency arrays. An arc is one integer, `tail << 32 | head`, to sort."""

from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from vicinal.errors import InputError
from vicinal.fixed_point import Precision, Units
from vicinal.graph import Adjacency, Graph, Ids, Names, TypedEdges
from vicinal.readers.edges import EdgeList
from vicinal.readers.ids import Mask, Numbers, number
from vicinal.readers.labels import default_types, number_labels
from vicinal.readers.places import count, header_or_edge, listing, show
from vicinal.readers.spelling import note_unicode_forms
from vicinal.readers.weights import fit

Arcs = NDArray[np.uint64]
Rows = NDArray[np.int64]
_HALF = np.uint64(32)


def assemble(edges: EdgeList) -> Graph:
    """Empties `edges` to save memory, and completes its summary."""
    ids, tails, heads = _numbered(edges)
    _check_claims(edges, tails, heads, len(ids))
    if isinstance(ids, Names):
        note_unicode_forms(ids, edges.summary)
    directed = _direction(edges)
    kept = tails != heads
    units, precision = edges.weights.units(kept) if edges.weights else (None, Precision())
    tails, heads = tails[kept], heads[kept]
    edges.summary.self_loops = edges.count - len(tails)
    if not directed:
        tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
    arcs = _arcs(tails, heads)
    del tails, heads
    eventful = bool(edges.removals) or edges.options.event_column is not None
    types = edges.type_numbers
    rows = np.flatnonzero(kept) if eventful or types is not None else None
    if directed and edges.two_way:
        both = edges.mask(edges.two_way)[kept]
        rows = None if rows is None else np.concatenate([rows, rows[both]])
        arcs, units = _with_reverses(arcs, units, both)

    listed = len(arcs)
    if rows is None:
        arcs, units = _distinct(*_sorted(arcs, units))
    else:
        chosen = _counting(edges, arcs, units, rows, eventful)
        arcs, units = arcs[chosen], None if units is None else units[chosen]
        types = None if types is None else types[rows[chosen]]
    if eventful:
        edges.summary.undone = listed - len(arcs)
    else:
        edges.summary.duplicates = max(0, listed - len(arcs) - edges.listed_twice)
    if units is not None:
        units = fit(units, precision, len(ids))
    typed = None
    if types is not None:
        names, ends = tuple(edges.type_names), (arcs >> _HALF, arcs)
        tails, heads = (end.astype(np.uint32) for end in ends)
        typed = TypedEdges(names, default_types(edges.options, names), tails, heads, types, units)
        out, into = default_adjacency(typed, len(ids), directed)
    elif directed:
        out, into = _both_ways(arcs, units, len(ids))
    else:
        arcs, units = _with_reverses(arcs, units, slice(None))
        out = into = _adjacency(*_sorted(arcs, units), len(ids))
    tags = dict(sorted(edges.tags.items()))
    graph = Graph(ids, out, into, directed, precision.decimals, precision.rounded, typed, tags)
    _describe(edges, graph, precision)
    return graph


def default_adjacency(types: TypedEdges, nodes: int, directed: bool) -> tuple[Adjacency, Adjacency]:
    """A graph's `out` and `into`: the pairs that a default type joins, each at its lightest."""
    defaults = types.names if types.default_names is None else types.default_names
    chosen = np.array([name in defaults for name in types.names], bool)[types.type]
    arcs = _arcs(types.tail[chosen], types.head[chosen])
    units = None if types.weight is None else types.weight[chosen]
    if not directed:
        arcs, units = _with_reverses(arcs, units, slice(None))
    arcs, units = _distinct(*_sorted(arcs, units))
    return (
        _both_ways(arcs, units, nodes) if directed else (out := _adjacency(arcs, units, nodes), out)
    )


def _counting(edges: EdgeList, arcs: Arcs, units: Units | None, rows: Rows, events: bool) -> Rows:
    """For each arc and type, the place in `arcs` of its lightest row, or of its last event."""
    same: list[NDArray[Any]] = [arcs]
    if edges.type_numbers is not None:
        same.insert(0, edges.type_numbers[rows])
    rank: list[NDArray[Any]] = [rows] if events else [] if units is None else [~units]
    if events and edges.count and sum(map(len, edges.times)) == edges.count:
        rank.append(np.concatenate(edges.times)[rows])
    order = np.lexsort([*rank, *same])
    last = np.ones(len(order), bool)
    last[:-1] = np.logical_or.reduce([np.diff(key[order]) != 0 for key in same])
    return order[last & ~edges.mask(edges.removals)[rows[order]]]


def _numbered(edges: EdgeList) -> tuple[Ids, Numbers, Numbers]:
    """Fills `edges.tags` too."""
    batches, tagged = len(edges.sources), [block.columns[0] for block in edges.tagged]
    ids, numbers = number(edges.sources + edges.targets + edges.nodes + tagged)
    edges.sources, edges.targets, edges.nodes = [], [], []
    pa.default_memory_pool().release_unused()
    if tagged:
        names, tags = number_labels(edges.tagged, "tag", edges.summary)
        members = np.concatenate(numbers[-len(tagged) :])
        sets = _adjacency(*_distinct(*_sorted(_arcs(tags, members), None)), len(names))
        edges.tags.update(zip(names, np.split(sets.head, sets.first[1:-1].tolist()), strict=False))
        alone = np.zeros(len(ids), bool)
        alone[members] = True
        for batch in numbers[: -len(tagged)]:
            alone[batch] = False
        if alone.any():
            edges.summary.note(f"--tags adds {count(int(alone.sum()), 'node')} with no edge.")
    none = np.empty(0, np.uint32)
    tails = np.concatenate([none, *numbers[:batches]])
    return ids, tails, np.concatenate([none, *numbers[batches : 2 * batches]])


def _check_claims(edges: EdgeList, tails: Numbers, heads: Numbers, nodes: int) -> None:
    """Judges what a reader could not before the nodes were known."""
    if edges.claimed_nodes and not edges.options.nodes and not edges.tagged:
        place, claimed = edges.claimed_nodes
        claim = f"{place}: the header counts {claimed:,} nodes, but {nodes:,} appear"
        if nodes > claimed:
            raise InputError(f"{claim}. Pass --no-check-counts to read it as it is.")
        if nodes < claimed:
            edges.summary.note(f"{claim}. List isolated nodes in --nodes FILE.")
    if edges.header_if_integers and edges.first_text_id:
        raise header_or_edge(edges.header_if_integers)
    if not edges.doubts:
        return
    # A header that is read as an edge joins two nodes that no other edge touches.
    sure = np.ones(len(tails), bool)
    sure[[doubt.edge for doubt in edges.doubts]] = False
    degree = np.bincount(tails[sure], minlength=nodes) + np.bincount(heads[sure], minlength=nodes)
    apart = np.count_nonzero((degree[tails] + degree[heads] == 2) & sure)
    for doubt in edges.doubts:
        if degree[tails[doubt.edge]] or degree[heads[doubt.edge]]:
            continue
        if sure.sum() >= 3 and apart * 100 < len(tails):
            raise header_or_edge(doubt.what)
        if sure.any():
            edges.summary.note(f"{doubt.what} was read as an edge. If not one, pass --header.")


def _direction(edges: EdgeList) -> bool:
    asked, summary = edges.options.directed, edges.summary
    if edges.one_way and asked is False:
        summary.direction = "undirected, as asked, though the input is directed"
    elif edges.one_way:
        summary.direction = "directed, as the input says"
        if edges.two_way:
            summary.direction += "; its undirected edges go both ways"
    elif edges.two_way:
        summary.direction = "undirected, as the input says"
    elif asked is None:
        summary.direction = "undirected; pass --directed if edges go one way"
    else:
        summary.direction = "directed, as asked" if asked else "undirected, as asked"
    return summary.direction.startswith("directed")


def _arcs(tails: Numbers, heads: Numbers) -> Arcs:
    arcs = tails.astype(np.uint64)
    arcs <<= _HALF
    arcs |= heads
    return arcs


def _reversed(arcs: Arcs) -> Arcs:
    reverses = arcs << _HALF
    reverses |= arcs >> _HALF
    return reverses


def _with_reverses(
    arcs: Arcs, units: Units | None, chosen: Mask | slice
) -> tuple[Arcs, Units | None]:
    arcs = np.concatenate([arcs, _reversed(arcs[chosen])])
    return arcs, None if units is None else np.concatenate([units, units[chosen]])


def _sorted(arcs: Arcs, units: Units | None) -> tuple[Arcs, Units | None]:
    """Sorts `arcs` in place."""
    if units is not None:
        units = units[arcs.argsort()]
    arcs.sort()
    return arcs, units


def _distinct(arcs: Arcs, units: Units | None) -> tuple[Arcs, Units | None]:
    """Keeps the lightest of each run of equal arcs."""
    new = np.ones(len(arcs), bool)
    new[1:] = arcs[1:] != arcs[:-1]
    if new.all():
        return arcs, units
    return arcs[new], None if units is None else np.minimum.reduceat(units, np.flatnonzero(new))


def _adjacency(arcs: Arcs, units: Units | None, nodes: int) -> Adjacency:
    first = arcs.searchsorted(np.arange(nodes + 1, dtype=np.uint64) << _HALF)
    return Adjacency(first.view(np.uint64), arcs.astype(np.uint32), units)


def _both_ways(arcs: Arcs, units: Units | None, nodes: int) -> tuple[Adjacency, Adjacency]:
    return _adjacency(arcs, units, nodes), _adjacency(*_sorted(_reversed(arcs), units), nodes)


def _counted(sizes: dict[str, int]) -> str:
    """The largest first."""
    names = sorted(sizes, key=lambda name: -sizes[name])
    return listing((f"{show(name)} ({sizes[name]:,})" for name in names), 8)


def _describe(edges: EdgeList, graph: Graph, precision: Precision) -> None:
    summary = edges.summary
    summary.nodes, summary.edges = graph.nodes, graph.edges
    summary.tags = _counted({name: len(nodes) for name, nodes in graph.tags.items()})
    if types := graph.types:
        sizes = np.bincount(types.type, minlength=len(types.names)).tolist()
        summary.types = _counted(dict(zip(types.names, sizes, strict=True)))
        summary.default_types = listing(map(show, types.default_names or ()), 8) or "all"
    if not isinstance(graph.ids, Names):
        summary.ids = f"integers from {graph.ids[0]} to {graph.ids[-1]}"
    elif graph.ids.integers:
        summary.ids = "integers"
    elif not summary.ids:
        summary.ids = f"text, such as {edges.first_text_id or 'numbers beyond 64 bits'}"
    if not graph.weighted:
        return
    unit = f"{10.0**-graph.decimals:g}"
    if graph.rounded:
        summary.weights = f"rounded to multiples of {unit}, so that sums fit and the graph can grow"
    else:
        summary.weights = f"exact, in multiples of {unit}" if graph.decimals else "exact integers"
    if precision.raised:
        summary.note(f"some positive weights were below {unit}, and were raised to it.")
