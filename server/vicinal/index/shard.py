"""One shard's file: the records and arcs of a node range, and some hubs' trees."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from vicinal._core import Array, address_of, adjacency, check, ffi, lib, new_buffer, pointer
from vicinal.graph import Adjacency
from vicinal.index.manifest import Description, Manifest, ShardEntry
from vicinal.index.sections import MappedFile, Opener, Sections
from vicinal_client.errors import InvalidQuery


@dataclass(frozen=True)
class ArcTypes:
    """The type of each of `arcs`, and the arcs of all other types with theirs."""

    arcs: Adjacency
    types: Array
    more: Adjacency
    more_types: Array

    @classmethod
    def read(cls, file: MappedFile, side: str, arcs: Adjacency) -> "ArcTypes":
        more = _arcs_in(file, f"{side}.more", len(arcs.first), arcs.weight is not None)
        types = file.array(f"{side}.types", np.uint8, len(arcs.head))
        return cls(arcs, types, more, file.array(f"{side}.more.types", np.uint8, len(more.head)))


def _arcs_in(file: MappedFile, name: str, bounds: int, weighted: bool) -> Adjacency:
    head = file.array(f"{name}.head", np.uint32)
    weight = file.array(f"{name}.weight", np.uint64, len(head)) if weighted else None
    return Adjacency(file.array(f"{name}.first", np.uint64, bounds), head, weight)


@dataclass(frozen=True)
class Side:
    """One direction of a range. `trees` has a row of bytes for each of the range's hubs."""

    offsets: Array
    records: Array
    arcs: Adjacency
    trees: Array
    typed: ArcTypes | None


def joined_offsets(pieces: list[Array]) -> Array:
    """One array of offsets from 0, for data that is cut at several and laid end to end."""
    return np.concatenate([np.zeros(1, np.uint64), *map(np.diff, pieces)]).cumsum()


def arc_sections(side: str, pieces: list[tuple[Adjacency, int, int]], weighted: bool) -> Sections:
    """The sections that hold the arcs of runs of nodes, each given by its start and end."""
    yield f"{side}.first", joined_offsets([arcs.first[a : b + 1] for arcs, a, b in pieces])
    for name in ("head", "weight")[: 1 + weighted]:
        yield f"{side}.{name}", [getattr(x, name)[x.first[a] : x.first[b]] for x, a, b in pieces]


def type_sections(side: str, pieces: list[tuple[ArcTypes, int, int]], weighted: bool) -> Sections:
    """Likewise for their types."""
    yield f"{side}.types", [x.types[x.arcs.first[a] : x.arcs.first[b]] for x, a, b in pieces]
    yield from arc_sections(f"{side}.more", [(x.more, a, b) for x, a, b in pieces], weighted)
    yield (
        f"{side}.more.types",
        [x.more_types[x.more.first[a] : x.more.first[b]] for x, a, b in pieces],
    )


class Range:
    """The arrays of a shard, or of a part of a build: the two have one layout."""

    def __init__(
        self, folder: Path, description: Description, entry: ShardEntry, opener: Opener = None
    ) -> None:
        self.start, self.end = entry.start, entry.end
        self.file = MappedFile(folder, entry, opener)
        self.shape = description.shape()
        self.hubs = self.file.array("hubs", np.uint32)
        self.sides = [self._side(name, description) for name in description.sides]

    def _side(self, name: str, description: Description) -> Side:
        array, bounds = self.file.array, self.end - self.start + 1
        arcs = _arcs_in(self.file, name, bounds, description.weighted)
        trees = array(f"{name}.trees", np.uint8, len(self.hubs) * self.shape.tree_bytes)
        return Side(
            array(f"{name}.offsets", np.uint64, bounds),
            array(f"{name}.records", np.uint8),
            arcs,
            trees.reshape(len(self.hubs), self.shape.tree_bytes),
            ArcTypes.read(self.file, name, arcs) if description.typed else None,
        )


class Shard(Range):
    """Maps its own file and no other."""

    def __init__(
        self, folder: str | os.PathLike[str], manifest: Manifest, number: int, opener: Opener = None
    ) -> None:
        shards = len(manifest.shards)
        if not 0 <= number < shards:
            raise InvalidQuery(f"there is no shard {number}: this index has 0 to {shards - 1}")
        super().__init__(Path(folder), manifest, manifest.shards[number], opener)
        if not np.array_equal(self.hubs, np.arange(number, manifest.hubs, shards)):
            raise self.file.damaged("holds the trees of the wrong hubs")
        self.struct = ffi.new("vc_shard *", (number, shards, self.start, self.end))
        for target, side in zip(self.struct.side, (self.sides[0], self.sides[-1]), strict=True):
            target.offsets, target.trees = pointer(side.offsets), pointer(side.trees)
            target.records, target.record_bytes = pointer(side.records), len(side.records)
            target.adjacency = adjacency(side.arcs)[0]
            if typed := side.typed:
                target.types, target.more_types = pointer(typed.types), pointer(typed.more_types)
                target.more = adjacency(typed.more)[0]
        self._types = len(manifest.types)
        self.addresses = address_of(self.shape), address_of(self.struct)

    def verify(self) -> None:
        """Check the checksum, and then the structure of every record, arc and tree."""
        self.file.verify()
        culprit = ffi.new("uint32_t *")
        if lib.vc_shard_check(self.shape, self.struct, culprit) != lib.VC_OK:
            raise self.file.damaged(f"is malformed at node number {culprit[0]}")
        if not all(self._has_sound_types(side.typed) for side in self.sides if side.typed):
            raise self.file.damaged("is malformed in its types")

    def _has_sound_types(self, typed: ArcTypes) -> bool:
        first, head = typed.more.first, typed.more.head
        kinds = typed.types, typed.more_types
        if first[0] or first[-1] != len(head) or (first[1:] < first[:-1]).any():
            return False
        falls = np.flatnonzero(head[1:] < head[:-1]) + 1
        in_range = (head < self.shape.nodes).all() and all(
            (one < self._types).all() for one in kinds
        )
        return bool(in_range and np.isin(falls, first).all())

    def answer(self, request: bytes) -> bytes:
        """The reply to one of a job's requests."""
        reply, data = new_buffer(), ffi.from_buffer("uint8_t[]", request)
        check(lib.vc_shard_answer(self.shape, self.struct, data, len(data), reply))
        return bytes(ffi.buffer(reply.at, reply.size))
