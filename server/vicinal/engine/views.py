"""From the options that leave something out of the graph to the core's vc_view."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np

from vicinal._core import Array, ffi, lib, pointer
from vicinal.index import Catalog
from vicinal.index.node_set import NodeSet, bits_of_any
from vicinal_client.errors import InvalidQuery, shown
from vicinal_client.options import Options

_NAMES_SHOWN = 30


def known(kind: str, names: Iterable[str], among: Collection[str]) -> None:
    """A slip in a name must not show what it was to hide."""
    for name in names:
        if name not in among:
            some = ", ".join(map(shown, sorted(among)[:_NAMES_SHOWN]))
            more = ", and more that info lists" * (len(among) > _NAMES_SHOWN)
            cure = f"the graph has {some}{more}" if among else f"the graph has no {kind}s"
            raise InvalidQuery(f"there is no {kind} {shown(name)}: {cure}")


def tagged(catalog: Catalog, tag: str) -> NodeSet:
    known("tag", [tag], catalog.tags)
    return catalog.tags[tag]


def arcs_between(catalog: Catalog, edges: Sequence[Sequence[Any]]) -> tuple[Array, Array]:
    """Each edge as tail << 32 | head and turned round, and whether it joins known nodes."""
    ends = np.array([catalog.nodes([edge[end] for edge in edges]) for end in (0, 1)], np.uint64)
    return ends << np.uint64(32) | ends[::-1], (ends != lib.VC_NONE).all(axis=0)


class View:
    """`degrees` is shared by all views of an index. `members` is for a search for the nearest."""

    def __init__(
        self, catalog: Catalog, options: Options, degrees: Array, members: NodeSet | None = None
    ) -> None:
        self.struct = view = ffi.new("vc_view *")
        self._memory: list[object] = [degrees]
        typed_edges = [edge for edge in options.avoid_edges if len(edge) > 2]
        if options.types or options.avoid_types or typed_edges:
            self._choose_types(catalog, options, typed_edges)
        if options.avoid_tags:
            view.hidden = self._set(bits_of_any(*(tagged(catalog, t) for t in options.avoid_tags)))
        if options.max_degree is not None:
            view.max_degree, view.degrees = options.max_degree, pointer(degrees)
        if members is not None:
            view.members = self._set(members.bits)

    def _set(self, bits: Array) -> dict[str, Any]:
        self._memory.append(bits)
        return {"bits": pointer(bits), "nodes": 8 * len(bits)}

    def _choose_types(self, catalog: Catalog, options: Options, edges: list[Any]) -> None:
        numbers, view = catalog.type_numbers, self.struct
        known("type", [*options.types, *options.avoid_types, *(edge[2] for edge in edges)], numbers)
        assert catalog.default_types is not None
        chosen = catalog.default_types & (not options.types)
        chosen[[numbers[name] for name in options.types]] = True
        chosen[[numbers[name] for name in options.avoid_types]] = False
        view.types, view.beyond_default = pointer(chosen), (chosen > catalog.default_types).any()
        self._memory.append(chosen)
        if edges:
            ways, is_known = arcs_between(catalog, edges)
            ways = ways[: 2 - catalog.manifest.directed, is_known]
            types = np.array([numbers[edge[2]] for edge in edges], np.uint8)[is_known]
            order = ways.ravel().argsort()
            self._memory += (arrays := [ways.ravel()[order], np.tile(types, len(ways))[order]])
            view.avoid_arcs, view.avoid_arc_types = map(pointer, arrays)
            view.avoid_arc_count = len(order)
