"""The checks of a query's arguments. Every way of asking uses these, and so refuses alike."""

import operator
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal
from numbers import Real
from typing import Any, cast

from vicinal_client.answers import UNREACHED
from vicinal_client.errors import InvalidQuery, shown
from vicinal_client.limits import MAX_NAME_BYTES


def whole_number(name: str, value: Any, least: int, most: int = UNREACHED) -> int:
    """More than `most` is as good as that."""
    try:
        if (number := operator.index(value)) >= least:
            return min(number, most)
    except TypeError:
        pass
    raise InvalidQuery(f"{name} must be a whole number from {least} up, not {shown(value)}")


def one_of(name: str, value: Any, words: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in words:
        raise InvalidQuery(f"{name} must be {' or '.join(map(repr, words))}, not {shown(value)}")
    return value


def text(name: str, value: Any) -> str:
    """Or an integer, as a part of an id may be."""
    if type(value) is not int and not isinstance(value, str):
        raise InvalidQuery(f"{name} must be text, not {shown(value)}")
    return str(value)


def label(name: str, value: Any) -> str:
    """That of a type or a tag."""
    if isinstance(value, str) and "\0" not in value:
        with suppress(UnicodeEncodeError):
            if 0 < len(value.encode()) <= MAX_NAME_BYTES:
                return str(value)
    raise InvalidQuery(f"{name} must be text of 1 to {MAX_NAME_BYTES} bytes, not {shown(value)}")


def labels(name: str, values: Any, least: int = 0) -> tuple[str, ...]:
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise InvalidQuery(f"{name} must be a list of names, not {shown(values)}")
    names = tuple(label(f"each of {name}", value) for value in values)
    if len(names) < least:
        raise InvalidQuery(f"{name} must not be empty: leave it out for the default")
    return names


def one_set(among: Any, tag: Any) -> None:
    if (among is None) == (tag is None):
        raise InvalidQuery("nearest takes either among or tag: give one of them")


def id_list(name: str, ids: Any) -> Any:
    """A list of what any iterable holds. An array or a column stays as it is."""
    if isinstance(ids, str | bytes) or not isinstance(ids, Iterable) or not getattr(ids, "ndim", 1):
        raise InvalidQuery(f"{name} must be a list of node ids, not {shown(ids)}")
    return ids if isinstance(ids, list) or hasattr(ids, "__array__") else list(ids)


def paired(sources: int, targets: int) -> None:
    if sources != targets:
        raise InvalidQuery(
            f"{sources:,} sources and {targets:,} targets do not make pairs: "
            "give as many of each, or use distances_from or matrix"
        )


def distance_text(name: str, value: Any) -> str | None:
    """Decimal text, or None for no limit. A float stands for its shortest decimal."""
    try:
        number = Decimal(text := str(value))
    except (ArithmeticError, ValueError):
        number = Decimal("nan")
    if number.is_nan() or number < 0:
        raise InvalidQuery(f"{name} must be a number from 0 up, not {shown(value)}")
    return None if number.is_infinite() else text


def seconds(name: str, value: Any) -> float:
    """Below 0, the time is up already."""
    if not isinstance(value, Real) or value != value:
        raise InvalidQuery(f"{name} must be a number of seconds, not {shown(value)}")
    return float(max(min(cast(float, value), UNREACHED), -1))
