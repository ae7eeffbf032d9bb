"""Edges, as a caller lists them."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from vicinal_client.checks import label
from vicinal_client.errors import InvalidQuery, shown


class Edge(NamedTuple):
    """It is taken wherever an edge's tuple is. Removed or avoided, no `type` is every one."""

    source: Any
    target: Any
    weight: Any = None
    type: str | None = None


def listed(name: str, items: Any) -> list[Any]:
    """The rows of any iterable, an array or a data frame."""
    if items is None:
        return []
    if hasattr(items, "itertuples"):
        return list(items.itertuples(index=False, name=None))
    values = items.tolist() if hasattr(items, "tolist") else items
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise InvalidQuery(f"{name} must be a list, not {shown(items)}")
    return list(values)


def fields_of(edge: Any) -> list[Any]:
    """Empty for what is not a row."""
    return list(edge) if isinstance(edge, Iterable) and not isinstance(edge, str | bytes) else []


def edge_pairs(name: str, edges: Any) -> list[tuple[Any, ...]]:
    """The argument `name`, as a source, a target and any type for each edge."""
    pairs = []
    for place, edge in enumerate(listed(name, edges)):
        if len(ends := fields_of(edge)) not in (2, len(Edge._fields)):
            raise InvalidQuery(
                f"{name}[{place}] = {shown(edge)}: an edge is (source, target) or an Edge"
            )
        pairs.append((*ends[:2], *(label("a type", one) for one in ends[3:] if one is not None)))
    return pairs
