"""One atomic change to a graph: how it is checked, and how the log stores it."""

import dataclasses
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from operator import itemgetter
from typing import Any

import numpy as np

from vicinal.errors import BadLog
from vicinal.fixed_point import Precision, drop_digits
from vicinal.graph import MAX_DISTANCE
from vicinal.index.manifest import Description
from vicinal.live.values import are_ids, check_ids, to_units
from vicinal_client.changes import (
    Edges,
    Items,
    Lists,
    Tags,
    check_size,
    list_name,
    name_bad_item,
    spell,
)
from vicinal_client.errors import InvalidQuery, LimitExceeded, shown

# The parts of a stored change, by its format.
_PARTS: dict[int, tuple[str, ...]] = {1: ("add", "remove", "remove_nodes")}
_PARTS[2] = (*_PARTS[1], "replace")
_PARTS[3] = (*_PARTS[2], "add_types", "remove_types", "replace_types", "untag", "tag")

_to_json = json.JSONEncoder(ensure_ascii=False, check_circular=False, separators=(",", ":")).encode


@dataclass(frozen=True)
class Change:
    """Ids are spelt as the catalog spells them, and weights are in units: 1 without weights.

    It applies in this order: `remove_nodes`, `remove`, `replace`, `add`, `untag`, `tag`. Each
    goes from first to last, so the last weight of an edge counts. A loop brings its node and no
    edge. An item of `replace` is a node, the targets of all its arcs out, and their units.

    With types, each addition and removal has one, where "" removes all. `replace_types` is then
    the type that `replace` removes, and that which it adds.
    """

    add: Sequence[tuple[str, str, int]] = ()
    remove: Sequence[tuple[str, str]] = ()
    remove_nodes: Sequence[str] = ()
    replace: Sequence[tuple[str, Sequence[str], Sequence[int]]] = ()
    add_types: Sequence[str] = ()
    remove_types: Sequence[str] = ()
    replace_types: Sequence[str] = ()
    untag: Sequence[tuple[str, Sequence[str]]] = ()
    tag: Sequence[tuple[str, Sequence[str]]] = ()

    @classmethod
    def checked(
        cls,
        graph: Description,
        add: Any = (),
        remove: Any = (),
        remove_nodes: Any = (),
        replace: Any = None,
        **more: Any,
    ) -> "Change":
        """From a caller's arguments. Raises `InvalidQuery` or `LimitExceeded`."""
        return cls.from_items(graph, spell(add, remove, remove_nodes, replace, **more))

    @classmethod
    def from_items(cls, graph: Description, items: Items) -> "Change":
        """`checked`, for arguments that are spelt already."""
        add_types, remove_types, replace_types = _types(graph, items)
        change = cls(
            _additions(graph, items.add),
            _removals(graph, items.remove),
            _nodes(graph, "remove_nodes", items.remove_nodes),
            _replacements(graph, items.replace) if items.replace.nodes else (),
            add_types,
            remove_types,
            replace_types,
            _taggings(graph, "untag", items.untag),
            _taggings(graph, "tag", items.tag),
        )
        stored = change.encode()
        check_size(len(stored if stored.isascii() else stored.encode()))
        if change.units > MAX_DISTANCE:
            raise LimitExceeded("the weights of a change must sum to less than 2^62 units")
        return change

    @property
    def items(self) -> int:
        """How many edges and nodes it names, outside `replace`."""
        tagged = sum(len(nodes) or 1 for _, nodes in chain(self.untag, self.tag))
        return len(self.add) + len(self.remove) + len(self.remove_nodes) + tagged

    @property
    def brought_types(self) -> Iterable[str]:
        return chain(self.add_types, self.replace_types[1:])

    @property
    def listed(self) -> int:
        """How many nodes and targets `replace` names."""
        return len(self.replace) + sum(map(len, _column(self.replace, 1)))

    @property
    def units(self) -> int:
        """The sum of the weights that it adds, or lists."""
        return sum(chain(_column(self.add, 2), *_column(self.replace, 2)))

    @property
    def format(self) -> int:
        """The oldest that can hold it."""
        if self.add_types or self.remove_types or self.replace_types or self.untag or self.tag:
            return 3
        return 2 if self.replace else 1

    def rounded(self, dropped: int) -> "Change":
        """From the log's units to those of an index that has so many decimals fewer."""
        if not dropped:
            return self
        sources, targets, added = (_column(self.add, place) for place in range(3))
        fine = np.fromiter(chain(added, *_column(self.replace, 2)), np.uint64)
        units = iter(drop_digits(fine, dropped, Precision()).tolist())
        add = list(zip(sources, targets, islice(units, len(added)), strict=True))
        lists = [(node, heads, list(islice(units, len(heads)))) for node, heads, _ in self.replace]
        return dataclasses.replace(self, add=add, replace=lists)

    def encode(self) -> str:
        """The stored form, which docs/changes.md describes."""
        return self._stored

    @cached_property
    def _stored(self) -> str:
        """A reader of format 1 ignores keys that it does not know, but fails without "add"."""
        parts = {name: getattr(self, name) for name in _PARTS[self.format]}
        return _to_json(parts if self.format == 1 else {"format": self.format, "change": parts})

    @classmethod
    def decode(cls, stored: str) -> "Change":
        """Raises `BadLog`, with words that go on from "the change"."""
        try:
            return cls._from_parts(**_known_parts(json.loads(stored)))
        except (ValueError, TypeError, RecursionError):
            raise BadLog("is damaged: restore the log") from None

    @classmethod
    def _from_parts(
        cls, add: Any, remove: Any, remove_nodes: Any, replace: Any, **labels: Any
    ) -> "Change":
        """Raises `ValueError` or `TypeError` for any shape that the core could not take."""
        _require(_are_lists([add, remove, remove_nodes, replace]))
        _require(_are_lists(add, 3) and _are_lists(remove, 2) and _are_lists(replace, 3))
        targets, weights = _column(replace, 1), _column(replace, 2)
        _require(_are_lists(targets + weights))
        _require(list(map(len, targets)) == list(map(len, weights)))
        ends = _column(add, 0), _column(add, 1), _column(replace, 0)
        _require(are_ids(list(chain(remove_nodes, *ends, *remove, *targets))))
        units = list(chain(_column(add, 2), *weights))
        _require(set(map(type, units)) <= {int})
        _require(min(units, default=0) >= 0 and sum(units) <= MAX_DISTANCE)
        added, removed, replaced = (list(map(tuple, rows)) for rows in (add, remove, replace))
        more = _stored_labels(len(add), len(remove), bool(replace), **labels) if labels else ()
        return cls(added, removed, remove_nodes, replaced or (), *more)


