"""The part of a catalog that says which nodes borrow a record, and whose."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from vicinal._core import Array, lib, pointer
from vicinal.index.manifest import Description
from vicinal.index.ranks import members, read_ranked_set
from vicinal.index.sections import MappedFile

NODE_MASK = np.uint32(lib.VC_TWIN - 1)


@dataclass(frozen=True)
class Borrowing:
    """One direction's borrowers, as a ranked set, and by rank their anchors and weighted steps."""

    borrowers: Array
    anchors: Array
    steps: Array | None

    @classmethod
    def read(cls, file: MappedFile, description: Description, side: str) -> "Borrowing | None":
        if f"{side}.borrowers" not in file:
            return None
        borrowers = read_ranked_set(file, f"{side}.borrowers", description.nodes)
        anchors = file.array(f"{side}.anchors", np.uint32)
        if not description.weighted:
            return cls(borrowers, anchors, None)
        return cls(borrowers, anchors, file.array(f"{side}.steps", np.uint64, len(anchors)))

    def sections(self, side: str) -> Iterator[tuple[str, Array]]:
        yield f"{side}.borrowers", self.borrowers
        yield f"{side}.anchors", self.anchors
        if self.steps is not None:
            yield f"{side}.steps", self.steps

    def fields(self) -> tuple[Any, ...]:
        """Those of a vc_anchors."""
        return *map(pointer, (self.borrowers, self.anchors, self.steps)), len(self.anchors)

    def is_sound(self, nodes: int) -> bool:
        """Whether each borrower has an anchor, and each anchor a record of its own."""
        borrows, anchors = members(self.borrowers, nodes), self.anchors & NODE_MASK
        if borrows is None or borrows.sum() != len(anchors) or anchors.max(initial=0) >= nodes:
            return False
        return not borrows[anchors].any()
