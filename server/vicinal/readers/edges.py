"""The edges as they were read, in order, from any number of parts and in any format."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from vicinal.errors import InputError
from vicinal.readers.ids import INTEGER, Batch, is_whole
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
        self._all_whole = True

    def add(self, sources: Batch, targets: Batch, weights: pa.Array | None, places: Places) -> None:
        if self.weights is not None:
            self.weights.add(weights, places)
        self.sources.append(self._settled(sources, places))
        self.targets.append(self._settled(targets, places))
        self.count += len(sources)

    def add_nodes(self, ids: Batch, places: Places) -> None:
        self.nodes.append(self._settled(ids, places))

    def add_range(self, nodes: int, first: int = 1) -> None:
        self.nodes.append(np.arange(first, first + nodes, dtype=np.uint32))

    def set_direction(self, directed: bool, since: int) -> None:
        """Records what the format says of the edges from number `since` on."""
        if directed:
            self.one_way = True
        else:
            self.two_way.append(slice(since, self.count))

    def _settled(self, ids: Batch, places: Places) -> Batch:
        if isinstance(ids, np.ndarray):
            return ids
        if self.options.ids == "integers":
            message = "--ids integers cannot make an exact integer of the id {}."
            places.refuse(~is_whole(ids), message, ids)
            return ids.cast(pa.float64()).to_numpy().astype(np.int64)
        self._all_whole = self._all_whole and bool(is_whole(ids).all())
        if not self.first_text_id:
            index = pc.index(pc.match_substring_regex(ids, INTEGER), False).as_py()
            self.first_text_id = f"{show(ids[index])} in {places.at(index)}" if index >= 0 else ""
        return ids

    def check_ids(self) -> None:
        """Call when all is read. Text that may be meant as integers needs the user's word."""
        if self.first_text_id and self._all_whole and self.options.ids is None:
            raise InputError(
                f"the id {self.first_text_id} may be an integer or a name. "
                "Say which with --ids integers or --ids text."
            )
