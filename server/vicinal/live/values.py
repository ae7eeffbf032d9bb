"""The ids and weights that a graph takes, checked a column at a time."""

import re
from collections.abc import Sequence
from decimal import Decimal

from vicinal.graph import MAX_DISTANCE
from vicinal.index.manifest import Description
from vicinal_client.errors import InvalidQuery
from vicinal_client.limits import MAX_ID_BYTES

_INTEGER = r"0|-?[1-9][0-9]{0,19}"
_NUMBER = re.compile(r"[+-]?([0-9]{1,400}\.?[0-9]{0,400}|\.[0-9]{1,400})([eE][+-]?[0-9]{1,4})?")

# An integer of so many characters is within 64 bits.
_SHORT_INTEGER = 18

# Units of so many digits come through a float and one multiplication unchanged.
_EXACT_DIGITS = 15


def check_ids(ids: Sequence[str], graph: Description) -> None:
    if graph.ids == "text":
        if not are_ids(ids):
            raise InvalidQuery(f"an id is 1 to {MAX_ID_BYTES:,} bytes of text, with no NUL")
    elif ids and not (_all_match(_INTEGER, ids) and _fit_64_bits(ids)):
        raise InvalidQuery("the ids of this graph are plain integers, from -2^63 to 2^64-1")


def are_ids(ids: Sequence[str]) -> bool:
    """Whether a graph of text ids takes them all."""
    try:
        joined = "".join(ids)
        one_byte_each = len(joined.encode()) == len(joined)
    except (TypeError, UnicodeEncodeError):
        return False
    sizes = map(len, ids) if one_byte_each else map(len, map(str.encode, ids))
    return all(ids) and "\0" not in joined and max(sizes, default=0) <= MAX_ID_BYTES


def to_units(weights: Sequence[str], graph: Description) -> list[int]:
    """From decimal text, or "" for no weight, to the log's units, which no fold rounds."""
    decimals = graph.decimals + graph.dropped_decimals
    if graph.weighted and (whole := _EXACT_DIGITS - decimals) > 0:
        plain = rf"[0-9]{{1,{whole}}}(?:\.[0-9]{{0,{decimals}}}0?)?"
        if _all_match(plain, weights):
            scale = float(10**decimals)
            return list(map(round, map(scale.__mul__, map(float, weights))))
    units = {weight: _units(weight, graph.weighted, decimals) for weight in set(weights)}
    return list(map(units.__getitem__, weights))


def _all_match(pattern: str, texts: Sequence[str]) -> bool:
    """In one search, for a separator that no match follows."""
    joined = "\0" + "\0".join(texts) + "\0"
    mismatch = re.search(rf"\0(?!(?:{pattern})\0|\Z)", joined)
    return mismatch is None and joined.count("\0") == len(texts) + 1


def _fit_64_bits(integers: Sequence[str]) -> bool:
    if max(map(len, integers)) <= _SHORT_INTEGER:
        return True
    numbers = list(map(int, integers))
    return min(numbers) >= -(2**63) and max(numbers) < 2**64


def _units(weight: str, weighted: bool, decimals: int) -> int:
    if not weighted:
        if weight and not (_NUMBER.fullmatch(weight) and Decimal(weight) == 1):
            raise InvalidQuery("this graph has no weights: leave the weight out")
        return 1
    if not weight:
        raise InvalidQuery("the weight is missing, and this graph has weights")
    if not _NUMBER.fullmatch(weight):
        raise InvalidQuery("the weight is not a finite decimal number")
    numerator, denominator = Decimal(weight).as_integer_ratio()
    if numerator < 0:
        raise InvalidQuery("the weight is negative, and weights must be 0 or more")
    units: int
    units, rest = divmod(numerator * 10**decimals, denominator)
    if rest:
        step = Decimal(1).scaleb(-decimals)
        raise InvalidQuery(f"the weight is too fine: round it to a multiple of {step:f}")
    if units > MAX_DISTANCE:
        raise InvalidQuery("the weight is too large: no path may sum to 2^62 units")
    return units
