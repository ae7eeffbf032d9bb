"""What a caller may ask of any query, and its translation into the core's units."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Context, Decimal
from numbers import Integral
from typing import Any, TypedDict

from vicinal_client.answers import UNREACHED, Node
from vicinal_client.errors import InvalidQuery, shown

# Arcs that one search may scan.
DEFAULT_BUDGET = 100_000_000

NO_NODES = ()

_EXACT = Context(prec=40, rounding=ROUND_FLOOR, traps=[])


class HopLimits(TypedDict, total=False):
    """The keywords that every query of the embedded index takes."""

    avoid: Iterable[Node]
    avoid_edges: Iterable[tuple[Node, Node]]
    budget: int | None
    timeout: float | None
    at_least: int | None


class Limits(HopLimits, total=False):
    """Those of a query about distances."""

    max_distance: float | None


@dataclass(frozen=True, slots=True)
class Options:
    path: bool = False
    max_distance: float | str | None = None
    avoid: Iterable[Any] = NO_NODES
    budget: int | None = None
    search: bool = True
    avoid_edges: Iterable[Any] = NO_NODES

    @property
    def arcs(self) -> int:
        """The budget, checked."""
        return DEFAULT_BUDGET if self.budget is None else whole_number("budget", self.budget, 0)


def limit_units(max_distance: Any, decimals: int) -> int:
    """The most units within a distance. A float stands for its shortest decimal."""
    if max_distance is None:
        return UNREACHED
    if type(max_distance) is int and max_distance >= 0 and not decimals:
        return min(max_distance, UNREACHED)
    try:
        limit = Decimal(str(max_distance))
    except (ArithmeticError, ValueError):
        limit = Decimal("nan")
    if limit.is_nan() or limit < 0:
        raise InvalidQuery(f"max_distance must be a number from 0 up, not {shown(max_distance)}")
    return int(min(limit.scaleb(decimals, _EXACT), Decimal(UNREACHED)))


def whole_number(name: str, value: Any, least: int) -> int:
    if (type(value) is not int and not isinstance(value, Integral)) or value < least:
        raise InvalidQuery(f"{name} must be a whole number from {least} up, not {shown(value)}")
    return min(int(value), UNREACHED)
