"""The edges as they were read, in order, from any number of parts and in any format."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from vicinal.readers.cells import MISSING
from vicinal.readers.ends import Suspect
from vicinal.readers.history import Times, Watch
from vicinal.readers.ids import TEXT, Batch, Block, Mask, Numbers, as_text, compact, matching
from vicinal.readers.labels import number_labels
from vicinal.readers.missing import missing_rows
from vicinal.readers.options import ReadOptions
from vicinal.readers.places import Places, count
from vicinal.readers.spelling import settle
from vicinal.readers.summary import Summary
from vicinal.readers.weights import Weights


@dataclass(frozen=True)
class Doubt:
    """An edge that may be a header. Only the whole graph can tell."""

    edge: int
    what: str


class EdgeList:
    def __init__(self, options: ReadOptions) -> None:
        self.options = options
        self.summary = Summary()
        self.sources: list[Batch] = []
        self.targets: list[Batch] = []
        self.places: list[Places] = []  # of each batch of edges
        self.nodes: list[Batch] = []  # declared, so that they exist even with no edge
        self.weights = Weights(options.decimal) if options.weighted else None
        self.types: list[Batch | None] = []  # of each batch of edges, until `check_ids`
        self.type_names: list[str] = []
        self.type_numbers: NDArray[np.uint8] | None = None
        self.tagged: list[Block] = []
        self.tags: dict[str, Numbers] = {}
        self.removals: list[NDArray[np.int64]] = []  # the rows that remove their edge
        self.times: list[Times] = []
        self.watches: dict[str, Watch] = {}
        self.count = 0
        self.parts = 1
        self.column_names: list[str] = []  # of the last part, for a next one that has no header
        self.listed_twice = 0  # edges that the format itself repeats, and so are no duplicates
        self.one_way = False  # the format says of some edges that they are directed
        self.two_way: list[slice | NDArray[np.int64]] = []  # and of these, undirected
        self.doubts: list[Doubt] = []
        self.suspects: list[Suspect] = []
        self.header_if_integers = ""  # a header that was told from an edge only by its letters
        self.claimed_nodes: tuple[str, int] | None = None  # a header's place, and its count
        self.first_text_id = ""
        self._node_places: list[Places] = []
        self._weightless: list[tuple[NDArray[np.int64], pa.Array, Places]] = []

    def add(
        self,
        sources: Batch,
        targets: Batch,
        weights: pa.Array | None,
        places: Places,
        types: pa.Array | None = None,
    ) -> None:
        if self.weights is not None:
            numbers = isinstance(sources, np.ndarray) and isinstance(targets, np.ndarray)
            if not numbers or types is not None or self.options.missing_words():
                weights = self._without_missing(weights, places)
            self.weights.add(weights, places)
        self.sources.append(sources)
        self.targets.append(targets)
        self.types.append(None if types is None else compact(types))
        self.places.append(places.packed())
        self.count += len(sources)

    def _without_missing(self, weights: pa.Array, places: Places) -> pa.Array:
        """A row that lacks an id may lack its weight too, which matters only if it stays."""
        missing = matching(weights, MISSING)
        if not missing.any():
            return weights
        rows = np.flatnonzero(missing) + self.count
        self._weightless.append((rows, weights.filter(missing), places[missing]))
        return pc.if_else(missing, pa.scalar("0", TEXT), weights)

    def add_nodes(self, ids: Batch, places: Places) -> None:
        self.nodes.append(ids)
        self._node_places.append(places)

    def add_range(self, nodes: int, first: int = 1) -> None:
        ids = np.arange(first, first + nodes, dtype=np.uint32)
        self.add_nodes(ids, Places("the header", ids, "node"))

    def set_direction(self, directed: bool, since: int) -> None:
        """Records what the format says of the edges from number `since` on."""
        if directed:
            self.one_way = True
        else:
            self.two_way.append(slice(since, self.count))

    def mask(self, rows: Sequence[slice | NDArray[np.int64]]) -> Mask:
        marked = np.zeros(self.count, bool)
        for chosen in rows:
            marked[chosen] = True
        return marked

    def check_ids(self, integer_ids: bool = False) -> None:
        """Call once, when all is read: only then can an id be judged by those around it."""
        for suspect in self.suspects:
            side = (self.sources, self.targets)[suspect.side]
            if _has_more_values(side, suspect.few(self.count)):
                continue
            if not suspect.may_be_meant:
                raise suspect.error
            self.summary.warn(f"{suspect.error} It is read as an end all the same.")
        rows = zip(self.sources, self.targets, self.places, self.types, strict=True)
        links = [Block([sources, targets], at, types) for sources, targets, at, types in rows]
        nodes = [Block([ids], at) for ids, at in zip(self.nodes, self._node_places, strict=True)]
        self.places, self._node_places, self.types = [], [], []
        blocks = links + nodes + self.tagged
        kept = self._drop_missing(blocks, "id")[: self.count]
        if self.options.type_column is not None:
            kept[kept.copy()] = self._drop_missing(links, "type")
            self.type_names, numbers = number_labels(links, "type", self.summary)
            self.type_numbers = numbers.astype(np.uint8)
        if isinstance(self.options.tags, str | os.PathLike):
            self._drop_missing(self.tagged, "tag")
        self._keep(kept)
        self.first_text_id = settle(blocks, self.options.ids, integer_ids, self.summary)
        self.sources, self.targets = ([block.columns[side] for block in links] for side in (0, 1))
        self.nodes = [block.columns[0] for block in nodes]

    def _drop_missing(self, blocks: list[Block], noun: str) -> Mask:
        """Returns which rows stay, of all the blocks in turn."""
        judged = blocks if noun == "id" else [Block([b.labels], b.places) for b in blocks]
        missing = missing_rows(judged, self.options, self.summary, noun)
        for block, gone in zip(blocks, missing, strict=True):
            if gone.any():
                block.keep(~gone)
        return ~np.concatenate([np.empty(0, bool), *missing])

    def _keep(self, kept: Mask) -> None:
        """Brings all that is known by an edge's number in step with the rows that were dropped."""
        for rows, weights, places in self._weightless:
            Weights(None).add(weights.filter(kept[rows]), places[kept[rows]])  # refuses any
        if kept.all():
            return
        if self.weights is not None:
            self.weights.keep(kept)
        if self.two_way:
            self.two_way = [np.flatnonzero(self.mask(self.two_way)[kept])]
        if self.removals:
            removes = self.mask(self.removals)
            self.removals = [np.flatnonzero(removes[kept])]
            if lost := int(removes[~kept].sum()):
                self.summary.warn(
                    f"{count(lost, 'removal')} had a missing cell and removed nothing, so some "
                    "edges may be gone in truth. Export each removal with its ends and its type."
                )
        timed = sum(map(len, self.times)) == self.count
        self.times = [np.concatenate(self.times)[kept]] if timed else []
        self.doubts = [
            replace(doubt, edge=int(kept[: doubt.edge].sum()))
            for doubt in self.doubts
            if kept[doubt.edge]
        ]
        self.count = int(kept.sum())


def _has_more_values(batches: list[Batch], limit: int) -> bool:
    seen: set[str] = set()
    for batch in batches:
        seen.update(pc.unique(as_text(batch))[: limit + 1].to_pylist())
        if len(seen) > limit:
            return True
    return False
