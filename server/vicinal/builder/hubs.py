"""Choosing hubs, searching from them, and packing what the searches find into hub rows."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vicinal._core import Array, adjacency, check, ffi, lib, pointer
from vicinal.builder.machine import BuildPool
from vicinal.builder.network import Network, some_arcs
from vicinal.graph import Adjacency
from vicinal_client.answers import UNREACHED

BATCH = lib.VC_HUB_BATCH
_ROW_UNIT = 32
_LINE = 64

# The largest excess that each width holds. Kernels add 8-bit and 16-bit ones in their own width.
_WIDTHS = {4: 14, 8: 2**7 - 1, 16: 2**15 - 1, 32: 2**32 - 2, 64: UNREACHED}


def busiest(network: Network, count: int) -> Array:
    """The default recipe's hubs, busiest first, so that any prefix is a choice too."""
    busy = np.prod([np.diff(arcs.first) + 0.1 for arcs in network.arcs], axis=0)
    busy[network.dead_ends] = 0
    return np.argsort(-busy, kind="stable")[:count].astype(np.uint32)


def landmarks(network: Network, edges: int, alpha: float, seed: int) -> Array:
    """The paper's hubs: each node is drawn with the chance that its section 2.2 prints."""
    n, m = network.nodes, max(edges, 1)
    chance = m / (alpha * n**1.5) * np.ceil(2 * n / m * network.degrees)
    drawn = np.random.default_rng([seed, 1]).random(n) < chance
    return np.flatnonzero(drawn).astype(np.uint32)


def search_hubs(
    shape: Any,
    arcs: list[Adjacency],
    direction: int,
    hubs: Array,
    distances: Array | None = None,
    trees: Array | None = None,
) -> int:
    """Fill in a batch of hubs' distances or trees. Outgoing ones come from searching backwards."""
    back, away = adjacency(arcs[direction]), adjacency(arcs[-1 - direction])
    width = 0 if distances is None else distances.itemsize
    outputs = pointer(distances), pointer(trees)
    return int(lib.vc_search_hubs(shape, away, back, pointer(hubs), len(hubs), width, *outputs))


def hub_distances(
    shape: Any,
    arcs: list[Adjacency],
    direction: int,
    hubs: Array,
    width: int,
    trees: Array | None = None,
) -> Array:
    """A batch's distances, in the fewest bytes from `width` up that hold them, and its trees."""
    while True:
        distances = np.full((shape.nodes, BATCH * width), 0xFF, np.uint8).view(f"u{width}")
        status = search_hubs(shape, arcs, direction, hubs, distances, trees)
        if status != lib.VC_OVERFLOW:
            check(status)
            return distances
        if trees is not None:
            trees.fill(0)
        width *= 2


@dataclass(frozen=True)
class HubRows:
    """For each direction: every node's distance to its nearest hub, and its row of excesses."""

    hubs: Array
    bits: int
    bases: list[Array]
    rows: list[Array]

    def side(self, direction: int) -> tuple[Any, Any]:
        """The fields of a vc_hub_rows."""
        return pointer(self.rows[direction]), pointer(self.bases[direction])


def _short_arcs(
    shape: Any, network: Network, rows: HubRows, direction: int, crew: BuildPool
) -> Adjacency:
    """The weighted arcs that no way through a hub beats. In a social graph they are the few."""
    arcs = network.arcs[direction]
    kept = np.empty(len(arcs.head), bool)
    graph = shape, adjacency(arcs), rows.side(direction), rows.side(-1 - direction)
    crew.over(shape.nodes, lambda s: lib.vc_find_short_arcs(*graph, s.start, s.stop, pointer(kept)))
    return some_arcs(arcs, kept)


