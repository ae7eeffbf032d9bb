"""Everything that decides a record, and the making of records and hub trees from it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from vicinal._core import Array, adjacency, check, ffi, lib, new_buffer, pointer
from vicinal.builder.hubs import HubRows, hub_distances, search_hubs
from vicinal.builder.network import Network, arcs_among
from vicinal.builder.savings import borrowing
from vicinal.graph import Adjacency
from vicinal.index.manifest import Description
from vicinal.index.ranks import ranked_set
from vicinal.index.sections import MappedFile

_SIZES = np.dtype([("bytes", "u8"), ("entries", "u8"), ("boundary", "u8"), ("radius", "u8")])
_NODE_ARRAYS = {"position": "u4", "component": "u4", "order": "u4", "dead_ends": "?"}


@dataclass(frozen=True)
class Records:
    """Records, one after another, and each one's bytes, entries, boundary and radius."""

    data: Array
    sizes: Array


class Recipe:
    def __init__(self, description: Description, network: Network, rows: HubRows) -> None:
        self.description, self.network, self.rows = description, network, rows
        self.shape = description.shape()
        self._roles = np.where(network.dead_ends, np.uint8(lib.VC_DEAD_END), np.uint8(lib.VC_PLAIN))
        self._roles[rows.hubs] = lib.VC_HUB

        self._struct = struct = ffi.new("vc_recipe *")
        struct.shape, struct.roles = self.shape[0], pointer(self._roles)
        struct.component, struct.order = pointer(network.component), pointer(network.order)
        struct.paper = description.recipe == "paper"
        cap = math.inf if struct.paper else description.alpha * math.sqrt(network.nodes)
        struct.cap = int(min(cap, lib.VC_NONE))
        for side, i in ((lib.VC_OUT, 0), (lib.VC_IN, -1)):
            struct.arcs[side] = adjacency(network.arcs[i])[0]
            struct.core[side] = adjacency(network.core[i])[0]
            struct.anchors[side] = pointer(network.anchors[i])
            struct.hubs[side] = rows.side(i)

    def records(self, direction: int, nodes: Array) -> Records:
        sizes, out = np.empty(len(nodes), _SIZES), new_buffer()
        wanted = pointer(nodes), len(nodes)
        check(lib.vc_build_records(self._struct, direction, *wanted, pointer(sizes), out))
        owner = ffi.gc(out.at, lambda _: lib.vc_buffer_free(out))
        return Records(np.frombuffer(ffi.buffer(owner, out.size), np.uint8), sizes)

    def trees(self, direction: int, hub_numbers: Array) -> Array:
        """The trees of one batch of hubs, end to end."""
        trees = np.zeros(len(hub_numbers) * self.shape.tree_bytes + lib.VC_SLACK, np.uint8)
        ranks, arcs = self._tree_graph
        shape = replace(self.description, nodes=self.description.tree_nodes).shape()
        hubs = ranks[self.rows.hubs[hub_numbers]]
        if shape.weighted:
            hub_distances(shape, arcs, direction, hubs, max(self.rows.bits // 8, 1), trees)
        else:
            check(search_hubs(shape, arcs, direction, hubs, trees=trees))
        return trees[: -lib.VC_SLACK]

    @cached_property
    def _in_trees(self) -> Array:
        has_all = self.description.tree_nodes == self.description.nodes
        return np.asarray((self._roles != lib.VC_DEAD_END) | has_all)

    @cached_property
    def _tree_graph(self) -> tuple[Array, list[Adjacency]]:
        """Each tree node's rank, and the arcs between tree nodes, by rank."""
        members = self._in_trees
        ranks = members.cumsum(dtype=np.uint32) - np.uint32(1)
        if members.all():
            return ranks, self.network.arcs
        rows = np.append(members, True)
        among = (arcs_among(arcs, members) for arcs in self.network.arcs)
        return ranks, [Adjacency(a.first[rows], ranks[a.head], a.weight) for a in among]

    def catalog_sections(self) -> Iterator[tuple[str, Array]]:
        """What the catalog says of the nodes that are left out."""
        network = self.network
        for i, side in enumerate(self.description.sides):
            if borrowed := borrowing(network.anchors[i], network.all_arcs[i]):
                yield from borrowed.sections(side)
        if not self._in_trees.all():
            yield "tree_set", ranked_set(self._in_trees)
            yield "tree_nodes", np.flatnonzero(self._in_trees).astype(np.uint32)

    def sections(self) -> Iterator[tuple[str, Array]]:
        """The arrays that `load` takes."""
        for name in _NODE_ARRAYS:
            yield name, getattr(self.network, name)
        yield "hubs", self.rows.hubs
        for i, side in enumerate(self.description.sides):
            yield f"{side}.anchors", self.network.anchors[i]
            yield from self._arc_sections(side, self.network.all_arcs[i])
            if self.network.arcs[i] is not self.network.all_arcs[i]:
                yield from self._arc_sections(f"{side}.needed", self.network.arcs[i])
            yield f"{side}.bases", self.rows.bases[i]
            yield f"{side}.rows", self.rows.rows[i]

    @staticmethod
    def _arc_sections(prefix: str, arcs: Adjacency) -> Iterator[tuple[str, Array]]:
        yield f"{prefix}.first", arcs.first
        yield f"{prefix}.head", arcs.head
        if arcs.weight is not None:
            yield f"{prefix}.weight", arcs.weight

    @classmethod
    def load(cls, description: Description, file: MappedFile) -> "Recipe":
        """From a file whose checksum has been checked: the core trusts a recipe."""
        sides = description.sides

        def arcs(prefix: str) -> Adjacency:
            first, head = file.array(f"{prefix}.first", "u8"), file.array(f"{prefix}.head", "u4")
            weight = file.array(f"{prefix}.weight", "u8") if description.weighted else None
            return Adjacency(first, head, weight)

        network = Network(
            all_arcs=[arcs(side) for side in sides],
            anchors=[file.array(f"{side}.anchors", np.uint32) for side in sides],
            arcs=[arcs(f"{s}.needed" if f"{s}.needed.first" in file else s) for s in sides],
            **{name: file.array(name, kind) for name, kind in _NODE_ARRAYS.items()},
        )
        bases = [file.array(f"{side}.bases", np.uint64) for side in sides]
        rows = [file.array(f"{side}.rows", np.uint8) for side in sides]
        hubs = file.array("hubs", np.uint32)
        return cls(description, network, HubRows(hubs, description.hub_bits, bases, rows))
