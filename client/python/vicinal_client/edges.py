"""Edges, as a caller lists them."""

from collections.abc import Iterable
from typing import Any

from vicinal_client.errors import InvalidQuery, shown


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
    """The argument `name`, as a source and a target for each edge."""
    pairs = []
    for place, edge in enumerate(listed(name, edges)):
        if len(ends := fields_of(edge)) != 2:
            raise InvalidQuery(f"{name}[{place}] = {shown(edge)}: an edge is (source, target)")
        pairs.append(tuple(ends))
    return pairs
