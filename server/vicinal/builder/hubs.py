"""Choosing hubs, searching from them, and packing what the searches find into hub rows."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from vicinal._core import Array, adjacency, check, lib, pointer
from vicinal.builder.machine import Crew
from vicinal.builder.network import Network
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


@dataclass(frozen=True)
class HubRows:
    """For each direction: every node's distance to its nearest hub, and its row of excesses."""

    hubs: Array
    bits: int
    bases: list[Array]
    rows: list[Array]


class HubDistances:
    """Distances between every node and a list of hubs, searched for only as they are needed."""

    def __init__(self, shape: Any, network: Network, hubs: Array, crew: Crew) -> None:
        self.hubs = hubs
        self._shape, self._network, self._crew = shape, network, crew
        self._width = 1
        self._batches: dict[tuple[int, int], Array] = {}

    def rows(self, count: int) -> HubRows:
        """The rows of the first `count` hubs."""
        directions, starts = range(len(self._network.arcs)), range(0, count, BATCH)
        missing = [(d, i) for d in directions for i in starts if (d, i) not in self._batches]
        self._batches.update(zip(missing, self._crew.map(self._search, missing), strict=True))

        tables = [[self._batches[d, i][:, : count - i] for i in starts] for d in directions]
        nodes = self._network.nodes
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
        hubs, width = self.hubs[start : start + BATCH], self._width
        while True:
            distances = np.full((self._network.nodes, BATCH * width), 0xFF, np.uint8)
            distances = distances.view(f"u{width}")
            status = search_hubs(self._shape, self._network.arcs, direction, hubs, distances)
            if status != lib.VC_OVERFLOW:
                check(status)
                return distances
            self._width = width = 2 * width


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
