"""The manifest and the id dictionary: all of an index that a router holds."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from vicinal._core import Array, check, ffi, lib, new_buffer, pointer
from vicinal.graph import Names
from vicinal.index.anchors import Borrowing
from vicinal.index.joined import JoinedIds
from vicinal.index.manifest import read_manifest
from vicinal.index.node_set import NodeSet
from vicinal.index.ranks import members, read_ranked_set
from vicinal.index.sections import MappedFile, Opener
from vicinal_client.answers import IndexInfo
from vicinal_client.errors import InvalidQuery
from vicinal_client.ids import exact_bits, id_text

CATALOG = "catalog.bin"

# Integer ids that fill at least this share of their range index the slots directly.
_DENSE = 1 / 4


def _dictionary(ids: Array | Names, position: Array, slots: Array, direct: bool) -> Any:
    """A vc_ids over arrays that the caller keeps alive."""
    result = ffi.new("vc_ids *")
    result.nodes, result.position = len(position), pointer(position)
    result.slots, result.slot_count, result.direct = pointer(slots), len(slots), direct
    if isinstance(ids, Names):
        result.name_offsets, result.name_text = pointer(ids.offsets), pointer(ids.text)
        result.name_bytes = len(ids.text)
    else:
        result.integers, result.is_signed = pointer(ids), ids.dtype == np.int64
    return result


def id_kind(ids: Array | Names) -> str:
    if isinstance(ids, Names):
        return "integer text" if ids.integers else "text"
    return ids.dtype.name


def catalog_sections(
    ids: Array | Names, position: Array, hubs: Array, dead_ends: Array
) -> Iterator[tuple[str, Array]]:
    """The catalog of a graph in which node v has the id `ids[position[v]]`."""
    yield "position", position
    yield "hubs", hubs
    yield "dead_ends", np.packbits(dead_ends, bitorder="little")
    if isinstance(ids, Names):
        yield "name_offsets", ids.offsets
        yield "name_text", ids.text
    else:
        yield "integers", ids
        span = int(ids[-1]) - int(ids[0]) + 1 if len(ids) else 0
        if span and len(ids) >= _DENSE * span:
            slots = np.full(span, lib.VC_NONE, np.uint32)
            slots[ids[position] - ids[0]] = np.arange(len(ids))
            yield "direct_slots", slots
            return
    slots = np.full(2 << len(position).bit_length(), lib.VC_NONE, np.uint32)
    lib.vc_ids_fill(_dictionary(ids, position, slots, direct=False), pointer(slots))
    yield "hashed_slots", slots


def _whole(floats: Array) -> Array:
    """The integers that pandas or numpy has turned into floats."""
    exact = (floats == np.floor(floats)) & (abs(floats) < 2 ** exact_bits(floats))
    if not exact.all():
        id_text(floats[exact.argmin()])  # Says what is wrong with it.
    return floats.astype(np.int64)


class Catalog:
    def __init__(self, folder: str | os.PathLike[str], opener: Opener = None) -> None:
        self.folder = Path(folder)
        self.manifest = manifest = read_manifest(folder, opener)
        self.revision = manifest.revision
        self.file = file = MappedFile(self.folder, manifest.catalog, opener)
        self.integer_ids = manifest.ids != "text"
        self.position = file.array("position", np.uint32, manifest.nodes)
        self.hubs = file.array("hubs", np.uint32, manifest.hubs)
        self.dead_ends = file.array("dead_ends", np.uint8, -(-manifest.nodes // 8))
        self.ids: Array | Names
        if manifest.ids.endswith("text"):
            offsets = file.array("name_offsets", np.uint64, manifest.nodes + 1)
            self.ids = Names(offsets, file.array("name_text", np.uint8), self.integer_ids)
        else:
            self.ids = file.array("integers", manifest.ids, manifest.nodes)
        direct = "direct_slots" in file and not isinstance(self.ids, Names)
        slots = file.array("direct_slots" if direct else "hashed_slots", np.uint32)
        self.dictionary = _dictionary(self.ids, self.position, slots, direct)
        # `ids` and `position` are as stored. Queries go by these, and by `dictionary`.
        self.ordered_ids = self.ids
        if isinstance(self.ids, Names) and self.ids.integers:
            self.ordered_ids, self._ordered_position = self._sorted_by_value(self.ids)
            self.dictionary = _dictionary(self.ordered_ids, self._ordered_position, slots, direct)
            self.dictionary.integer_names = True
        self.borrowing = [Borrowing.read(file, manifest, side) for side in manifest.sides]
        self.tree_set: Array | None = None
        self.tree_nodes: Array | None = None
        if manifest.tree_nodes < manifest.nodes:
            self.tree_set = read_ranked_set(file, "tree_set", manifest.nodes)
            self.tree_nodes = file.array("tree_nodes", np.uint32, manifest.tree_nodes)
        self.type_numbers = {name: number for number, name in enumerate(sorted(manifest.types))}
        self.default_types: Array | None = None
        if manifest.typed:
            self.default_types = np.full(lib.VC_ANY_TYPE + 1, not manifest.default_types)
            self.default_types[[self.type_numbers[name] for name in manifest.default_types]] = True
        self.tags: dict[str, NodeSet] = {}
        if manifest.tags:
            names, sizes = zip(*sorted(manifest.tags.items()), strict=True)
            parts = np.split(
                file.array("tags", np.uint32, sum(sizes)), np.cumsum(sizes[:-1], dtype=int)
            )
            self.tags = dict(zip(names, map(NodeSet, parts), strict=True))

    def _sorted_by_value(self, stored: Names) -> tuple[Names, Array]:
        """Integers that no one type holds are stored as names, and so in bytewise order."""
        position = np.empty_like(self.position)
        ids = Names(np.empty_like(stored.offsets), np.empty_like(stored.text), integers=True)
        arrays = map(pointer, (position, ids.offsets, ids.text))
        if (status := lib.vc_ids_sort_by_value(self.dictionary, *arrays)) == lib.VC_MALFORMED:
            raise self.file.damaged("is malformed in its ids")
        check(status)
        return ids, position

    def fill(self, index: Any) -> None:
        """Point a vc_index at all that it reads from the catalog."""
        index.shape, index.ids = self.manifest.shape()[0], self.dictionary[0]
        index.hub_nodes, index.dead_ends = pointer(self.hubs), pointer(self.dead_ends)
        index.default_types = pointer(self.default_types)
        index.tree_set, index.tree_node = pointer(self.tree_set), pointer(self.tree_nodes)
        for direction, borrowing in enumerate((self.borrowing[0], self.borrowing[-1])):
            if borrowing:
                index.anchors[direction] = borrowing.fields()

    def info(self) -> IndexInfo:
        manifest = self.manifest
        shared = ("id", "format", "nodes", "edges", "directed", "weighted", "decimals", "recipe")
        return IndexInfo(
            **{name: getattr(manifest, name) for name in (*shared, "hubs", "bytes", "settled")},
            integer_ids=self.integer_ids,
            shards=len(manifest.shards),
            revision=self.revision,
            index_revision=manifest.revision,
            types=dict(manifest.types),
            default_types=list(manifest.default_types or self.type_numbers),
            tags={name: len(nodes) for name, nodes in self.tags.items()},
        )

    def verify(self) -> None:
        self.file.verify()
        nodes, tagged = self.manifest.nodes, [tag.nodes for tag in self.tags.values()]
        if any(
            len(named) and named.max() >= nodes for named in (self.position, self.hubs, *tagged)
        ):
            raise self.file.damaged("names a node that is not in the graph")
        if not all(borrowing.is_sound(nodes) for borrowing in self.borrowing if borrowing):
            raise self.file.damaged("is malformed in its anchors")
        if self.tree_set is not None and self.tree_nodes is not None:
            listed = members(self.tree_set, nodes)
            if listed is None or not np.array_equal(np.flatnonzero(listed), self.tree_nodes):
                raise self.file.damaged("is malformed in its tree nodes")

    def nodes(self, ids: Iterable[Any]) -> Array:
        """The node of each id, or VC_NONE for one that is not in the graph."""
        if isinstance(ids, JoinedIds):
            return self._from_joined(ids.text, len(ids))
        if isinstance(ids, np.ndarray):
            if ids.ndim != 1:
                raise InvalidQuery(f"node ids must be a flat sequence, not of shape {ids.shape}")
            if ids.dtype.kind == "f":
                ids = _whole(ids)
            if ids.dtype.kind in "iu":
                return self._from_integers(ids)
            ids = ids.tolist()
        listed = ids if isinstance(ids, list) else list(ids)
        if len(listed) > 8 and type(listed[0]) is int and set(map(type, listed)) == {int}:
            try:
                return self._from_integers(np.array(listed, np.int64))
            except OverflowError:
                pass
        return self._from_text(listed)

    def two_nodes(self, source: Any, target: Any) -> Any:
        """`nodes` for one pair, as a C array: numpy would cost more than the query."""
        nodes, text = ffi.new("uint32_t[2]"), f"{id_text(source)}\0{id_text(target)}"
        if text.count("\0") > 1:
            nodes[0:2] = self.nodes([source, target]).tolist()
        else:
            lib.vc_ids_from_text(self.dictionary, text.encode(errors="surrogatepass"), 2, nodes)
        return nodes

    def type_names(self, numbers: bytes | None) -> list[str] | None:
        if numbers is None:
            return None
        if max(numbers, default=-1) >= len(names := list(self.type_numbers)):
            raise self.file.damaged("lacks a type that a shard has")
        return [names[number] for number in numbers]

    def has(self, node: Any) -> bool:
        return bool(self.two_nodes(node, node)[0] != lib.VC_NONE)

    def _from_integers(self, ids: Array) -> Array:
        signed = ids.dtype.kind == "i"
        values = np.ascontiguousarray(ids, np.int64 if signed else np.uint64)
        nodes = np.empty(len(ids), np.uint32)
        lib.vc_ids_from_integers(self.dictionary, pointer(values), signed, len(ids), pointer(nodes))
        return nodes

    def _from_text(self, ids: list[Any]) -> Array:
        try:
            text = "\0".join(ids)
        except TypeError:
            ids = list(map(id_text, ids))
            text = "\0".join(ids)
        if text.count("\0") >= len(
            ids
        ):  # No id holds NUL, nor the lone surrogate put in its place.
            text = "\0".join(node.replace("\0", "\ud800") for node in ids)
        return self._from_joined(text.encode(errors="surrogatepass"), len(ids))

    def _from_joined(self, text: bytes, count: int) -> Array:
        nodes = np.empty(count, np.uint32)
        lib.vc_ids_from_text(self.dictionary, text, count, pointer(nodes))
        return nodes

    @property
    def numbered(self) -> int:
        """How many nodes have a number."""
        return self.manifest.nodes

    def sample(self, count: int) -> list[str]:
        """The ids of different nodes, drawn evenly. A removed node has a number, and is skipped."""
        rng, draws = np.random.default_rng(), count
        while True:
            nodes = rng.choice(self.numbered, min(draws, self.numbered), replace=False)
            nodes = nodes.astype(np.uint32)
            present = nodes[self.nodes(self.text(pointer(nodes), len(nodes))) != lib.VC_NONE]
            if len(present) >= count or len(nodes) == self.numbered:
                return self.text(pointer(present), min(count, len(present)))
            draws *= 2

    def text(self, nodes: Any, count: int) -> list[str]:
        """The ids of `count` nodes at an address."""
        if not count:
            return []
        buffer = new_buffer()
        check(lib.vc_ids_to_text(self.dictionary, nodes, count, buffer))
        try:
            return str(ffi.buffer(buffer.at, buffer.size - 1), "utf-8").split("\0")
        except UnicodeDecodeError:
            raise self.file.damaged("holds an id that is not UTF-8") from None
