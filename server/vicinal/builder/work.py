"""A build's working folder: one shared preparation, then parts that can be built anywhere.

A part is finished when its entry file stands beside it, so a stopped build resumes from those.
"""

import json
import os
import uuid
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from vicinal._core import Array
from vicinal.builder import labels
from vicinal.builder.hubs import BATCH
from vicinal.builder.recipe import Recipe
from vicinal.errors import BadIndex, BuildError
from vicinal.graph import Graph
from vicinal.index.catalog import CATALOG, catalog_sections
from vicinal.index.manifest import FORMAT, Description, ShardEntry, from_json
from vicinal.index.sections import FileEntry, MappedFile, Sections, write_sections
from vicinal.index.shard import ArcTypes, Range, arc_sections, type_sections

ORDER = "order.json"
_NODES_AT_ONCE = 1024

T = TypeVar("T")


@dataclass(frozen=True)
class Order:
    """What is to be built. `fingerprint` stands for the graph and the settings.

    `shards` is how many to assemble, if no other number is asked for.
    """

    format: int
    fingerprint: str
    description: Description
    parts: int
    bytes: int
    catalog: FileEntry
    recipe: FileEntry
    shards: int = 1


@dataclass(frozen=True)
class _Receipt:
    recipe: str
    part: ShardEntry


def _store(path: Path, value: Any) -> None:
    draft = path.with_name(f"{path.name}.{uuid.uuid4().hex}")
    draft.write_text(json.dumps(asdict(value)))
    draft.replace(path)


def _load(kind: type[T], path: Path) -> T | None:
    try:
        return from_json(kind, json.loads(path.read_bytes()))
    except (OSError, ValueError):
        return None


class Work:
    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)
        order = _load(Order, self.folder / ORDER)
        if order is None or order.format != FORMAT:
            raise BuildError(
                f"{str(folder)!r} holds no prepared build: run `vicinal parts prepare` first."
            )
        self.order = order

    @classmethod
    def prepare(
        cls,
        folder: Path,
        graph: Graph,
        recipe: Recipe,
        fingerprint: str,
        parts: int,
        size: int,
        shards: int,
    ) -> "Work":
        network, hubs = recipe.network, recipe.rows.hubs
        sections = catalog_sections(graph.ids, network.position, hubs, network.dead_ends)
        tags = labels.tag_sections(graph, network.position)
        types = labels.type_sections(graph, network.position)
        catalog = write_sections(folder / CATALOG, [*sections, *recipe.catalog_sections(), *tags])
        stored = write_sections(folder / "recipe.bin", chain(recipe.sections(), types))
        order = Order(FORMAT, fingerprint, recipe.description, parts, size, catalog, stored, shards)
        _store(folder / ORDER, order)
        work = cls(folder)
        work.recipe = recipe
        return work

    @cached_property
    def recipe(self) -> Recipe:
        file = MappedFile(self.folder, self.order.recipe)
        file.verify()
        return Recipe.load(self.order.description, file)

    def part(self, number: int, verify: bool = True) -> Range | None:
        """A part, if it is finished and whole."""
        receipt = _load(_Receipt, self.folder / f"part-{number}.json")
        if receipt is None or receipt.recipe != self.order.recipe.checksum:
            return None
        try:
            part = Range(self.folder, self.order.description, receipt.part)
            if verify:
                part.file.verify()
        except BadIndex:
            return None
        return part

    def build_part(self, number: int) -> None:
        """Build a part unless it is finished. Doing so twice at once does no harm."""
        nodes, parts = self.order.description.nodes, self.order.parts
        if not 0 <= number < parts:
            raise BuildError(f"there is no part {number}: this build has parts 0 to {parts - 1}.")
        if self.part(number):
            return
        start, end = nodes * number // parts, nodes * (number + 1) // parts
        name = f"part-{number}.bin"
        draft = self.folder / f"{name}.{uuid.uuid4().hex}"
        try:
            written = write_sections(draft, self._sections(number, start, end))
            draft.replace(self.folder / name)
        finally:
            draft.unlink(missing_ok=True)
        entry = ShardEntry(name, written.bytes, written.checksum, written.sections, start, end)
        _store(self.folder / f"part-{number}.json", _Receipt(self.order.recipe.checksum, entry))

    def _sections(self, number: int, start: int, end: int) -> Sections:
        recipe = self.recipe
        hubs = np.arange(recipe.description.hubs, dtype=np.uint32)
        hubs = hubs[hubs // BATCH % self.order.parts == number]
        yield "hubs", hubs
        for direction, side in enumerate(recipe.description.sides):
            sizes = [np.zeros(1, np.uint64)]
            yield f"{side}.records", self._records(direction, start, end, sizes)
            yield f"{side}.offsets", np.concatenate(sizes).cumsum()
            arcs = [(recipe.network.all_arcs[direction], start, end)]
            yield from arc_sections(side, arcs, recipe.description.weighted)
            if recipe.description.typed:
                typed = ArcTypes.read(MappedFile(self.folder, self.order.recipe), side, arcs[0][0])
                yield from type_sections(side, [(typed, start, end)], recipe.description.weighted)
            batches = (hubs[i : i + BATCH] for i in range(0, len(hubs), BATCH))
            yield f"{side}.trees", (recipe.trees(direction, batch) for batch in batches)

    def _records(self, direction: int, start: int, end: int, sizes: list[Array]) -> Iterator[Array]:
        for first in range(start, end, _NODES_AT_ONCE):
            nodes = np.arange(first, min(first + _NODES_AT_ONCE, end), dtype=np.uint32)
            records = self.recipe.records(direction, nodes)
            sizes.append(records.sizes["bytes"])
            yield records.data