class HubDistances:
    """Distances between every node and a list of hubs, searched for only as they are needed.

    With `prune`, `network` loses the arcs that the hubs so far show to be on no shortest path.
    """

    def __init__(
        self, shape: Any, network: Network, hubs: Array, crew: BuildPool, prune: bool = False
    ) -> None:
        self.hubs, self.network = hubs, network
        self._shape, self._crew, self._prune = shape, crew, prune
        self._width = 1
        self._batches: dict[tuple[int, int], Array] = {}

    def rows(self, count: int) -> HubRows:
        """The rows of the first `count` hubs."""
        if self._prune and count > BATCH and not self._batches:
            self.rows(BATCH)  # The other hubs are then searched over fewer arcs.
        rows = self._rows(count)
        if self._prune and count:
            shape = ffi.new("vc_shape *", self._shape[0])
            shape.hubs, shape.hub_bits = count, rows.bits
            lib.vc_shape_derive(shape)
            sides = range(len(self.network.arcs))
            arcs = [_short_arcs(shape, self.network, rows, side, self._crew) for side in sides]
            self.network = replace(self.network, arcs=arcs)
        return rows

    def _rows(self, count: int) -> HubRows:
        directions, starts = range(len(self.network.arcs)), range(0, count, BATCH)
        missing = [(d, i) for d in directions for i in starts if (d, i) not in self._batches]
        self._batches.update(zip(missing, self._crew.map(self._search, missing), strict=True))

        tables = [[self._batches[d, i][:, : count - i] for i in starts] for d in directions]
        nodes = self.network.nodes
        size = max((1 << 21) // (count + 1), 64)
        bases = [np.full(nodes, UNREACHED, np.uint64) for _ in directions]
        for bits in (bits for bits in _WIDTHS if bits != 8 or self._shape.format > 1):
            row_bytes = -(-count // _ROW_UNIT) * _ROW_UNIT * bits // 8
            rows = [_blank_rows(nodes, row_bytes) for _ in directions]

            def pack(part: slice, bits: int = bits, rows: list[Array] = rows) -> bool:
                sides = zip(tables, bases, rows, strict=True)
                return all(_pack([b[part] for b in t], bits, x[part], r[part]) for t, x, r in sides)

            if not count or all(self._crew.over(nodes, pack, size)):
                break
        return HubRows(self.hubs[:count], bits, bases, rows)

    def _search(self, batch: tuple[int, int]) -> Array:
        direction, start = batch
        hubs = self.hubs[start : start + BATCH]
        distances = hub_distances(self._shape, self.network.arcs, direction, hubs, self._width)
        self._width = max(self._width, distances.itemsize)
        return distances


def _blank_rows(nodes: int, row_bytes: int) -> Array:
    """Rows that start on a cache line, and have the slack after them that the core may read."""
    space = np.full(nodes * row_bytes + _LINE + lib.VC_SLACK, 0xFF, np.uint8)
    return space[-space.ctypes.data % _LINE :][: nodes * row_bytes].reshape(nodes, row_bytes)


def _pack(batches: list[Array], bits: int, bases: Array, rows: Array) -> bool:
    """Write some nodes' bases and rows, unless an excess needs more bits."""
    distances = np.concatenate(batches, axis=1)
    unreached = np.concatenate([batch == np.iinfo(batch.dtype).max for batch in batches], axis=1)
    infinite = np.iinfo(distances.dtype).max
    np.putmask(distances, unreached, infinite)
    nearest = distances.min(axis=1)
    excess = distances - nearest[:, None]
    np.putmask(excess, unreached, 0)
    if int(excess.max()) > _WIDTHS[bits]:
        return False
    np.copyto(bases, nearest, where=nearest != infinite)

    cells = rows.view(f"u{bits // 8}") if bits > 4 else np.full(rows.shape, 0x0F0F, "u2").view("u1")
    np.copyto(cells[:, : excess.shape[1]], excess, where=~unreached, casting="unsafe")
    if bits == 4:
        pairs = cells.view("u2")
        np.copyto(rows, pairs | pairs >> 4, casting="unsafe")
    return True
