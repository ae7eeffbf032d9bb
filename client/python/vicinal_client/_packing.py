"""Long lists of ids, packed so that neither side spends a protobuf string on each."""

import contextlib
import sys
from array import array
from collections.abc import Sequence
from typing import Any

from vicinal_client._requests import listed, texts
from vicinal_client.checks import id_list
from vicinal_client.stubs import vicinal_pb2 as pb

# Fewer ids than this gain little, and an older server would cost them a second call.
_LEAST_PACKED = 128

# Integers of 64 bits, in an `array`, or else text.
Ids = Sequence[int] | Sequence[str]


def ids(name: str, nodes: Any) -> Ids:
    """A caller's ids, checked. Those of a numpy array of integers never become Python objects."""
    if type(nodes).__name__ == "ndarray" and nodes.ndim == 1 and nodes.dtype.kind == "i":
        return array("q", nodes.astype("=i8", copy=False).tobytes())
    values = listed(id_list(name, nodes))
    if values and type(values[0]) is int and set(map(type, values)) == {int}:
        with contextlib.suppress(OverflowError):
            return array("q", values)
    return texts(values)


def worthwhile(*lists: Ids) -> bool:
    return all(lists) and sum(map(len, lists)) >= _LEAST_PACKED


def fields(packed: bool, **lists: Ids) -> dict[str, Any]:
    """The fields of a request that hold these lists: all of them packed, or none."""
    if packed:
        messages = {f"packed_{name}": _pack(part) for name, part in lists.items()}
        if None not in messages.values():
            return messages
    return {name: _spelt(part) for name, part in lists.items()}


def _spelt(part: Ids) -> Ids:
    return list(map(repr, part)) if isinstance(part, array) else part


def _pack(part: Any) -> pb.PackedIds | None:
    """None if an id holds NUL."""
    if isinstance(part, array):
        if sys.byteorder == "big":
            part = part[:]
            part.byteswap()
        return pb.PackedIds(integers=part.tobytes())
    text = "\0".join(part) + "\0"
    return pb.PackedIds(text=text) if text.count("\0") == len(part) else None
