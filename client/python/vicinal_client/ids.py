"""The ways in which a caller may name a node. The embedded index follows the same rules."""

import operator
from typing import Any, SupportsIndex
from uuid import UUID

from vicinal_client.errors import InvalidQuery, shown

# numpy's integers are `SupportsIndex`.
NodeLike = SupportsIndex | float | str | UUID

# By the bytes of a float: the bits that it has for a whole number. From there up, it rounds.
_EXACT_BITS = {2: 11, 4: 24}
_DOUBLE_BITS = 53


def id_text(node: Any) -> str:
    """The one spelling of a caller's id."""
    if isinstance(node, str):
        return node
    if type(node) is int or isinstance(node, UUID):
        return str(node)
    if isinstance(node, float) or (is_floats(node) and not node.ndim):
        return _float_text(node)
    if not isinstance(node, bool):
        try:
            return str(operator.index(node))
        except TypeError:
            pass
    raise InvalidQuery(f"a node id is an integer, a string or a UUID, not {shown(node)}")


def is_floats(values: Any) -> bool:
    """Whether this is a numpy float, or an array or a pandas column of floats."""
    return getattr(getattr(values, "dtype", None), "kind", "") == "f"


def exact_bits(floats: Any) -> int:
    size = floats.dtype.itemsize if is_floats(floats) else 0
    return _EXACT_BITS.get(size, _DOUBLE_BITS)


def check_floats(values: list[Any], column: Any) -> None:
    """Refuses what a narrow `column` has rounded, which its `values` as Python floats hide."""
    if (bits := exact_bits(column)) < _DOUBLE_BITS:
        largest = max((abs(value) for value in values if isinstance(value, float)), default=0.0)
        _float_text(largest, bits)


def _float_text(node: Any, bits: int = 0) -> str:
    number, bits = float(node), bits or exact_bits(node)
    if number != number:
        raise InvalidQuery("a node id is missing (nan): leave those rows out, as dropna() does")
    if not number.is_integer():
        raise InvalidQuery(f"a node id that is a float must be whole, not {shown(number)}")
    if abs(number) >= 2**bits:
        raise InvalidQuery(
            f"the node id {shown(number)} may have been rounded, as such floats are from 2^{bits} "
            "up: keep ids as integers or strings, such as pandas' Int64"
        )
    return str(int(number))
