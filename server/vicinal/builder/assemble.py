"""Cutting node ranges into shards: those of a build's parts, or those of another index."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np

from vicinal._core import Array
from vicinal.builder.machine import BuildPool
from vicinal.errors import BuildError
from vicinal.index.manifest import MAX_SHARDS, Description, Manifest, ShardEntry, write_manifest
from vicinal.index.sections import MappedFile, Sections, write_sections
from vicinal.index.shard import Range, arc_sections, joined_offsets, type_sections


def check_shards(shards: int) -> None:
    if not 1 <= shards <= MAX_SHARDS:
        raise BuildError(f"--shards is from 1 to {MAX_SHARDS}, not {shards}.")


def _cuts(ranges: Sequence[Range], shards: int) -> list[int]:
    """Where shards begin and end. A node weighs its share of the bytes and of the queries alike."""
    if not ranges[-1].end:
        return [0] * (shards + 1)
    sizes = np.concatenate(
        [
            np.sum([np.diff(s.offsets) + 4 * np.diff(s.arcs.first) for s in r.sides], axis=0)
            for r in ranges
        ]
    )
    weights = (sizes + np.uint64(int(sizes.sum()) // len(sizes))).cumsum()
    marks = np.arange(1, shards, dtype=np.uint64) * np.uint64(int(weights[-1]) // shards)
    return [0, *np.searchsorted(weights, marks, side="right").tolist(), len(sizes)]


def _records(pieces: list[tuple[Range, int, int]], direction: int) -> Iterator[Array]:
    for source, first, last in pieces:
        side = source.sides[direction]
        yield side.records[side.offsets[first] : side.offsets[last]]
        source.file.release()


def _sections(
    description: Description, ranges: Sequence[Range], hubs: Array, start: int, end: int
) -> Sections:
    yield "hubs", hubs
    pieces = [
        (r, max(start, r.start) - r.start, min(end, r.end) - r.start)
        for r in ranges
        if max(start, r.start) < min(end, r.end)
    ]
    for i, name in enumerate(description.sides):
        sides = [(r.sides[i], first, last) for r, first, last in pieces]
        yield f"{name}.offsets", joined_offsets([s.offsets[a : b + 1] for s, a, b in sides])
        yield f"{name}.records", _records(pieces, i)
        yield from arc_sections(name, [(s.arcs, a, b) for s, a, b in sides], description.weighted)
        if description.typed:
            typed = [(s.typed, a, b) for s, a, b in sides if s.typed]
            yield from type_sections(name, typed, description.weighted)
        trees = {
            h: t for r in ranges for h, t in zip(r.hubs.tolist(), r.sides[i].trees, strict=True)
        }
        yield f"{name}.trees", (trees[hub] for hub in hubs.tolist())


def assemble(
    folder: Path,
    description: Description,
    catalog: MappedFile,
    ranges: Sequence[Range],
    shards: int,
    crew: BuildPool,
) -> Manifest:
    """Write a whole index into an empty folder. Its bytes do not depend on how `ranges` is cut."""
    cuts = _cuts(ranges, shards)

    def write(number: int) -> ShardEntry:
        start, end = cuts[number : number + 2]
        hubs = np.arange(number, description.hubs, shards, dtype=np.uint32)
        sections = _sections(description, ranges, hubs, start, end)
        entry = write_sections(folder / f"shard-{number:04}.bin", sections, durable=True)
        return ShardEntry(**asdict(entry), start=start, end=end)

    entries = crew.map(write, range(shards), "shards ")
    places = sorted(catalog.entry.sections.items(), key=lambda item: item[1])
    copied = ((name, catalog.array(name, np.uint8)) for name, _ in places)
    entry = write_sections(folder / catalog.entry.name, copied, durable=True)
    return write_manifest(folder, Manifest(**asdict(description), catalog=entry, shards=entries))
