"""The edges as they were read, in order, from any number of parts and in any format."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from vicinal.readers.cells import MISSING
from vicinal.readers.ends import Suspect
from vicinal.readers.ids import TEXT, Batch, Block, Mask, as_text, matching
from vicinal.readers.missing import missing_rows
from vicinal.readers.options import ReadOptions
from vicinal.readers.places import Places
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

    def add(self, sources: Batch, targets: Batch, weights: pa.Array | None, places: Places) -> None:
        if self.weights is not None:
            numbers = isinstance(sources, np.ndarray) and isinstance(targets, np.ndarray)
            if not numbers or self.options.missing_words():
                weights = self._without_missing(weights, places)
            self.weights.add(weights, places)
        self.sources.append(sources)
        self.targets.append(targets)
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

    def two_way_edges(self) -> Mask:
        both = np.zeros(self.count, bool)
        for chosen in self.two_way:
            both[chosen] = True
        return both

    def check_ids(self, integer_ids: bool = False) -> None:
        """Call once, when all is read: only then can an id be judged by those around it."""
        for suspect in self.suspects:
            side = (self.sources, self.targets)[suspect.side]
            if _has_more_values(side, suspect.few(self.count)):
                continue
            if not suspect.may_be_meant:
                raise suspect.error
            self.summary.warn(f"{suspect.error} It is read as an end all the same.")
        rows = zip(self.sources, self.targets, self.places, strict=True)
        links = [Block([sources, targets], places) for sources, targets, places in rows]
        nodes = [Block([ids], at) for ids, at in zip(self.nodes, self._node_places, strict=True)]
        self.places, self._node_places = [], []
        missing = missing_rows(links + nodes, self.options, self.summary)
        for block, gone in zip(links + nodes, missing, strict=True):
            if gone.any():
                block.keep(~gone)
        self._keep(~np.concatenate([np.empty(0, bool), *missing[: len(links)]]))
        self.first_text_id = settle(links + nodes, self.options.ids, integer_ids, self.summary)
        self.sources, self.targets = ([block.columns[side] for block in links] for side in (0, 1))
        self.nodes = [block.columns[0] for block in nodes]

    def _keep(self, kept: Mask) -> None:
        """Brings all that is known by an edge's number in step with the rows that were dropped."""
        for rows, weights, places in self._weightless:
            Weights(None).add(weights.filter(kept[rows]), places[kept[rows]])  # refuses any
        if kept.all():
            return
        if self.weights is not None:
            self.weights.keep(kept)
        if self.two_way:
            self.two_way = [np.flatnonzero(self.two_way_edges()[kept])]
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
