"""One atomic change to a graph: how it is checked, and how the log stores it."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from vicinal.graph import MAX_DISTANCE
from vicinal.index.manifest import Description
from vicinal_client.changes import each, spell
from vicinal_client.errors import InvalidQuery, LimitExceeded
from vicinal_client.limits import MAX_ID_BYTES, MAX_REQUEST_BYTES

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,19}")
_NUMBER = re.compile(r"[+-]?([0-9]{1,400}\.?[0-9]{0,400}|\.[0-9]{1,400})([eE][+-]?[0-9]{1,4})?")


@dataclass(frozen=True, slots=True)
class Change:
    """Ids are spelt as the catalog spells them, and weights are in units: 1 without weights.

    It applies in this order: `remove_nodes`, `remove`, then `add` from first to last, so the last
    weight of an edge counts. An added loop brings its node and no edge.
    """

    add: Sequence[tuple[str, str, int]] = ()
    remove: Sequence[tuple[str, str]] = ()
    remove_nodes: Sequence[str] = ()

    @classmethod
    def checked(
        cls, graph: Description, add: Any = (), remove: Any = (), remove_nodes: Any = ()
    ) -> "Change":
        """From a caller's arguments. Raises `InvalidQuery` or `LimitExceeded`."""
        items = spell(add, remove, remove_nodes)
        node = _text_id if graph.ids == "text" else _integer_id
        change = cls(
            each("add", items.add, lambda e: (node(e[0]), node(e[1]), _units(e[2], graph))),
            each("remove", items.remove, lambda e: (node(e[0]), node(e[1]))),
            each("remove_nodes", items.remove_nodes, node),
        )
        if len(change.encode()) > MAX_REQUEST_BYTES:
            raise LimitExceeded(
                f"a change takes at most {MAX_REQUEST_BYTES >> 20} MiB: make several changes"
            )
        if change.units > MAX_DISTANCE:
            raise LimitExceeded("the weights of a change must sum to less than 2^62 units")
        return change

    @property
    def items(self) -> int:
        """How many edges and nodes it names."""
        return len(self.add) + len(self.remove) + len(self.remove_nodes)

    @property
    def units(self) -> int:
        """The sum of the weights that it adds."""
        return sum(edge[2] for edge in self.add)

    def encode(self) -> str:
        """The stored form, which docs/changes.md describes."""
        fields = {"add": self.add, "remove": self.remove, "remove_nodes": self.remove_nodes}
        return json.dumps(fields, ensure_ascii=False, separators=(",", ":"))

    @classmethod
    def decode(cls, stored: str) -> "Change":
        fields = json.loads(stored)
        add, remove = list(map(tuple, fields["add"])), list(map(tuple, fields["remove"]))
        return cls(add, remove, fields["remove_nodes"])


def _integer_id(node: str) -> str:
    if not (_INTEGER.fullmatch(node) and -(2**63) <= int(node) < 2**64):
        raise InvalidQuery("the ids of this graph are plain integers, from -2^63 to 2^64-1")
    return node


def _text_id(node: str) -> str:
    if not 0 < len(node.encode()) <= MAX_ID_BYTES or "\0" in node:
        raise InvalidQuery(f"an id is 1 to {MAX_ID_BYTES:,} bytes of text, with no NUL")
    return node


def _units(weight: str, graph: Description) -> int:
    if not graph.weighted:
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
    units, rest = divmod(numerator * 10**graph.decimals, denominator)
    if rest:
        step = Decimal(1).scaleb(-graph.decimals)
        raise InvalidQuery(f"the weight is too fine: round it to a multiple of {step:f}")
    if units > MAX_DISTANCE:
        raise InvalidQuery("the weight is too large: no path may sum to 2^62 units")
    return units
