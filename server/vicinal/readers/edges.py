"""The edges as they were read, in order, from any number of parts and in any format."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from vicinal.readers.ids import INTEGER, Batch
from vicinal.readers.options import ReadOptions
from vicinal.readers.places import Places, show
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
        self.nodes: list[Batch] = []  # declared, so that they exist even with no edge
        self.weights = Weights(options.decimal) if options.weighted else None
        self.count = 0
        self.parts = 1
        self.column_names: list[str] = []  # of the last part, for a next one that has no header
        self.listed_twice = 0  # edges that the format itself repeats, and so are no duplicates
        self.one_way = False  # the format says of some edges that they are directed
        self.two_way: list[slice | NDArray[np.int64]] = []  # and of these, undirected
        self.doubts: list[Doubt] = []
        self.header_if_integers = ""  # a header that was told from an edge only by its letters
        self.claimed_nodes: tuple[str, int] | None = None  # a header's place, and its count
        self.first_text_id = ""

    def add(self, sources: Batch, targets: Batch, weights: pa.Array | None, places: Places) -> None:
        if self.weights is not None:
            self.weights.add(weights, places)
        self._notice_text(sources, places)
        self._notice_text(targets, places)
        self.sources.append(sources)
        self.targets.append(targets)
        self.count += len(sources)

    def add_nodes(self, ids: Batch, places: Places) -> None:
        self._notice_text(ids, places)
        self.nodes.append(ids)

    def add_range(self, nodes: int, first: int = 1) -> None:
        self.nodes.append(np.arange(first, first + nodes, dtype=np.uint32))

    def set_direction(self, directed: bool, since: int) -> None:
        """Records what the format says of the edges from number `since` on."""
        if directed:
            self.one_way = True
        else:
            self.two_way.append(slice(since, self.count))

    def _notice_text(self, ids: Batch, places: Places) -> None:
        if self.first_text_id or isinstance(ids, np.ndarray):
            return
        index = pc.index(pc.match_substring_regex(ids, INTEGER), False).as_py()
        if index >= 0:
            self.first_text_id = f"{show(ids[index])} in {places.at(index)}"
