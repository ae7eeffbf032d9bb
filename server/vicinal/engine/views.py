"""From the options that leave something out of the graph to the core's vc_view."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np

from vicinal._core import Array, ffi, lib, pointer
from vicinal.engine.job import as_ids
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


class View:
    """`degrees` is shared by all views of an index."""

    def __init__(self, catalog: Catalog, options: Options, degrees: Array) -> None:
        self.struct = view = ffi.new("vc_view *")
        self._memory: list[Array] = []
        if len(options.avoid):
            nodes = NodeSet.of(catalog.nodes(as_ids("avoid", options.avoid))).nodes
            view.avoid, view.avoid_count = self._kept(nodes), len(nodes)
        edge_types = [edge[2] for edge in options.avoid_edges if len(edge) > 2]
        if options.types or options.avoid_types or edge_types:
            known("type", [*options.types, *options.avoid_types, *edge_types], catalog.type_numbers)
            self._choose_types(catalog, options)
        if options.avoid_edges:
            self._avoid_edges(catalog, options.avoid_edges, bool(edge_types))
        if options.avoid_tags:
            bits = bits_of_any(*(tagged(catalog, tag) for tag in options.avoid_tags))
            view.hidden = {"bits": self._kept(bits), "nodes": 8 * len(bits)}
        if options.max_degree is not None:
            view.max_degree, view.degrees = options.max_degree, self._kept(degrees)

    def _kept(self, array: Array) -> Any:
        """A pointer to an array, which then lives as long as the view."""
        self._memory.append(array)
        return pointer(array)

    def _choose_types(self, catalog: Catalog, options: Options) -> None:
        numbers, defaults, view = catalog.type_numbers, catalog.default_types, self.struct
        assert defaults is not None
        chosen = defaults & (not options.types)
        chosen[[numbers[name] for name in options.types]] = True
        chosen[[numbers[name] for name in options.avoid_types]] = False
        walked, shared = np.count_nonzero(chosen), np.count_nonzero(chosen & defaults)
        view.types = self._kept(chosen)
        view.beyond_default, view.no_default = bool(walked > shared), not shared

    def _avoid_edges(self, catalog: Catalog, edges: Sequence[Sequence[Any]], typed: bool) -> None:
        """An edge with an unknown end keeps its place, as no arc can match it."""
        ends = np.array([catalog.nodes([edge[end] for edge in edges]) for end in (0, 1)], np.uint64)
        keys = ends << np.uint64(32) | ends[::-1]
        numbers, view = catalog.type_numbers, self.struct
        types = np.full(len(edges), lib.VC_ANY_TYPE, np.uint8)
        if typed:
            types[:] = [numbers[edge[2]] if len(edge) > 2 else lib.VC_ANY_TYPE for edge in edges]
        if not catalog.manifest.directed:
            keys, types = keys.reshape(1, -1), np.concatenate([types, types])
        for side, arcs in enumerate(keys):
            order = arcs.argsort()
            view.avoid_arcs[side] = view.avoid_arcs[1] = self._kept(arcs[order])
            view.avoid_arc_types[side] = view.avoid_arc_types[1] = self._kept(types[order])
        view.avoid_arc_count = len(types)
