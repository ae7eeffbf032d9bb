"""The graph of an index with changes applied, as a builder takes it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from vicinal._core import Array, lib
from vicinal.errors import BuildError
from vicinal.graph import MAX_DISTANCE, Adjacency, Graph, Ids, Names
from vicinal.index import Catalog, Shard
from vicinal.live.change import Change
from vicinal.readers.ids import TEXT, Batch, compact, number

# An arc is one integer, `tail << 32 | head`, so that arcs can be sorted and searched.
_HALF = np.uint64(32)


@dataclass
class _Outcome:
    """What many changes come to: which nodes and arcs of the index go, and which come."""

    cleared: set[str] = field(default_factory=set)  # Nodes that were removed at some time.
    brought: set[str] = field(default_factory=set)  # Nodes that were added, and are still there.
    arcs: dict[tuple[str, str], int | None] = field(default_factory=dict)  # None if removed.


def _outcome(changes: Sequence[Change], directed: bool) -> _Outcome:
    """Reads the changes from last to first, so that the first word on anything is final."""
    outcome = _Outcome()
    cleared, arcs = outcome.cleared, outcome.arcs

    def settle(tail: str, head: str, units: int | None) -> None:
        if tail != head and tail not in cleared and head not in cleared:
            arcs.setdefault((tail, head), units)
            if not directed:
                arcs.setdefault((head, tail), units)

    for change in reversed(changes):
        for tail, head, units in reversed(change.add):
            outcome.brought |= {tail, head} - cleared
            settle(tail, head, units)
        for tail, head in change.remove:
            settle(tail, head, None)
        cleared.update(change.remove_nodes)
    return outcome


def changed_graph(catalog: Catalog, shards: Sequence[Shard], changes: Sequence[Change]) -> Graph:
    """Python looks at each item of the changes, and numpy at the arcs of the index."""
    manifest = catalog.manifest
    outcome = _outcome(changes, manifest.directed)
    kept = np.ones(manifest.nodes, bool)
    kept[_known(catalog, outcome.cleared)] = False
    brought = sorted(outcome.brought)
    if not (brought or kept.any()):
        kind = manifest.ids, manifest.directed, manifest.weighted
        return Graph.empty(*kind, manifest.decimals, manifest.rounded)
    ids, old_places, brought_places = _renumbered(catalog, kept, brought)

    # Each node of the index, and each id of the changes, as a place among the new ids.
    places = np.zeros(manifest.nodes, np.uint64)
    places[kept] = old_places
    named = list({node for arc in outcome.arcs for node in arc} - outcome.brought)
    place_of = dict(zip(brought, brought_places.tolist(), strict=True))
    for name, node in zip(named, catalog.nodes(named).tolist(), strict=True):
        if node != lib.VC_NONE:
            place_of[name] = int(places[node])
    touched = {
        place_of[tail] << 32 | place_of[head]: units
        for (tail, head), units in outcome.arcs.items()
        if tail in place_of and head in place_of
    }
    added = {arc: units for arc, units in touched.items() if units is not None}

    replaced = np.sort(np.fromiter(touched, np.uint64))
    pieces = [_kept_arcs(shard, kept, places, replaced) for shard in shards]
    pieces.append((np.fromiter(added, np.uint64), np.fromiter(added.values(), np.uint64)))
    arcs = np.concatenate([piece[0] for piece in pieces])
    weights = np.concatenate([piece[1] for piece in pieces]) if manifest.weighted else None
    del pieces
    turned = arcs << _HALF | arcs >> _HALF if manifest.directed else None
    out = _adjacency(arcs, weights, len(ids))
    into = out if turned is None else _adjacency(turned, weights, len(ids))
    _check_sums(out, manifest.directed)
    return Graph(ids, out, into, manifest.directed, manifest.decimals, manifest.rounded)


def _known(catalog: Catalog, ids: Iterable[str]) -> Array:
    nodes = catalog.nodes(list(ids))
    return np.asarray(nodes[nodes != lib.VC_NONE])


def _renumbered(catalog: Catalog, kept: Array, brought: list[str]) -> tuple[Ids, Array, Array]:
    """The new ids, and the place among them of each kept node and of each brought one.

    Integers stay of their kind unless a new one does not fit it, and text stays text.
    """
    old, positions = catalog.ids, catalog.position[kept]
    new = pa.array(brought, TEXT)
    batches: list[Batch]
    if isinstance(old, Names):
        buffers = [None, pa.py_buffer(old.offsets), pa.py_buffer(old.text)]
        batches = [pa.Array.from_buffers(TEXT, len(old), buffers).take(positions), new]
    else:
        batches = [old[positions], compact(new)]
    ids, (old_places, brought_places) = number(batches)
    if isinstance(ids, Names):
        ids = Names(ids.offsets, ids.text, catalog.integer_ids)
    elif catalog.manifest.ids == "uint64" and ids[0] >= 0:
        ids = ids.astype(np.uint64)
    return ids, old_places, brought_places


def _kept_arcs(shard: Shard, kept: Array, places: Array, replaced: Array) -> tuple[Array, Array]:
    """The arcs of a shard that no change touches, and their weights if there are any."""
    stored, nodes = shard.sides[0].arcs, slice(shard.start, shard.end)
    degrees = np.diff(stored.first).astype(np.int64)
    arcs = np.repeat(places[nodes] << _HALF, degrees) | places[stored.head]
    stays = np.repeat(kept[nodes], degrees) & kept[stored.head]
    if len(replaced):
        stays &= replaced.take(replaced.searchsorted(arcs), mode="clip") != arcs
    return arcs[stays], np.empty(0, np.uint64) if stored.weight is None else stored.weight[stays]


def _adjacency(arcs: Array, weights: Array | None, nodes: int) -> Adjacency:
    """Sorts `arcs` in place."""
    if weights is not None:
        weights = weights[arcs.argsort()]
    arcs.sort()
    first = arcs.searchsorted(np.arange(nodes + 1, dtype=np.uint64) << _HALF)
    return Adjacency(first.view(np.uint64), arcs.astype(np.uint32), weights)


def _check_sums(out: Adjacency, directed: bool) -> None:
    """A simple path uses each edge once, and leaves each node but its last by one arc."""
    if out.weight is None or not len(out.weight):
        return
    starts = out.first[:-1][np.diff(out.first) > 0].astype(np.int64)
    heaviest = np.maximum.reduceat(out.weight, starts)
    unused = int(heaviest.min()) if len(starts) == len(out.first) - 1 else 0
    longest = min(_total(out.weight) // (1 if directed else 2), _total(heaviest) - unused)
    if longest > MAX_DISTANCE:
        raise BuildError(
            "with the added weights a path could sum to 2^62 units: remove the heaviest edges, "
            "or build a new index from weights with fewer digits."
        )


def _total(units: Array) -> int:
    """A sum that cannot overflow."""
    return (int((units >> _HALF).sum()) << 32) + int(units.astype(np.uint32).sum(dtype=np.uint64))
