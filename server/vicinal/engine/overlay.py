"""The changes since an index was built: how they go to the core, and what comes back."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from vicinal._core import Array, check, ffi, lib, new_buffer, pointer, view
from vicinal.index import Catalog
from vicinal.live.change import Change
from vicinal_client.answers import IndexInfo

# The entries of hub rows that one job may read: about a second's worth, and some for each item.
WORK_A_JOB = 1 << 28
WORK_AN_ITEM = 1 << 15

_EDITED_ARC = np.dtype([("tail", "u4"), ("head", "u4"), ("weight", "u8")])


class ChangedCatalog(Catalog):
    """A catalog at a later revision: it knows the new nodes' ids, and not the removed ones'."""

    def __init__(self, earlier: Catalog, overlay: Any, revision: int, named: int) -> None:
        """`named` is how many edges and nodes the changes since `earlier` name, outside lists."""
        vars(self).update(vars(earlier))
        self.revision = revision
        self.summary = lib.vc_overlay_summarize(overlay)
        self._overlay = overlay
        self._named: int = getattr(earlier, "_named", 0) + named
        self.dictionary = ffi.new("vc_ids *", earlier.dictionary[0])
        self.dictionary.overlay = overlay

    def fill(self, index: Any) -> None:
        super().fill(index)
        self.fill_changes(index)

    def fill_changes(self, index: Any) -> None:
        """Bring a vc_index of an earlier revision up to this one."""
        index.ids = self.dictionary[0]
        index.shape.zero_weights |= self.summary.zero_weight

    @property
    def numbered(self) -> int:
        return super().numbered + int(self.summary.new_nodes)

    @property
    def pending(self) -> int:
        return self._named + int(self.summary.replaced)

    def edits(self) -> tuple[Array, Array]:
        """Whether each node is in the graph, and a vc_edited_arc for each arc with an edit."""
        present, arcs = np.empty(self.numbered, bool), new_buffer()
        check(lib.vc_overlay_export(self._overlay, len(present), arcs, pointer(present)))
        return present, view(arcs.at, arcs.size // _EDITED_ARC.itemsize, _EDITED_ARC).copy()

    def info(self) -> IndexInfo:
        indexed, summary = super().info(), self.summary
        nodes, edges = indexed.nodes + summary.nodes, indexed.edges + summary.edges
        return replace(
            indexed, nodes=nodes, edges=edges, pending=self.pending, overlay_bytes=summary.bytes
        )


def packed(changes: Sequence[Change]) -> tuple[Any, object]:
    """A vc_changes, and the memory that it points into."""
    actions = bytearray()
    ids: list[str] = []
    weights: list[int] = []
    for change in changes:
        actions += bytes([lib.VC_REMOVE_NODE]) * len(change.remove_nodes)
        ids += change.remove_nodes
        actions += bytes([lib.VC_REMOVE]) * len(change.remove)
        ids += chain.from_iterable(change.remove)
        for node, targets, units in change.replace:
            actions += bytes([lib.VC_REPLACE]) + bytes([lib.VC_TARGET]) * len(targets)
            ids += [node, *targets]
            weights += units
        actions += bytes([lib.VC_ADD]) * len(change.add)
        added: list[Any] = list(chain.from_iterable(change.add))
        weights += added[2::3]
        del added[2::3]
        ids += added
    text = "\0".join([*ids, ""]).encode()
    memory = {
        "actions": ffi.from_buffer("uint8_t[]", actions),
        "ids": ffi.from_buffer("char[]", text),
        "weights": ffi.new("uint64_t[]", weights),
    }
    sizes = {"count": len(actions), "id_bytes": len(text), "weight_count": len(weights)}
    work = WORK_A_JOB + WORK_AN_ITEM * len(actions)
    return ffi.new("vc_changes *", {**sizes, **memory, "work": work}), memory
