"""Counting the fields of a protobuf message without parsing it.

A parser holds the GIL to the end, and 32 MiB of tiny items would take it seconds and a gigabyte.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

# Protobuf's wire types. The others have a fixed size, or none.
_VARINT, _BYTES = 0, 2
_FIXED_SIZES = {1: 8, 5: 4}

_LONGEST_VARINT_BITS = 70


def has_more_fields(message: bytes, descriptor: Any, most: int, within: frozenset[str]) -> bool:
    """Those of the nested messages named `within` count too. Damage is left to the parser."""
    with suppress(IndexError):
        fields = _fields(memoryview(message), descriptor, within)
        return next(islice(fields, most, None), None) is not None
    return False


def _fields(data: memoryview, descriptor: Any, within: frozenset[str]) -> Iterator[int]:
    nested = {f.number: f.message_type for f in descriptor.fields if f.name in within}
    place = 0
    while place < len(data):
        tag, place = _varint(data, place)
        number, wire_type = divmod(tag, 8)
        yield number
        if wire_type == _BYTES:
            size, place = _varint(data, place)
            if number in nested:
                yield from _fields(data[place : place + size], nested[number], within)
            place += size
        elif wire_type == _VARINT:
            place = _varint(data, place)[1]
        else:
            place += _FIXED_SIZES.get(wire_type, 0)


def _varint(data: memoryview, place: int) -> tuple[int, int]:
    """Its value and its end."""
    value = 0
    for shift in range(0, _LONGEST_VARINT_BITS, 7):
        byte, place = data[place], place + 1
        value |= (byte & 0x7F) << shift
        if byte < 0x80:
            return value, place
    raise IndexError