def _column(rows: Sequence[Any], place: int) -> list[Any]:
    return list(map(itemgetter(place), rows))


# ---- From a caller. Items are gone through one by one only to name a bad one. ----


def _nodes(graph: Description, name: str, nodes: list[str]) -> list[str]:
    try:
        check_ids(nodes, graph)
    except InvalidQuery:
        name_bad_item(name, nodes, lambda node: check_ids([node], graph))
        raise
    return nodes


def _removals(graph: Description, edges: Edges) -> list[tuple[str, str]]:
    pairs = list(zip(edges.sources, edges.targets, strict=True))
    try:
        check_ids(edges.sources + edges.targets, graph)
    except InvalidQuery:
        name_bad_item("remove", pairs, lambda pair: check_ids(pair, graph))
        raise
    return pairs


def _additions(graph: Description, edges: Edges) -> list[tuple[str, str, int]]:
    try:
        units = _units(graph, edges.sources + edges.targets, edges.weights)
    except InvalidQuery:
        given = (edge if edge[2] else edge[:2] for edge in zip(*edges[:3], strict=True))
        name_bad_item("add", given, lambda edge: _units(graph, edge[:2], edge[2:] or [""]))
        raise
    return list(zip(edges.sources, edges.targets, units, strict=True))


def _replacements(graph: Description, lists: Lists) -> list[tuple[str, list[str], list[int]]]:
    def check(item: Any) -> None:
        target, weight = (item, "") if isinstance(item, str) else item
        _units(graph, [target], [weight])

    nodes = _nodes(graph, "list(replace)", lists.nodes)
    try:
        units = _units(graph, lists.targets, lists.weights)
    except InvalidQuery:
        given = [(v, w) if w else v for v, w in zip(lists.targets, lists.weights, strict=True)]
        for node, items in zip(nodes, lists.cut(given), strict=True):
            name_bad_item(list_name(node), items, check)
        raise
    return list(zip(nodes, lists.cut(lists.targets), lists.cut(units), strict=True))


