"""The graph of an index with changes applied, as a builder takes it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from vicinal._core import Array, lib, pointer
from vicinal.engine import Engine
from vicinal.engine.overlay import EDITED_TYPE, ChangedCatalog
from vicinal.graph import Adjacency, Graph, Ids, Names, TypedEdges
from vicinal.index import Catalog, Shard
from vicinal.live.change import Change
from vicinal.readers.ids import TEXT, Batch, compact, number

# An arc is one integer, `tail << 32 | head`, so that arcs can be sorted and searched.
_HALF = np.uint64(32)

_ITEMS_AT_ONCE = 100_000


def changed_graph(catalog: Catalog, shards: Sequence[Shard], changes: Iterable[Change]) -> Graph:
    """The core applies the changes, as it does for queries, and numpy merges in what they left.

    Its paths may be too long for an index: see path_sums.py.
    """
    manifest = catalog.manifest
    changed = _applied(Engine(catalog, shards), changes)
    present, edited = changed.edits()
    new = np.flatnonzero(present[manifest.nodes :]).astype(np.uint32) + np.uint32(manifest.nodes)
    brought = changed.text(pointer(new), len(new))
    places = np.zeros(len(present), np.uint64)
    if not present.any():
        kind = manifest.ids, manifest.directed, manifest.weighted
        graph = Graph.empty(*kind, manifest.decimals, manifest.rounded)
        return _labelled(graph, changed, shards, present, places)
    ids, *new_places = _renumbered(catalog, present[: manifest.nodes], brought)
    places[present] = np.concatenate(new_places)

    edited = edited[present[edited["tail"]] & present[edited["head"]]]
    replaced = places[edited["tail"]] << _HALF | places[edited["head"]]
    stays = edited["weight"] != lib.VC_UNREACHED
    pieces = [(replaced[stays], edited["weight"][stays])]
    replaced.sort()
    pieces += [_kept_arcs(shard, present, places, replaced) for shard in shards]
    arcs = np.concatenate([piece[0] for piece in pieces])
    weights = np.concatenate([piece[1] for piece in pieces]) if manifest.weighted else None
    del pieces
    turned = arcs << _HALF | arcs >> _HALF if manifest.directed else None
    out = _adjacency(arcs, weights, len(ids))
    into = out if turned is None else _adjacency(turned, weights, len(ids))
    graph = Graph(ids, out, into, manifest.directed, manifest.decimals, manifest.rounded)
    return _labelled(graph, changed, shards, present, places)


def _labelled(
    graph: Graph, catalog: ChangedCatalog, shards: Sequence[Shard], present: Array, places: Array
) -> Graph:
    """With its types and tags. `places` is the graph's node for each one that is `present`."""
    places = places.astype(np.uint32)
    tags = {name: np.sort(places[tag.nodes]) for name, tag in catalog.tags.items()}
    if not catalog.manifest.typed:
        return replace(graph, tags=tags)
    pieces = [catalog.typed_edits(), *(part for shard in shards for part in _typed_arcs(shard))]
    arcs = np.concatenate(pieces)
    arcs = arcs[present[arcs["tail"]] & present[arcs["head"]]]
    arcs["tail"], arcs["head"] = places[arcs["tail"]], places[arcs["head"]]
    arcs = arcs[graph.directed | (arcs["tail"] < arcs["head"])]
    arcs = arcs[np.lexsort((arcs["type"], arcs["head"], arcs["tail"]))]  # An edit stays first.
    names, stays = arcs[["tail", "head", "type"]], arcs["weight"] != lib.VC_UNREACHED
    stays[1:] &= names[1:] != names[:-1]
    arcs, defaults = arcs[stays], tuple(catalog.manifest.default_types) or None
    columns = arcs["tail"], arcs["head"], arcs["type"].astype(np.uint8)
    weights = arcs["weight"] if graph.weighted else None
    types = TypedEdges(tuple(catalog.type_numbers), defaults, *columns, weights)
    return replace(graph, types=types, tags=tags)


def _typed_arcs(shard: Shard) -> Iterator[Array]:
    typed = shard.sides[0].typed
    assert typed is not None
    for stored, types in (typed.arcs, typed.types), (typed.more, typed.more_types):
        arcs = np.zeros(len(stored.head), EDITED_TYPE)
        degrees = np.diff(stored.first).astype(np.int64)
        arcs["tail"] = np.repeat(np.arange(shard.start, shard.end), degrees)
        arcs["head"], arcs["type"] = stored.head, types
        arcs["weight"] = 1 if stored.weight is None else stored.weight
        yield arcs


def _applied(engine: Engine, changes: Iterable[Change]) -> ChangedCatalog:
    for batch in _batches(changes):
        job = engine.apply(batch, engine.revision, arcs_only=True)
        job.step()
        engine = job.engine
    assert isinstance(engine.catalog, ChangedCatalog)
    return engine.catalog


def _batches(changes: Iterable[Change]) -> Iterator[list[Change]]:
    """The last may be empty."""
    batch, items = [], 0
    for change in changes:
        batch.append(change)
        items += 1 + change.items + change.listed
        if items >= _ITEMS_AT_ONCE:
            yield batch
            batch, items = [], 0
    yield batch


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
