"""Turns a caller's arguments into requests that a server will take."""

import math
import operator
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from decimal import Decimal
from numbers import Integral
from typing import Any, SupportsIndex, TypedDict

from google.protobuf.message import Message

from vicinal_client._revisions import DEMAND_BYTES
from vicinal_client.edges import edge_ends
from vicinal_client.errors import InvalidQuery, LimitExceeded, shown
from vicinal_client.ids import NodeLike as NodeLike
from vicinal_client.ids import check_floats, exact_bits, id_text
from vicinal_client.limits import MAX_AVOID, MAX_REQUEST_BYTES
from vicinal_client.stubs import vicinal_pb2 as pb

# The part of a call that one request holds: a slice of each list that is split.
Tile = tuple[slice, ...]


class Timeout(TypedDict, total=False):
    """Seconds for the whole call, however many requests it takes. `math.inf` waits for ever."""

    timeout: float | None


class Freshness(Timeout, total=False):
    """The least revision to answer from. The default is that of the client's own last change."""

    at_least: int | None


class Limits(Freshness, total=False):
    """The options of `distances_from`, which takes `max_distance` by position too."""

    avoid: Iterable[NodeLike]
    avoid_edges: Iterable[tuple[NodeLike, NodeLike]]
    budget: int | None


class Options(Limits, total=False):
    """The keywords that every query takes."""

    max_distance: float | Decimal | str | None


def text(node: Any) -> str:
    """The id of a node on the wire."""
    if type(node) is int:
        return str(node)
    if isinstance(node, str):
        return node if node.isascii() else _encodable(node)
    return id_text(node)


def _encodable(node: str) -> str:
    try:
        node.encode()
    except UnicodeEncodeError:
        raise InvalidQuery(f"the node id {shown(node)} is not valid Unicode") from None
    return node


def listed(nodes: Any) -> list[Any]:
    """Nodes from any iterable. An array or a series gives plain Python values, and quickly."""
    convert = getattr(nodes, "tolist", None) or getattr(nodes, "to_pylist", None)
    values = convert() if convert else nodes
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise InvalidQuery(f"expected a list of node ids, not {shown(nodes)}")
    plain = list(values)
    check_floats(plain, nodes)
    return plain


def texts(nodes: Any) -> list[str]:
    """The ids of many nodes. Those of one usual type take no Python step for each."""
    values = listed(nodes)
    kinds = set(map(type, values))
    if kinds == {int}:
        return list(map(repr, values))
    if kinds == {str}:
        with suppress(UnicodeEncodeError):
            "".join(values).encode()
            return values
    elif kinds == {float}:
        if all(map(float.is_integer, values)) and max(map(abs, values)) < 2 ** exact_bits(nodes):
            return list(map(repr, map(int, values)))
    elif all(map(_is_integer_type, kinds)):
        return list(map(repr, map(operator.index, values)))
    return list(map(text, values))


def _is_integer_type(kind: type) -> bool:
    return kind is not bool and issubclass(kind, Integral) and hasattr(kind, "__index__")


def whole(name: str, value: Any, least: int, most: int) -> int:
    """An integer argument. More than the wire holds is as good as the most that it holds."""
    if isinstance(value, bool) or not isinstance(value, SupportsIndex) or int(value) < least:
        raise InvalidQuery(f"{name} must be a whole number from {least} up, not {shown(value)}")
    return min(operator.index(value), most)


def options(given: Options, search: bool = True) -> pb.Options | None:
    """The options on the wire, or None for the defaults. The server checks `max_distance`."""
    if search and not given:
        return None
    if unknown := given.keys() - Options.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    message = pb.Options(no_search=not search)
    if (max_distance := given.get("max_distance")) not in (None, math.inf):
        message.max_distance = str(max_distance)
    if (budget := given.get("budget")) is not None:
        message.budget = whole("budget", budget, 0, 2**64 - 1)
    if (at_least := given.get("at_least")) is not None:
        message.at_least = whole("at_least", at_least, 0, 2**64 - 1)
    if (avoid := given.get("avoid")) is not None:
        message.avoid.extend(texts(avoid))
        if len(message.avoid) > MAX_AVOID:
            raise LimitExceeded(f"at most {MAX_AVOID:,} nodes can be avoided")
    if (avoid_edges := given.get("avoid_edges")) is not None:
        sources, targets = edge_ends("avoid_edges", avoid_edges)
        if len(sources) > MAX_AVOID:
            raise LimitExceeded(f"at most {MAX_AVOID:,} edges can be avoided")
        for source, target in zip(texts(sources), texts(targets), strict=True):
            message.avoid_edges.add(source=source, target=target)
    return message


def split(build: Callable[..., Message], most: int, *sizes: int) -> list[tuple[Tile, Message]]:
    """Cuts a call into requests of at most `most` pairs and `MAX_REQUEST_BYTES`, in order.

    `build` makes the request for a tile. The longer side is halved first, so the tiles of a matrix
    are near square, which fetches the fewest records twice.
    """

    def cut(tile: Tile) -> Iterator[tuple[Tile, Message]]:
        lengths = [side.stop - side.start for side in tile]
        if math.prod(length or 1 for length in lengths) <= most:
            request = build(*tile)
            if request.ByteSize() + DEMAND_BYTES <= MAX_REQUEST_BYTES:
                yield tile, request
                return
        if max(lengths) <= 1:
            raise LimitExceeded(
                f"one pair and the avoided nodes take over {MAX_REQUEST_BYTES >> 20} MiB"
            )
        axis = lengths.index(max(lengths))
        side = tile[axis]
        middle = side.start + lengths[axis] // 2
        for half in slice(side.start, middle), slice(middle, side.stop):
            yield from cut((*tile[:axis], half, *tile[axis + 1 :]))

    return list(cut(tuple(slice(0, size) for size in sizes)))
