"""Turns a caller's arguments into requests that a server will take."""

import math
import operator
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from numbers import Integral
from typing import Any

from google.protobuf.message import Message

from vicinal_client._revisions import DEMAND_BYTES
from vicinal_client.checks import whole_number
from vicinal_client.errors import InvalidQuery, LimitExceeded, shown
from vicinal_client.ids import check_floats, exact_bits, id_text
from vicinal_client.limits import MAX_AVOID, MAX_REQUEST_BYTES
from vicinal_client.options import DEFAULTS, Options
from vicinal_client.stubs import vicinal_pb2 as pb

# The part of a call that one request holds: a slice of each list that is split.
Tile = tuple[slice, ...]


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


def count(name: str, value: Any, least: int = 1) -> int:
    """More than the wire holds is as good as the most that it holds."""
    return whole_number(name, value, least, 2**32 - 1)


def options(given: Options) -> pb.Options | None:
    """The options on the wire, or None for the defaults. `path` is the request's own."""
    if given is DEFAULTS:
        return None
    for items, what in (given.avoid, "nodes"), (given.avoid_edges, "edges"):
        if len(items) > MAX_AVOID:
            raise LimitExceeded(f"at most {MAX_AVOID:,} {what} can be avoided")
    message = pb.Options(
        no_search=not given.search,
        max_distance=given.max_distance,
        budget=given.budget,
        at_least=given.at_least,
        avoid=texts(given.avoid) if len(given.avoid) else None,
        types=given.types,
        avoid_types=given.avoid_types,
        avoid_tags=given.avoid_tags,
        max_degree=given.max_degree,
    )
    for source, target, *kind in given.avoid_edges:
        message.avoid_edges.add(source=text(source), target=text(target), type="".join(kind))
    return message if message.ByteSize() else None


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