def _types(graph: Description, items: Items) -> tuple[Sequence[str], ...]:
    """Where one type is walked unasked, an edge that names none has that."""
    added, removed, held = items.add.types, items.remove.types, items.replace_type
    if not graph.typed:
        if any(added) or any(removed) or held:
            raise InvalidQuery(
                "this graph has no types: leave them out, or build with --type-column"
            )
        return (), (), ()
    usual, *others = graph.default_types or graph.types or [""]
    usual = "" if others else usual
    if not usual and (not all(added) or (items.replace.nodes and not held)):
        cure = "replace_type" if all(added) else "each as Edge(source, target, type=...)"
        raise InvalidQuery(f"the edges of this graph have types: give {cure}")
    replaced = [held, held or usual] if items.replace.nodes else ()
    return [name or usual for name in added] or (), removed if any(removed) else (), replaced


def _taggings(graph: Description, name: str, tags: Tags) -> Sequence[tuple[str, list[str]]]:
    return [(tag, _nodes(graph, f"{name}[{shown(tag)}]", nodes)) for tag, nodes in tags] or ()


def _units(graph: Description, ids: Sequence[str], weights: Sequence[str]) -> list[int]:
    check_ids(ids, graph)
    return to_units(weights, graph)


# ---- From the log ----


def _known_parts(stored: Any) -> dict[str, Any]:
    """No part of a newer release's change is ever skipped."""
    _require(type(stored) is dict)
    version, parts, unknown = 1, stored, set()
    if "format" in stored:
        version, parts = stored["format"], stored.get("change")
        _require(type(version) is int)
        if version not in _PARTS:
            raise BadLog(f"has format {version}, which this release does not know: upgrade Vicinal")
        _require(type(parts) is dict)
        unknown = stored.keys() - {"format", "change"}
    if unknown := unknown | (parts.keys() - _PARTS[version]):
        raise BadLog(
            f"has the part {shown(min(unknown))}, which this release does not know: upgrade Vicinal"
        )
    _require(len(parts) == len(_PARTS[version]))
    return {"replace": [], **parts}


def _stored_labels(added: int, removed: int, replaces: bool, **parts: Any) -> list[Any]:
    lists = [parts[name] for name in _PARTS[3][len(_PARTS[2]) :]]
    add_types, remove_types, replace_types, untag, tag = lists
    _require(
        _are_lists(lists) and _are_lists(untag + tag, 2) and _are_lists(_column(untag + tag, 1))
    )
    _require(len(add_types) in (0, added) and len(remove_types) in (0, removed))
    _require(len(replace_types) in (0, 2 * replaces))
    _require(set(map(type, remove_types + replace_types)) <= {str})
    _require(
        are_ids(
            [
                *add_types,
                *replace_types[1:],
                *_column(untag + tag, 0),
                *chain(*_column(untag + tag, 1)),
            ]
        )
    )
    return [one or () for one in (*lists[:3], list(map(tuple, untag)), list(map(tuple, tag)))]


def _are_lists(rows: list[Any], length: int | None = None) -> bool:
    return set(map(type, rows)) <= {list} and (length is None or set(map(len, rows)) <= {length})


def _require(condition: bool) -> None:
    if not condition:
        raise ValueError
