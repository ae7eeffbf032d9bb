"""The items of a change, spelt as on the wire. Only a server knows if they suit its graph."""

import uuid
from collections.abc import Callable, Iterable
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple, TypeVar

from vicinal_client._requests import text
from vicinal_client.edges import fields_of, listed
from vicinal_client.errors import InvalidQuery, LimitExceeded, shown
from vicinal_client.limits import MAX_CHANGE_ITEMS, MAX_KEY_BYTES

T = TypeVar("T")


class Items(NamedTuple):
    """Ids as text. A weight is decimal text, or "" for none."""

    add: list[tuple[str, str, str]]
    remove: list[tuple[str, str]]
    remove_nodes: list[str]


def spell(add: Any, remove: Any, remove_nodes: Any) -> Items:
    """The arguments of `change`, each of which may be any iterable, an array or a data frame."""
    added = listed("add", add)
    removed = listed("remove", remove)
    nodes = listed("remove_nodes", remove_nodes)
    if (size := len(added) + len(removed) + len(nodes)) > MAX_CHANGE_ITEMS:
        raise LimitExceeded(
            f"a change holds at most {MAX_CHANGE_ITEMS:,} edges and nodes, not {size:,}: "
            "make several changes"
        )
    return Items(
        each("add", added, _addition),
        each("remove", removed, _removal),
        each("remove_nodes", nodes, text),
    )


def checked_key(key: object) -> str:
    """The key of a change: the caller's own, or else a new one."""
    if key is None:
        return uuid.uuid4().hex
    if not (isinstance(key, str) and key.isprintable() and 0 < len(key.encode()) <= MAX_KEY_BYTES):
        raise InvalidQuery(f"a key is 1 to {MAX_KEY_BYTES} bytes of printable text: {shown(key)}")
    return key


def each(name: str, items: Iterable[Any], convert: Callable[[Any], T]) -> list[T]:
    """Converts the items of the argument `name`. A refusal names its item."""
    converted = []
    for place, item in enumerate(items):
        try:
            converted.append(convert(item))
        except InvalidQuery as error:
            given = item[:2] if type(item) is tuple and item[2:] == ("",) else item
            raise InvalidQuery(f"{name}[{place}] = {shown(given)}: {error}") from None
    return converted


def _addition(edge: Any) -> tuple[str, str, str]:
    fields = fields_of(edge)
    if len(fields) not in (2, 3):
        raise InvalidQuery("an edge to add is (source, target) or (source, target, weight)")
    weight = fields[2] if len(fields) == 3 else None
    return text(fields[0]), text(fields[1]), "" if weight is None else _weight(weight)


def _weight(weight: Any) -> str:
    """A float stands for its shortest decimal."""
    if isinstance(weight, bool) or not isinstance(weight, Real | Decimal | str):
        raise InvalidQuery("a weight is a number")
    if not (spelt := str(weight)).isascii():
        raise InvalidQuery("a weight is a number in the digits 0 to 9")
    return spelt


def _removal(edge: Any) -> tuple[str, str]:
    fields = fields_of(edge)
    if len(fields) != 2:
        raise InvalidQuery("an edge to remove is (source, target)")
    return text(fields[0]), text(fields[1])
