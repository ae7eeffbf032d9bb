"""The changes since an index was built: how they go to the core, and what comes back."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain, compress
from typing import Any

import numpy as np

from vicinal._core import Array, check, ffi, lib, new_buffer, pointer, view
from vicinal.graph import MAX_TYPES
from vicinal.index import Catalog
from vicinal.live.change import Change
from vicinal_client.answers import IndexInfo
from vicinal_client.errors import LimitExceeded

# The entries of hub rows that one job may read: about a second's worth, and some for each item.
WORK_A_JOB = 1 << 28
WORK_AN_ITEM = 1 << 15

_EDITED_ARC = np.dtype([("tail", "u4"), ("head", "u4"), ("weight", "u8")])
EDITED_TYPE = np.dtype([*_EDITED_ARC.descr, ("type", "u8")])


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
        return self._named + int(self.summary.implied)

    def edits(self) -> tuple[Array, Array]:
        """Whether each node is in the graph, and a vc_edited_arc for each arc with an edit."""
        present, arcs = np.empty(self.numbered, bool), new_buffer()
        check(lib.vc_overlay_export(self._overlay, len(present), arcs, pointer(present)))
        return present, view(arcs.at, arcs.size // _EDITED_ARC.itemsize, _EDITED_ARC).copy()

    def typed_edits(self) -> Array:
        """A vc_edited_type for each type of an arc that has an edit."""
        arcs = new_buffer()
        check(lib.vc_overlay_export_typed(self._overlay, self.numbered, arcs))
        return view(arcs.at, arcs.size // EDITED_TYPE.itemsize, EDITED_TYPE).copy()

    def info(self) -> IndexInfo:
        indexed, summary = super().info(), self.summary
        nodes, edges = indexed.nodes + summary.nodes, indexed.edges + summary.edges
        types = {
            name: indexed.types.get(name, 0) + lib.vc_overlay_type_edges(self._overlay, number)
            for name, number in sorted(self.type_numbers.items())
        }
        return replace(
            indexed,
            types=types,
            nodes=nodes,
            edges=edges,
            pending=self.pending,
            overlay_bytes=summary.bytes,
        )


def with_new_types(catalog: Catalog, changes: Sequence[Change]) -> dict[str, int]:
    """Its types' numbers, and those of any that the changes bring."""
    if not catalog.manifest.typed:
        return catalog.type_numbers
    names = dict.fromkeys(
        chain(catalog.type_numbers, *(change.brought_types for change in changes))
    )
    if len(names) > MAX_TYPES:
        raise LimitExceeded(f"a graph has at most {MAX_TYPES} types: use those that it has")
    return {name: number for number, name in enumerate(names)}


def packed(changes: Sequence[Change], type_numbers: Mapping[str, int]) -> tuple[Any, object]:
    """A vc_changes, and the memory that it points into."""
    actions, types = bytearray(), bytearray()
    ids: list[str] = []
    weights: list[int] = []
    numbers = {**type_numbers, "": lib.VC_ANY_TYPE}

    def put(action: int, count: int, names: Iterable[str] = ()) -> None:
        actions.extend(bytes([action]) * count)
        types.extend(bytes(map(numbers.__getitem__, names)).ljust(count, bytes([lib.VC_ANY_TYPE])))

    for change in changes:
        put(lib.VC_REMOVE_NODE, len(change.remove_nodes))
        ids += change.remove_nodes
        is_known = list(map(numbers.__contains__, change.remove_types))
        removed = list(compress(change.remove, is_known)) if is_known else change.remove
        put(lib.VC_REMOVE, len(removed), compress(change.remove_types, is_known))
        ids += chain.from_iterable(removed)
        for node, targets, units in change.replace:
            put(lib.VC_REPLACE, 1, change.replace_types[:1])
            put(lib.VC_TARGET, len(targets), [*change.replace_types[1:]] * len(targets))
            ids += [node, *targets]
            weights += units
        put(lib.VC_ADD, len(change.add), change.add_types)
        added: list[Any] = list(chain.from_iterable(change.add))
        weights += added[2::3]
        del added[2::3]
        ids += added
        for _, nodes in change.tag:  # A loop brings its node.
            put(lib.VC_ADD, len(nodes))
            ids += chain.from_iterable(zip(nodes, nodes, strict=True))
            weights += [1] * len(nodes)
    text = "\0".join([*ids, ""]).encode()
    memory = {
        "actions": ffi.from_buffer("uint8_t[]", actions),
        "types": ffi.from_buffer("uint8_t[]", types),
        "ids": ffi.from_buffer("char[]", text),
        "weights": ffi.new("uint64_t[]", weights),
    }
    sizes = {"count": len(actions), "id_bytes": len(text), "weight_count": len(weights)}
    work = WORK_A_JOB + WORK_AN_ITEM * len(actions)
    return ffi.new("vc_changes *", {**sizes, **memory, "work": work}), memory
