"""The changes since an index was built: how they go to the core, and what comes back."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from itertools import chain
from typing import Any

from vicinal._core import ffi, lib
from vicinal.index import Catalog
from vicinal.live.change import Change
from vicinal_client.answers import IndexInfo

# An overlay this large takes no more changes.
MAX_OVERLAY_BYTES = 1 << 30

# With more portals than this, a search is as quick as trying them.
_PORTALS_A_NODE = 8
_FEWEST_PORTALS, _MOST_PORTALS = 1 << 16, 1 << 24

_WORK_A_NODE = 16
_LEAST_WORK, _MOST_WORK = 1 << 20, 1 << 24
_COSTLY_EDGES_A_CHANGE = 16


@dataclass(frozen=True, slots=True)
class OverlayLimits:
    """Past any of these, answers stay exact and come more slowly.

    Work is counted in pairs that are looked up in the index. An edge that would take more is kept
    as one of the `wide_edges`, which every query tries. With no room there, or with too many
    `portals`, queries search until the next fold.
    """

    portals: int
    edge_work: int
    change_work: int
    wide_edges: int = 4

    @classmethod
    def for_graph(cls, nodes: int) -> "OverlayLimits":
        portals = min(max(_PORTALS_A_NODE * nodes, _FEWEST_PORTALS), _MOST_PORTALS)
        work = min(max(_WORK_A_NODE * nodes, _LEAST_WORK), _MOST_WORK)
        return cls(portals, work, _COSTLY_EDGES_A_CHANGE * work)


class ChangedCatalog(Catalog):
    """A catalog at a later revision: it knows the new nodes' ids, and not the removed ones'."""

    def __init__(self, earlier: Catalog, overlay: Any, revision: int) -> None:
        vars(self).update(vars(earlier))
        self.revision = revision
        self.summary = lib.vc_overlay_summarize(overlay)
        self._overlay = overlay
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

    def info(self) -> IndexInfo:
        indexed, summary = super().info(), self.summary
        nodes, edges = indexed.nodes + summary.nodes, indexed.edges + summary.edges
        return replace(indexed, nodes=nodes, edges=edges, overlay_bytes=summary.bytes)


def packed(changes: Sequence[Change], limits: OverlayLimits) -> tuple[Any, object]:
    """A vc_changes, and the memory that it points into."""
    actions = bytearray()
    ids: list[str] = []
    weights: list[int] = []
    for change in changes:
        actions += bytes([lib.VC_REMOVE_NODE]) * len(change.remove_nodes)
        actions += bytes([lib.VC_REMOVE]) * len(change.remove)
        actions += bytes([lib.VC_ADD]) * len(change.add)
        ids += chain.from_iterable((node, node) for node in change.remove_nodes)
        ids += chain.from_iterable(change.remove)
        ids += chain.from_iterable(edge[:2] for edge in change.add)
        weights += [0] * (len(change.remove_nodes) + len(change.remove))
        weights += (edge[2] for edge in change.add)
    memory = {
        "actions": ffi.from_buffer("uint8_t[]", actions),
        "ids": ffi.new("char[]", "\0".join(ids).encode()),
        "weights": ffi.new("uint64_t[]", weights),
    }
    shared = asdict(limits) | {"change_work": limits.change_work * len(changes)}
    return ffi.new("vc_changes *", {"count": len(actions), "limits": shared, **memory}), memory
